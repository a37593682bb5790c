#include "orbit/gauge.h"

#include <string.h>
#include <strings.h>

static const char *const names[KERRSPIN_GAUGE_COUNT] = {"shifted", "constants", "turning_points",
                                                        "frequencies", "actions"};

/* Below this scaled determinant, xi has fewer than four good digits. */
static const double least_regularity = 1e-11;

const char *kerrspin_gauge_name(kerrspin_gauge gauge)
{
    return (unsigned)gauge < KERRSPIN_GAUGE_COUNT ? names[gauge] : NULL;
}

kerrspin_status kerrspin_gauge_parse(const char *name, kerrspin_gauge *gauge, kerrspin_error *error)
{
    for (int i = 0; i < KERRSPIN_GAUGE_COUNT; i++)
        if (strcasecmp(name, names[i]) == 0) {
            *gauge = (kerrspin_gauge)i;
            return KERRSPIN_OK;
        }
    return KS_REFUSE(
        error, "\"%s\" is not one of shifted, constants, turning_points, frequencies, actions",
        name);
}

const char *ks_gauge_weakness(kerrspin_gauge gauge)
{
    return gauge == KERRSPIN_FREQUENCIES
               ? "the frequencies that it fixes do not tell neighbouring orbits apart there (an "
                 "isofrequency surface)"
               : "its quantities do not tell neighbouring orbits apart at the separatrix";
}

/* On special orbits only the free components of y move, and as many quantities are fixed. */
static void choose_fixed(kerrspin_gauge gauge, const bool moves[3], bool fixes[3])
{
    const int count = moves[0] + moves[1] + moves[2];
    for (int i = 0; i < 3; i++)
        fixes[i] = gauge == KERRSPIN_TURNING_POINTS ? moves[i] : i < count;
    if (gauge == KERRSPIN_FREQUENCIES || gauge == KERRSPIN_ACTIONS) {
        fixes[0] = moves[1];
        fixes[1] = moves[2];
        fixes[2] = true;
    }
}

/* xi of eq. (14). */
static ks_gauge_map solve_restricted(const ks_spin_parts *parts, kerrspin_gauge gauge,
                                     const bool moves[3])
{
    ks_gauge_map map = {0};
    choose_fixed(gauge, moves, map.fixes);
    ks_matrix full = parts->jacobian[gauge], system = {0}, inverse;
    dual prime[3], source[3] = {{0}};
    memcpy(prime, parts->prime[gauge], sizeof prime);
    if (gauge == KERRSPIN_FREQUENCIES && !map.fixes[1]) { /* restore the whole of Omega_phi */
        const double sense = ks_sense(parts->elements.x);
        for (int j = 0; j < 3; j++)
            dual_add_to(&full.at[2][j], dual_scale(sense, full.at[1][j]));
        dual_add_to(&prime[2], dual_scale(sense, prime[1]));
    }

    /* The fixed quantities fill the rows of the moving components; the other rows say xi = 0. */
    for (int row = 0, quantity = 0; row < 3; row++) {
        if (!moves[row]) {
            system.at[row][row] = dual_constant(1);
            continue;
        }
        while (quantity < 2 && !map.fixes[quantity])
            quantity++;
        for (int j = 0; j < 3; j++)
            system.at[row][j] = moves[j] ? full.at[quantity][j] : dual_constant(0);
        source[row] = prime[quantity++];
    }
    map.regularity = ks_matrix_invert(&system, &inverse);
    ks_matrix_apply(&inverse, source, map.xi);
    map.singular = !(fabs(map.regularity) > least_regularity) ||
                   !isfinite(map.xi[0].value + map.xi[1].value + map.xi[2].value);
    return map;
}

ks_gauge_map ks_gauge_map_solve(const ks_spin_parts *parts, kerrspin_gauge gauge)
{
    if (gauge == KERRSPIN_SHIFTED)
        return (ks_gauge_map){.regularity = 1, .fixes = {true, true, true}};
    const kerrspin_elements orbit = parts->elements;
    /* At a = 0 the frequencies say nothing about x. */
    const bool x_moves = fabs(orbit.x) < 1 && !(gauge == KERRSPIN_FREQUENCIES && orbit.a == 0);
    return solve_restricted(parts, gauge, (const bool[3]){true, orbit.e > 0, x_moves});
}

kerrspin_status ks_gauge_map_require(const ks_spin_parts *parts, kerrspin_gauge gauge,
                                     ks_gauge_map *map, kerrspin_error *error)
{
    if (!kerrspin_gauge_name(gauge))
        return KS_REFUSE(error, "%d is not a gauge", (int)gauge);
    *map = ks_gauge_map_solve(parts, gauge);
    if (map->singular)
        return KS_FAIL(
            error, KERRSPIN_SINGULAR,
            "\"%s\" is singular at p = %.10g, e = %g, x = %g: %s; \"shifted\" is regular "
            "everywhere",
            names[gauge], parts->elements.p, parts->elements.e, parts->elements.x,
            ks_gauge_weakness(gauge));
    return KERRSPIN_OK;
}

double ks_frequency_determinant(const ks_spin_parts *parts)
{
    const bool moves[3] = {true, true, parts->elements.a > 0};
    return solve_restricted(parts, KERRSPIN_FREQUENCIES, moves).regularity;
}
