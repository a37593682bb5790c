#include "cli/json.h"
#include "cli/worldline.h"
#include "orbit/separatrix.h"
#include "study/setup.h"

#include <math.h>

static void json_matrix(const char *name, const double rows[3][3])
{
    json_open_array(name);
    for (int i = 0; i < 3; i++)
        json_numbers(NULL, 3, rows[i]);
    json_close_array();
}

static double inclination_Y(const kerrspin_orbit *orbit)
{
    return orbit->constants[1] / sqrt(orbit->constants[1] * orbit->constants[1] + orbit->Q);
}

static void print_json(kerrspin_elements at, const kerrspin_orbit *orbit,
                       const kerrspin_isofrequency *surface)
{
    json_open(NULL);
    json_number("p", at.p);
    json_number("e", at.e);
    json_number("x", at.x);
    json_number("Y", inclination_Y(orbit));
    json_number("separatrix", orbit->separatrix);
    json_numbers("constants", 3, orbit->constants);
    json_number("Q", orbit->Q);
    json_numbers("frequencies", 3, orbit->frequencies);
    json_numbers("actions", 3, orbit->actions);
    json_numbers("mino_frequencies", 6, orbit->mino_frequencies);
    json_open("linear_parts");
    for (kerrspin_gauge gauge = 0; gauge < KERRSPIN_GAUGE_COUNT; gauge++) {
        json_open(kerrspin_gauge_name(gauge));
        for (kerrspin_gauge quantity = 0; quantity < KERRSPIN_GAUGE_COUNT; quantity++)
            json_numbers(kerrspin_gauge_name(quantity), 3, orbit->linear_parts[gauge][quantity]);
        json_close();
    }
    json_close();
    json_open("jacobians");
    json_matrix("dC_dy", orbit->dC_dy);
    json_matrix("dpex_dC", orbit->dpex_dC);
    json_matrix("dOmega_dC", orbit->dOmega_dC);
    json_matrix("dJ_dC", orbit->dJ_dC);
    json_close();
    json_open("isofrequency");
    json_flag("resolved", surface->resolved);
    json_number("p", surface->resolved ? surface->p : NAN);
    json_number(surface->resolved ? "gap" : "gap_below", surface->gap);
    json_close();
    json_close();
}

static void say_matrix(const char *title, const char *const labels[3], const double rows[3][3])
{
    say("\n%s\n", title);
    for (int i = 0; i < 3; i++)
        say_row(labels[i], 3, rows[i]);
}

static void print_text(kerrspin_elements at, const kerrspin_orbit *orbit,
                       const kerrspin_isofrequency *surface)
{
    static const char *const sets[] = {"  shifted (E, Lz, K)", "  constants (E, Lz, K)",
                                       "  turning_points (p, e, x)", "  frequencies (r, z, phi)",
                                       "  actions (r, z, phi)"};
    static const char *const angles[] = {"  r", "  z", "  phi"};
    say_row("elements (p, e, x)", 3, (const double[3]){at.p, at.e, at.x});
    say_row("Y", 1, &(double){inclination_Y(orbit)});
    say_row("separatrix", 1, &orbit->separatrix);
    if (surface->resolved)
        say("%-30s %18.11g   (%.6g above the separatrix)\n", "isofrequency surface", surface->p,
            surface->gap);
    else
        say("%-30s   closer to the separatrix than doubles resolve (within %.0e)\n",
            "isofrequency surface", surface->gap);
    say_row("constants (E, Lz, K)", 3, orbit->constants);
    say_row("Q", 1, &orbit->Q);
    say_row("frequencies (r, z, phi)", 3, orbit->frequencies);
    say_row("actions (r, z, phi)", 3, orbit->actions);
    say_row("Mino frequencies (r, z, phi)", 3, orbit->mino_frequencies);
    say_row("                 (t, tau, psi)", 3, orbit->mino_frequencies + 3);
    for (kerrspin_gauge gauge = 0; gauge < KERRSPIN_GAUGE_COUNT; gauge++) {
        say("\nd/ds in the %s gauge\n", kerrspin_gauge_name(gauge));
        for (int quantity = 0; quantity < KERRSPIN_GAUGE_COUNT; quantity++)
            say_row(sets[quantity], 3, orbit->linear_parts[gauge][quantity]);
    }
    say_matrix("d(E, Lz, K) / d(p, e^2, x)", (const char *const[]){"  E", "  Lz", "  K"},
               orbit->dC_dy);
    say_matrix("d(p, e, x) / d(E, Lz, K)", (const char *const[]){"  p", "  e", "  x"},
               orbit->dpex_dC);
    say_matrix("d(frequencies) / d(E, Lz, K)", angles, orbit->dOmega_dC);
    say_matrix("d(actions) / d(E, Lz, K)", angles, orbit->dJ_dC);
}

/* The first options, which hold numbers of `given`, describe the orbit. */
static kerrspin_status find_orbit(const option *options, const ks_numbers *given,
                                  kerrspin_elements *elements, kerrspin_error *error)
{
    const option *end = options;
    while (end->kind == OPTION_NUMBER)
        end++;
    for (const option *one = options; one < end; one++) {
        const ks_key key = (ks_key)((const double *)one->target - given->of);
        bool replaced = false, begun = key == KEY_P || key == KEY_E || key == KEY_X;
        for (const option *other = options; other < end; other++) {
            const ks_key other_key = (ks_key)((const double *)other->target - given->of);
            if (isnan(given->of[other_key]))
                continue;
            if (ks_keys_conflict(key, other_key, true) && !isnan(given->of[key]))
                return KS_REFUSE(error, "%s conflicts with %s; give only one", one->name,
                                 other->name);
            replaced |= ks_keys_conflict(key, other_key, true);
            begun |= ks_keys_go_together(key, other_key);
        }
        if (begun && !replaced && isnan(given->of[key]))
            return KS_REFUSE(error, "%s is missing; see `kerrspin orbit --help`", one->name);
    }
    KS_TRY(ks_shape_check(given->of[KEY_A], ks_setup_shape(given).e, ks_numbers_or(given, KEY_X, 1),
                          error));
    if (!isnan(given->of[KEY_THETA_MIN]))
        KS_TRY(ks_key_check_number(KEY_THETA_MIN, given->of[KEY_THETA_MIN], error));
    return ks_setup_orbit(given, elements, error);
}

#define GIVES(name, value, help, key)                                                              \
    {                                                                                              \
        name, value, help, OPTION_NUMBER, &given.of[key], false                                    \
    }

kerrspin_status command_orbit(invocation *call)
{
    ks_numbers given;
    for (ks_key key = 0; key < KEY_COUNT; key++)
        given.of[key] = NAN;
    bool worldline = false;
    worldline_options wanted = {.spin.parallel = 1e-3, .mino_time = NAN, .samples = 1000};
    const option options[] = {
        ORBIT_OPTIONS(given.of[KEY_A], given.of[KEY_P], given.of[KEY_E], given.of[KEY_X], false),
        GIVES("--Y", "Y", "instead of x: Lz / sqrt(Lz^2 + Q)", KEY_Y),
        GIVES("--theta-min", "ANGLE", "instead of x: in radians, negative if retrograde",
              KEY_THETA_MIN),
        GIVES("--r-min", "R", "instead of p and e: periapsis", KEY_R_MIN),
        GIVES("--r-max", "R", "  and apoapsis, in M", KEY_R_MAX),
        GIVES("--E", "E", "instead of p, e and x: the specific energy,", KEY_ENERGY),
        GIVES("--Lz", "LZ", "  angular momentum", KEY_LZ),
        GIVES("--Q", "Q", "  and Carter constant", KEY_Q),
        GIVES("--omega-r", "W", "instead of p, e and x: the radial,", KEY_OMEGA_R),
        GIVES("--omega-z", "W", "  polar", KEY_OMEGA_Z),
        GIVES("--omega-phi", "W", "  and azimuthal frequencies, in 1/M", KEY_OMEGA_PHI),
        {"--worldline", NULL, "write the worldline instead, as CSV; the options below are for it",
         OPTION_FLAG, &worldline, false},
        {"--spin", "S", "aligned specific spin s = chi mu/M (default 0.001)", OPTION_NUMBER,
         &wanted.spin.parallel, false},
        {"--spin-perp", "S", "perpendicular specific spin (default 0)", OPTION_NUMBER,
         &wanted.spin.perpendicular, false},
        {"--psi", "ANGLE", "its precession phase at the start (default 0)", OPTION_NUMBER,
         &wanted.spin.psi, false},
        {"--phase-r", "ANGLE", "the radial phase at the start (default 0, at periapsis)",
         OPTION_NUMBER, &wanted.phases[0], false},
        {"--phase-z", "ANGLE", "the polar phase (default 0, furthest north)", OPTION_NUMBER,
         &wanted.phases[1], false},
        {"--phase-phi", "ANGLE", "the azimuth (default 0)", OPTION_NUMBER, &wanted.phases[2],
         false},
        {"--mino-time", "SPAN", "how long to follow it (default: three radial periods)",
         OPTION_NUMBER, &wanted.mino_time, false},
        {"--samples", "N", "how many points (default 1000)", OPTION_INTEGER, &wanted.samples,
         false},
        {"-o", "FILE", "write it here: HDF5, or text for a name in .csv", OPTION_TEXT, &wanted.file,
         false},
        {0}};
    KS_TRY(parse_arguments(call, &(syntax){"orbit --a A --p P --e E --x X [--worldline]",
                                           "Reports a geodesic's constants, frequencies, actions "
                                           "and Jacobians, with their parts linear\n"
                                           "in the secondary's spin in every gauge.",
                                           options, NULL, READS_NOTHING}));
    if (wanted.file && !worldline)
        return KS_REFUSE(&call->error, "-o writes the worldline, so it needs --worldline");
    kerrspin_elements elements;
    KS_TRY(find_orbit(options, &given, &elements, &call->error));
    kerrspin_orbit orbit;
    KS_TRY(kerrspin_orbit_solve(elements, &orbit, &call->error));
    if (worldline)
        return write_worldline(call, elements, &orbit, &wanted);
    kerrspin_isofrequency surface;
    KS_TRY(kerrspin_isofrequency_find(elements.a, elements.e, elements.x, &surface, &call->error));
    (call->json ? print_json : print_text)(elements, &orbit, &surface);
    return KERRSPIN_OK;
}
