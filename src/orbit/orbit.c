/* Everything about one orbit, gathered for the public interface. */
#include "orbit/gauge.h"

#include <string.h>

/* In the actions gauge xi of e^2 vanishes with e^2, as a difference of terms of order 1. Below
 * this e its slope gives more digits than that difference does. */
static const double nearly_spherical = 1e-4;

static void copy_values(const ks_matrix *matrix, double values[3][3])
{
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            values[i][j] = matrix->at[i][j].value;
}

static void fill_jacobians(const ks_spin_parts *parts, kerrspin_orbit *orbit)
{
    const double e = parts->elements.e;
    ks_matrix dy_dC;
    ks_matrix_invert(&parts->jacobian[KERRSPIN_CONSTANTS], &dy_dC);
    const ks_matrix dOmega_dC = ks_matrix_product(&parts->jacobian[KERRSPIN_FREQUENCIES], &dy_dC);
    copy_values(&parts->jacobian[KERRSPIN_CONSTANTS], orbit->dC_dy);
    copy_values(&dy_dC, orbit->dpex_dC);
    copy_values(&dOmega_dC, orbit->dOmega_dC);
    copy_values(&parts->dJ_dC, orbit->dJ_dC);
    for (int j = 0; j < 3; j++) {
        orbit->dpex_dC[1][j] = e > 0 ? orbit->dpex_dC[1][j] / (2 * e) : NAN;
        orbit->dOmega_dC[2][j] += ks_sense(parts->elements.x) * orbit->dOmega_dC[1][j];
    }
}

/* f^{1,G} = f' - xi_G . grad f. */
static void fill_gauge(const ks_spin_parts *parts, kerrspin_gauge gauge, kerrspin_orbit *orbit)
{
    const double e = parts->elements.e;
    ks_gauge_map map = ks_gauge_map_solve(parts, gauge);
    if (gauge == KERRSPIN_ACTIONS && e < nearly_spherical)
        map.xi[1].value = e * e * map.xi[1].slope;
    orbit->singular[gauge] = map.singular;

    double(*linear)[3] = orbit->linear_parts[gauge];
    for (int quantity = 0; quantity < KERRSPIN_GAUGE_COUNT; quantity++)
        for (int i = 0; i < 3; i++) {
            const dual change = dual_dot(parts->jacobian[quantity].at[i], map.xi);
            linear[quantity][i] =
                map.singular ? NAN : dual_sub(parts->prime[quantity][i], change).value;
        }
    if (map.singular)
        return;
    linear[KERRSPIN_FREQUENCIES][2] +=
        ks_sense(parts->elements.x) * linear[KERRSPIN_FREQUENCIES][1];
    linear[KERRSPIN_TURNING_POINTS][1] = e > 0 ? linear[KERRSPIN_TURNING_POINTS][1] / (2 * e) : 0;
    for (int i = 0; i < 3; i++)
        if (map.fixes[i])
            linear[gauge][i] = 0;
}

kerrspin_status kerrspin_orbit_solve(kerrspin_elements elements, kerrspin_orbit *orbit,
                                     kerrspin_error *error)
{
    ks_geodesic g;
    KS_TRY(ks_geodesic_solve(elements, &g, error));
    ks_spin_parts parts;
    ks_spin_parts_solve(elements, (const double[3]){0, 1, 0}, &parts);

    *orbit = (kerrspin_orbit){.separatrix = ks_separatrix(elements.a, elements.e, elements.x),
                              .constants = {g.E, g.L, g.K},
                              .Q = g.Q,
                              .mino_frequencies = {g.mino.r, g.mino.z, g.mino.phi, g.mino.t,
                                                   g.mino.tau_r + g.mino.tau_z, parts.mino_psi}};
    memcpy(orbit->frequencies, g.frequencies, sizeof g.frequencies);
    ks_geodesic_actions(&g, orbit->actions);
    fill_jacobians(&parts, orbit);
    for (int gauge = 0; gauge < KERRSPIN_GAUGE_COUNT; gauge++)
        fill_gauge(&parts, (kerrspin_gauge)gauge, orbit);
    return KERRSPIN_OK;
}
