/* Geodesics, spin parts and gauges, against reference values, published data and identities. */
#include "support.h"

#include "orbit/gauge.h"

static kerrspin_orbit solve(kerrspin_elements elements)
{
    kerrspin_orbit orbit;
    assert_ok(kerrspin_orbit_solve(elements, &orbit, &failure));
    return orbit;
}

/* The quantity that a data file calls `name`. */
static const double *quantity_named(const kerrspin_orbit *orbit, const char *name)
{
    static const char *const sets[] = {"CTilde", "C", "pex", "Omega", "J"};
    const struct {
        const char *name;
        const double *values;
    } plain[] = {{"separatrix", &orbit->separatrix},
                 {"C", orbit->constants},
                 {"Q", &orbit->Q},
                 {"Upsilon", orbit->mino_frequencies},
                 {"Omega", orbit->frequencies},
                 {"J", orbit->actions},
                 {"dOmega_dC", (const double *)orbit->dOmega_dC},
                 {"dOmega_r_dC", orbit->dOmega_dC[0]},
                 {"dOmega_z_dC", orbit->dOmega_dC[1]},
                 {"dOmega_phi_dC", orbit->dOmega_dC[2]},
                 {"dJ_r_dC", orbit->dJ_dC[0]},
                 {"dJ_z_dC", orbit->dJ_dC[1]},
                 {"dJ_phi_dC", orbit->dJ_dC[2]},
                 {"dp_dC", orbit->dpex_dC[0]},
                 {"de_dC", orbit->dpex_dC[1]},
                 {"dx_dC", orbit->dpex_dC[2]}};
    for (size_t i = 0; i < KS_COUNT(plain); i++)
        if (strcmp(name, plain[i].name) == 0)
            return plain[i].values;
    const size_t split = strcspn(name, "1");
    for (int gauge = 0; gauge < KERRSPIN_GAUGE_COUNT; gauge++)
        for (int set = 0; set < KERRSPIN_GAUGE_COUNT; set++)
            if (strlen(sets[set]) == split && strncmp(name, sets[set], split) == 0 &&
                (!name[split + 1] || strcmp(name + split + 1, sets[gauge]) == 0))
                return orbit->linear_parts[gauge][set];
    fail_msg("no quantity is called %s", name);
    return orbit->constants;
}

static void matches_reference_orbits(void **state)
{
    int rows = 0;
    data_row row;
    for (FILE *file = open_reference("orbits.txt"); next_row(file, &row); rows++) {
        const kerrspin_elements elements = row_elements(&row);
        const kerrspin_orbit orbit = solve(elements);
        const double *expected = row.value + 4, *actual = quantity_named(&orbit, row.words);
        /* The reference fixes all three constants even on special orbits, where we fix fewer. */
        double generic[3];
        if (strcmp(row.words, "J1C") == 0) {
            for (int i = 0; i < 3; i++) {
                generic[i] = orbit.linear_parts[KERRSPIN_SHIFTED][KERRSPIN_ACTIONS][i];
                for (int j = 0; j < 3; j++)
                    generic[i] -= orbit.dJ_dC[i][j] *
                                  orbit.linear_parts[KERRSPIN_SHIFTED][KERRSPIN_CONSTANTS][j];
            }
            actual = generic;
        }
        for (int i = 0; i < row.count - 4; i++)
            assert_near(actual[i], expected[i], 1e-10 * fabs(expected[i]) + 1e-14);
    }
    assert_true(rows > 140);
}

static void matches_kerrgeo_constants_and_frequencies(void **state)
{
    data_row input, output;
    int rows = 0;
    FILE *expected = open_published("kerrgeo_mathematica_const_output.txt");
    for (FILE *file = open_published("kerrgeo_const_parameters.txt");
         next_row(file, &input) + next_row(expected, &output) == 2;) {
        if (input.value[2] > KERRSPIN_MAX_E || input.value[0] > KERRSPIN_MAX_A)
            continue;
        const kerrspin_orbit orbit = solve(row_elements(&input));
        assert_near(orbit.constants[0], output.value[0], 1e-12);
        assert_near(orbit.constants[1], output.value[1], 1e-11);
        assert_near(orbit.Q, output.value[2], 1e-10);
        rows++;
    }
    expected = open_published("kerrgeo_mathematica_freq_output.txt");
    for (FILE *file = open_published("kerrgeo_freq_parameters.txt");
         next_row(file, &input) + next_row(expected, &output) == 2;) {
        if (input.value[2] > KERRSPIN_MAX_E || input.value[0] > KERRSPIN_MAX_A)
            continue;
        const kerrspin_orbit orbit = solve(row_elements(&input));
        output.value[1] = fabs(output.value[1]);
        for (int i = 0; i < 4; i++)
            assert_relative(orbit.mino_frequencies[i], output.value[i], 1e-10);
        rows++;
    }
    assert_true(rows > 200);
}

static void matches_kerrgeo_separatrix(void **state)
{
    data_row input, output;
    int rows = 0;
    FILE *expected = open_published("kerrgeo_mathematica_separatrix_output.txt");
    for (FILE *file = open_published("kerrgeo_separatrix_parameters.txt");
         next_row(file, &input) + next_row(expected, &output) == 2;) {
        double p;
        if (input.value[1] > KERRSPIN_MAX_E || input.value[0] > KERRSPIN_MAX_A)
            continue;
        assert_ok(
            kerrspin_separatrix(input.value[0], input.value[1], input.value[2], &p, &failure));
        assert_relative(p, output.value[0], 1e-10);
        rows++;
    }
    assert_true(rows > 9000);
}

static void matches_skoupy_linear_parts(void **state)
{
    const kerrspin_orbit close = solve((kerrspin_elements){0.95, 4.03709218873518655, 0.5, 0.5});
    const kerrspin_orbit far = solve((kerrspin_elements){0.95, 12, 0.001, 0.5});
    int rows = 0;
    data_row row;
    for (FILE *file = open_published("skoupy_linear_parts.txt"); next_row(file, &row); rows++) {
        const bool near_separatrix = row.words[2] == '1';
        const double *actual = quantity_named(near_separatrix ? &close : &far, row.words + 4);
        /* LP2's dp/dC is off by 4e-6 (see the next test), and so is what was derived from it. */
        const bool from_dp_dC = strstr(row.words, "dp_dC") ||
                                (strstr(row.words, "pex") && !strstr(row.words, "pex1CTilde"));
        const bool inexact = near_separatrix ? strstr(row.words, "1Omega") != NULL : from_dp_dC;
        const double tolerance = inexact ? 1e-5 : 1e-8;
        for (int i = 0; i < 3; i++)
            assert_near(actual[i], row.value[i],
                        tolerance * fmax(fabs(row.value[i]), 1e-3 * largest_of(row.value, 3)));
    }
    assert_int_equal(rows, 58);
}

/* From the turning-point conditions, solved and differenced in 50-digit arithmetic. */
static void jacobian_keeps_its_digits_at_small_e(void **state)
{
    const double expected[3][3] = {{-33.665473663962, 2.5603517849913, 1.0932642843775},
                                   {14962.449086893, -98.095736457239, -45.429477854259},
                                   {-0.054383101226602, 0.22898147884885, -0.016897672809046}};
    const kerrspin_orbit orbit = solve((kerrspin_elements){0.95, 12, 0.001, 0.5});
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            assert_relative(orbit.dpex_dC[i][j], expected[i][j], 1e-12);
}

static void separatrix_tends_to_schwarzschild(void **state)
{
    uint64_t seed = 1;
    for (int i = 0; i < 2000; i++) {
        const double a = i ? pow(10, random_between(&seed, -12, -2)) : 0.0017;
        const double e = i ? random_between(&seed, 0, 0.95) : 0.043;
        const double x = i ? random_between(&seed, -1, 1) : 0.843;
        double p;
        assert_ok(kerrspin_separatrix(a, e, x, &p, &failure));
        assert_near(p, 6 + 2 * e - 8 * a * x * sqrt((1 + e) / (6 + 2 * e)), 2 * a * a + 1e-13);
    }
}

static void assert_same_geodesic(kerrspin_elements first, kerrspin_elements second, double allowed)
{
    const kerrspin_orbit one = solve(first), other = solve(second);
    for (int i = 0; i < 3; i++) {
        assert_near(one.constants[i], other.constants[i], 10 * allowed);
        assert_near(one.frequencies[i], other.frequencies[i], allowed);
        assert_near(one.actions[i], other.actions[i], 10 * allowed);
        for (int set = 0; set < KERRSPIN_GAUGE_COUNT; set++) {
            const double e_part = set == KERRSPIN_TURNING_POINTS && i == 1 ? first.e : 0;
            assert_near(one.linear_parts[KERRSPIN_SHIFTED][set][i],
                        other.linear_parts[KERRSPIN_SHIFTED][set][i], 10 * allowed + e_part);
            assert_near(one.linear_parts[KERRSPIN_ACTIONS][set][i],
                        other.linear_parts[KERRSPIN_ACTIONS][set][i], 1000 * allowed + e_part);
        }
    }
}

static void special_orbits_are_continuous_limits(void **state)
{
    typedef kerrspin_elements at;
    assert_same_geodesic((at){0.9, 8, 1e-9, 0.4}, (at){0.9, 8, 0, 0.4}, 1e-14);
    assert_same_geodesic((at){0.9, 8, 0.3, 1 - 1e-15}, (at){0.9, 8, 0.3, 1}, 1e-14);
    assert_same_geodesic((at){0.9, 12, 0.3, -1 + 1e-15}, (at){0.9, 12, 0.3, -1}, 1e-14);
    assert_same_geodesic((at){0.93, 19, 0.42, 1e-15}, (at){0.93, 19, 0.42, 0}, 1e-14);
    assert_same_geodesic((at){1e-15, 9, 0.42, 0.3}, (at){0, 9, 0.42, 0.3}, 1e-14);

    const kerrspin_orbit above = solve((at){0.93, 19, 0.42, 0});
    const kerrspin_orbit below = solve((at){0.93, 19, 0.42, -1e-13});
    assert_near(above.frequencies[2] - above.frequencies[1],
                below.frequencies[2] + below.frequencies[1], 1e-15);
}

static void refuses_what_is_no_orbit(void **state)
{
    const struct {
        kerrspin_elements elements;
        const char *words;
    } cases[] = {{{0, 6, 0, 1}, "marginally stable"},
                 {{0, 6.5, 0.25, 0}, "marginally stable"},
                 {{0.9, 4, 0.3, 0.5}, "4.1009"},
                 {{-0.9, 12, 0, 1}, "a = 0.9, x = -1"},
                 {{1, 9, 0, 1}, "0.999"},
                 {{0.5, 9, 0.96, 1}, "0.95"},
                 {{0.5, 9, 0.1, 1.1}, "-1 to 1"},
                 {{0.5, NAN, 0.1, 1}, "p = nan"}};
    kerrspin_orbit orbit;
    for (size_t i = 0; i < KS_COUNT(cases); i++)
        assert_fails(kerrspin_orbit_solve(cases[i].elements, &orbit, &failure), KERRSPIN_BAD_INPUT,
                     cases[i].words);
}

static double radial_potential(const kerrspin_orbit *orbit, double a, double r)
{
    const double P = (r * r + a * a) * orbit->constants[0] - a * orbit->constants[1];
    return 1 - (r * r - 2 * r + a * a) * (orbit->constants[2] + r * r) / (P * P);
}

/* Turning points are roots of R, and dE = Omega . dJ: the first law of geodesic motion. */
static void random_orbits_obey_identities(void **state)
{
    uint64_t seed = 2;
    for (int trial = 0; trial < 2000; trial++) {
        kerrspin_elements at = random_orbit(&seed, KERRSPIN_MAX_A, KERRSPIN_MAX_E, 0.01, 100);
        if (trial % 4 == 0) {
            at.a = KERRSPIN_MAX_A;
            at.x = 1 - 0.1 * fabs(at.x);
            at.p = ks_separatrix(at.a, at.e, at.x) + 0.01;
        }
        const kerrspin_orbit orbit = solve(at);
        assert_near(radial_potential(&orbit, at.a, at.p / (1 + at.e)), 0, 1e-11);
        assert_near(radial_potential(&orbit, at.a, at.p / (1 - at.e)), 0, 1e-11);

        const double step = 1e-5;
        const kerrspin_orbit out = solve((kerrspin_elements){at.a, at.p + step, at.e, at.x});
        const kerrspin_orbit in = solve((kerrspin_elements){at.a, at.p - step, at.e, at.x});
        double work = 0;
        for (int i = 0; i < 3; i++)
            work += orbit.frequencies[i] * (out.actions[i] - in.actions[i]) / (2 * step);
        assert_near(work, orbit.dC_dy[0][0], 1e-7);
    }
}

/* The derivative of xi that the jets carry, against a central difference. */
static void gauge_maps_have_exact_derivatives(void **state)
{
    const double direction[3] = {-1, -0.03, -0.01}, step = 1e-5;
    for (int gauge = 1; gauge < KERRSPIN_GAUGE_COUNT; gauge++) {
        ks_gauge_map maps[3];
        for (int i = 0; i < 3; i++) {
            const double t = (i - 1) * step;
            ks_spin_parts parts;
            ks_spin_parts_solve((kerrspin_elements){0.9, 7 + t * direction[0],
                                                    sqrt(0.09 + t * direction[1]),
                                                    0.5 + t * direction[2]},
                                direction, &parts);
            maps[i] = ks_gauge_map_solve(&parts, (kerrspin_gauge)gauge);
        }
        for (int j = 0; j < 3; j++)
            assert_near(maps[1].xi[j].slope,
                        (maps[2].xi[j].value - maps[0].xi[j].value) / (2 * step), 1e-7);
    }
}

static void isofrequency_surface(void **state)
{
    kerrspin_isofrequency surface;
    /* Schwarzschild, e = 0: Warburton, Barack and Sago, arXiv:1301.3918. */
    assert_ok(kerrspin_isofrequency_find(0, 0, 1, &surface, &failure));
    assert_relative(surface.p, (39 + sqrt(145)) / 8, 1e-12);

    assert_ok(kerrspin_isofrequency_find(0.95, 0.1, 0.5, &surface, &failure));
    assert_true(surface.resolved);
    const kerrspin_orbit on = solve((kerrspin_elements){0.95, surface.p, 0.1, 0.5});
    assert_true(on.singular[KERRSPIN_FREQUENCIES]);
    assert_true(isnan(on.linear_parts[KERRSPIN_FREQUENCIES][KERRSPIN_CONSTANTS][0]));
    assert_false(on.singular[KERRSPIN_SHIFTED]);

    assert_ok(kerrspin_isofrequency_find(0.95, 0.6, 0.5, &surface, &failure));
    assert_false(surface.resolved);
}

static void vectorised_formulas_match_the_plain_ones(void **state)
{
    (void)state;
    uint64_t seed = 11;
    for (int i = 0; i < 400; i++) {
        const kerrspin_elements at = random_orbit(&seed, KERRSPIN_MAX_A, KERRSPIN_MAX_E, 1e-3, 100);
        ks_kinematics found;
        kerrspin_orbit plain;
        assert_ok(kerrspin_orbit_solve(at, &plain, &failure));
        assert_true(
            ks_kinematics_solve(at.a, (const dual[3]){{at.p, 1}, {at.e, 0}, {at.x, 0}}, &found));
        found.frequencies[2].value += ks_sense(at.x) * found.frequencies[1].value;
        for (int j = 0; j < 3; j++)
            assert_relative(found.frequencies[j].value, plain.frequencies[j], 1e-10);

        const double e[KS_AT_ONCE] = {at.e, at.e, at.e, at.e},
                     x[KS_AT_ONCE] = {at.x, at.x, at.x, at.x}, exact = plain.separatrix;
        double guesses[KS_AT_ONCE] = {exact + 1e-12, exact - 1e-5, 1.01, NAN};
        ks_separatrices_near(at.a, e, x, guesses);
        for (int j = 0; j < KS_AT_ONCE; j++)
            assert_relative(guesses[j], exact, 1e-12);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(matches_reference_orbits),
        cmocka_unit_test(matches_kerrgeo_constants_and_frequencies),
        cmocka_unit_test(matches_kerrgeo_separatrix),
        cmocka_unit_test(matches_skoupy_linear_parts),
        cmocka_unit_test(jacobian_keeps_its_digits_at_small_e),
        cmocka_unit_test(separatrix_tends_to_schwarzschild),
        cmocka_unit_test(special_orbits_are_continuous_limits),
        cmocka_unit_test(refuses_what_is_no_orbit),
        cmocka_unit_test(random_orbits_obey_identities),
        cmocka_unit_test(gauge_maps_have_exact_derivatives),
        cmocka_unit_test(isofrequency_surface),
        cmocka_unit_test(vectorised_formulas_match_the_plain_ones),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
