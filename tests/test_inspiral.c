/* Inspirals: their scalings, limits, stops and starts. tests/cli has the reference inspirals. */
#include "support.h"

#include "inspiral/track.h"

#include <stdlib.h>

static kerrspin_table *kerr, *schwarzschild;

static int open_tables(void **state)
{
    return kerrspin_table_open(source_path("data/a0.9-generic.h5"), 0, &kerr, &failure) !=
               KERRSPIN_OK ||
           kerrspin_table_open(source_path("data/a0-equatorial.h5"), 0, &schwarzschild, &failure) !=
               KERRSPIN_OK;
}

static int close_tables(void **state)
{
    kerrspin_table_free(kerr);
    kerrspin_table_free(schwarzschild);
    return 0;
}

static kerrspin_problem starting_at(double a, double p, double e, double x, double slow_time)
{
    kerrspin_problem problem = kerrspin_problem_default();
    problem.a = a;
    problem.p = p;
    problem.e = e;
    problem.x = x;
    problem.chi = 1;
    problem.stop.slow_time = slow_time;
    problem.samples = 2;
    return problem;
}

typedef struct {
    kerrspin_sample reference, spinning;
    kerrspin_inspiral about; /* without its samples */
} ending;

static ending solve_on(const kerrspin_table *table, kerrspin_problem problem)
{
    kerrspin_inspiral inspiral;
    assert_ok(kerrspin_inspiral_solve(table, &problem, &inspiral, &failure));
    const ending end = {*ks_track_end(&inspiral.reference), *ks_track_end(&inspiral.spinning),
                        inspiral};
    kerrspin_inspiral_free(&inspiral);
    return end;
}

static ending solve(kerrspin_problem problem)
{
    return solve_on(problem.a > 0 ? kerr : schwarzschild, problem);
}

static kerrspin_status refusal(kerrspin_problem problem)
{
    kerrspin_inspiral inspiral;
    const kerrspin_status status = kerrspin_inspiral_solve(kerr, &problem, &inspiral, &failure);
    kerrspin_inspiral_free(&inspiral);
    return status;
}

static void shifts_scale_with_chi_and_not_with_mass(void **state)
{
    kerrspin_problem problem = starting_at(0.9, 10, 0.3, 0.5, 150);
    const ending first = solve(problem);
    problem.chi = -0.4;
    problem.M = 3e5;
    problem.mu = 40;
    const ending second = solve(problem);
    for (int i = 0; i < 3; i++) {
        assert_relative(second.reference.phase_shift[i], -0.4 * first.reference.phase_shift[i],
                        1e-12);
        assert_relative(second.reference.phase[i] * 40 / 3e5, first.reference.phase[i] * 1e-5,
                        1e-12);
    }
}

/* What is left after the linear shift falls as the mass ratio, in every gauge and through x = 0. */
static void finite_spin_tends_to_the_linear_shift(void **state)
{
    for (int trial = 0; trial < 2 * KERRSPIN_GAUGE_COUNT; trial++) {
        kerrspin_problem problem = starting_at(0.9, 10, 0.3, trial % 2 ? 0.002 : 0.5, 80);
        problem.gauge = (kerrspin_gauge)(trial / 2);
        problem.rtol = 1e-13;
        double left[2];
        for (int i = 0; i < 2; i++) {
            problem.mu = i ? 100 : 1000;
            const ending end = solve(problem);
            left[i] = end.spinning.phase[2] - end.reference.phase[2] - end.reference.phase_shift[2];
            assert_true(trial % 2 == (end.reference.x < 0));
        }
        assert_near(left[0] / left[1], 10, 0.3);
    }
}

static void crossing_the_pole_reverses_the_azimuth(void **state)
{
    kerrspin_problem problem = starting_at(0.9, 10, 0.2, 0.004, 110);
    const ending end = solve(problem);
    const double crossing = end.about.reference.polar_crossing_slow_time;
    for (problem.gauge = 0; problem.gauge < KERRSPIN_GAUGE_COUNT; problem.gauge++)
        assert_near(solve(problem).reference.phase_shift[2], end.reference.phase_shift[2], 1e-6);

    problem.gauge = KERRSPIN_SHIFTED;
    problem.stop.slow_time = crossing * (1 - 1e-9);
    const kerrspin_sample before = solve(problem).reference;
    problem.stop.slow_time = crossing * (1 + 1e-9);
    const kerrspin_sample after = solve(problem).reference;
    assert_true(before.x > 0 && after.x < 0 && after.x > -1e-10);
    assert_relative(after.frequency[2] + after.frequency[1],
                    before.frequency[2] - before.frequency[1], 1e-7);
    assert_relative(after.phase[2], before.phase[2], 1e-8);

    const ending polar = solve(starting_at(0.9, 10, 0.2, 0, 110));
    assert_relative(polar.reference.phase[2],
                    solve(starting_at(0.9, 10, 0.2, 1e-13, 110)).reference.phase[2], 1e-9);
}

static void special_orbits_stay_special(void **state)
{
    for (kerrspin_gauge gauge = 0; gauge < KERRSPIN_GAUGE_COUNT; gauge++) {
        kerrspin_problem problems[3] = {starting_at(0.9, 10, 0, 0.5, 120),
                                        starting_at(0.9, 13, 0.2, -1, 60),
                                        starting_at(0, 10, 0.3, 0.37, 50)};
        for (int i = 0; i < 3; i++)
            problems[i].gauge = problems[i].match = gauge;
        const ending spherical = solve(problems[0]), equatorial = solve(problems[1]);
        assert_true(spherical.reference.e == 0 && spherical.spinning.e == 0);
        assert_true(equatorial.reference.x == -1 && equatorial.spinning.x == -1);
        assert_true(solve(problems[2]).reference.x == 0.37);
    }
}

/* Matched frequencies move e^2, so the shifts rest on the table's slope in e^2, which has a limit.
 */
static void nearly_spherical_shifts_have_a_limit(void **state)
{
    kerrspin_problem problem = starting_at(0.9, 10, 0.03, 0.5, 160);
    const double limit = (4 * solve(problem).reference.phase_shift[2] -
                          solve(starting_at(0.9, 10, 0.06, 0.5, 160)).reference.phase_shift[2]) /
                         3;
    for (int digits = 4; digits <= 10; digits += 2) {
        problem.e = pow(10, -digits);
        const ending tiny = solve(problem);
        assert_relative(tiny.reference.phase_shift[2], limit, 1e-3);
        assert_near(tiny.reference.phase_shift[2], limit, tiny.about.phase_shift_error[2]);
        assert_near(tiny.reference.phase_shift[2], tiny.spinning.phase[2] - tiny.reference.phase[2],
                    2e-3);
    }
}

static void impossible_matchings_name_one_that_works(void **state)
{
    kerrspin_problem problem = starting_at(0.9, 10, 1e-6, 0.5, 100);
    problem.chi = -1;
    assert_fails(refusal(problem), KERRSPIN_SINGULAR, "e^2 < 0; match = \"turning_points\"");
    problem.match = KERRSPIN_TURNING_POINTS;
    const ending nearly = solve(problem);
    problem.e = 0;
    assert_relative(nearly.reference.phase_shift[2], solve(problem).reference.phase_shift[2], 1e-8);

    problem = starting_at(0.9, 10, 0.2, 1 - 1e-12, 100);
    problem.match = KERRSPIN_CONSTANTS;
    problem.chi = -1;
    assert_fails(refusal(problem), KERRSPIN_SINGULAR, "|x| > 1");
}

static void singular_gauges_stop_where_they_should(void **state)
{
    kerrspin_problem problem = starting_at(0, 10, 0.1, 1, 0);
    problem.gauge = KERRSPIN_FREQUENCIES;
    problem.mu = 1e-3;
    const ending end = solve(problem);
    kerrspin_isofrequency surface;
    assert_ok(kerrspin_isofrequency_find(0, end.reference.e, 1, &surface, &failure));
    assert_int_equal(end.about.reference.stop, KERRSPIN_STOP_GAUGE_SINGULAR);
    assert_near(end.reference.p, surface.p, 0.005);
    assert_non_null(strstr(end.about.reference.stop_message, "isofrequency"));
}

static void there_and_back_returns_to_the_start(void **state)
{
    for (int crosses = 0; crosses < 2; crosses++) {
        const kerrspin_problem forward = starting_at(0.9, 10, 0.3, crosses ? 0.005 : 0.5, 0);
        const kerrspin_sample end = solve(forward).reference;
        kerrspin_problem backward = starting_at(0.9, end.p, end.e, end.x, end.slow_time);
        backward.backward = true;
        memcpy(backward.phase, end.phase, sizeof end.phase);
        const kerrspin_sample start = solve(backward).reference;
        assert_true(start.t_seconds == -end.t_seconds);
        assert_near(start.p, 10, 1e-8);
        assert_near(start.e, 0.3, 1e-8);
        assert_near(start.x, forward.x, 1e-8);
        assert_near(largest_of(start.phase, 3), 0, 1e-3);
    }
}

static void runs_say_which_edge_they_reach(void **state)
{
    kerrspin_problem problem = starting_at(0.9, 6, 0.3, 0.5, 1e5);
    problem.backward = true;
    ending end = solve(problem);
    assert_int_equal(end.about.reference.stop, KERRSPIN_STOP_TABLE_EDGE);
    assert_non_null(strstr(end.about.reference.stop_message, "edge in e"));

    problem = starting_at(0.9, 6, 0.1, 0.5, 0);
    problem.stop.separatrix_gap = 1e-3;
    end = solve(problem);
    assert_non_null(strstr(end.about.reference.stop_message, "edge in p"));
    assert_near(end.reference.p - ks_separatrix(0.9, end.reference.e, end.reference.x), 0.02, 1e-6);

    problem.stop.p = 5;
    assert_near(solve(problem).reference.p, 5, 1e-10);
}

/* The shortest starts from a gap of 0.06, where Peters's estimate lies inside the separatrix. */
static void time_to_plunge_gives_the_start(void **state)
{
    for (int power = -4; power <= 3; power++) {
        kerrspin_problem problem = starting_at(0.9, NAN, 0.2, power % 2 ? -0.8 : 0.9, 0);
        problem.plunge_slow_time = 3 * pow(10, power);
        const ending end = solve(problem);
        assert_int_equal(end.about.reference.stop, KERRSPIN_STOP_SEPARATRIX);
        assert_relative(end.reference.slow_time, problem.plunge_slow_time, 1e-8);
    }
    kerrspin_problem problem = starting_at(0.9, NAN, 0.2, 0.5, 0);
    problem.plunge_slow_time = 1e6;
    assert_fails(refusal(problem), KERRSPIN_OUTSIDE_TABLE, "needs a start above");
}

static void the_error_follows_rtol(void **state)
{
    kerrspin_problem problem = starting_at(0.9, 10, 0.3, 0.5, 0);
    problem.rtol = 1e-14;
    const double exact = solve(problem).reference.phase[2];
    double previous = INFINITY;
    for (int digits = 3; digits <= 12; digits += 3) {
        problem.rtol = pow(10, -digits);
        const double error = fabs(solve(problem).reference.phase[2] / exact - 1);
        assert_true(error < previous / 10 && error < 100 * problem.rtol);
        previous = error;
    }
}

/* The spinning body's phase when it reaches the reference's frequency, from a finite-spin run. */
static void shift_at_equal_frequency_matches_finite_spin(void **state)
{
    kerrspin_problem problem = starting_at(0.9, 10, 0.3, 0.5, 160);
    problem.rtol = 1e-13;
    const ending end = solve(problem);
    problem.stop.slow_time -= 1e-3;
    const kerrspin_sample earlier = solve(problem).spinning;
    const double share = (end.reference.frequency[2] - earlier.frequency[2]) /
                         (end.spinning.frequency[2] - earlier.frequency[2]);
    for (int i = 0; i < 3; i++)
        assert_near(earlier.phase[i] + share * (end.spinning.phase[i] - earlier.phase[i]) -
                        end.reference.phase[i],
                    end.reference.phase_shift_at_frequency[i], 1e-3);
}

static void random_inspirals_agree_between_gauges(void **state)
{
    uint64_t seed = 6;
    for (int trial = 0; trial < 40; trial++) {
        const double e = random_between(&seed, 0.05, 0.22), x = random_between(&seed, -1, 1);
        kerrspin_problem problem =
            starting_at(0.9, ks_separatrix(0.9, e, x) + random_between(&seed, 2, 20), e, x, 0);
        problem.match = (kerrspin_gauge)(trial % 5);
        problem.stop.separatrix_gap = 0.6;
        problem.rtol = 1e-12;
        const ending shifted = solve(problem);
        problem.gauge = (kerrspin_gauge)(1 + trial % 4);
        const ending other = solve(problem);
        assert_int_equal(other.about.reference.stop, KERRSPIN_STOP_SEPARATRIX);
        for (int i = 0; i < 3; i++)
            assert_near(other.reference.phase_shift[i], shifted.reference.phase_shift[i], 1e-6);
    }
}

/* The values follow from WaSABI's circular fluxes alone (van de Meent; Piovano et al.,
 * arXiv:2105.07083). */
static void a_table_built_on_demand_matches_published_fluxes(void **state)
{
    const double times[4] = {58.5, 117, 176, 234},
                 phases[4] = {1.89434602, 4.0456926, 6.68482698, 10.96294754};
    const double shifts[4] = {-0.0177666, -0.104729, -0.435237, -6.74406};
    kerrspin_problem problem = starting_at(0.9000972716384951, 10, 0, 1, 234);
    problem.times = times;
    problem.time_count = 4;
    kerrspin_catalog *catalog;
    kerrspin_inspiral inspiral;
    const kerrspin_table *table;
    assert_int_equal(setenv("XDG_CACHE_HOME", scratch_path("cache"), 1), 0);
    assert_ok(kerrspin_catalog_open(&(kerrspin_catalog_options){.tolerance = 1e-8}, NULL, &catalog,
                                    &failure));
    assert_fails(kerrspin_catalog_solve(catalog, &problem, false, &inspiral, &table, &failure),
                 KERRSPIN_OUTSIDE_TABLE, "table build");
    assert_ok(kerrspin_catalog_solve(catalog, &problem, true, &inspiral, &table, &failure));
    assert_int_equal(inspiral.reference.count, 4);
    for (int i = 0; i < 4; i++) {
        assert_relative(inspiral.reference.samples[i].phase[2] * 1e-5, phases[i], 1e-6);
        assert_relative(inspiral.reference.samples[i].phase_shift[2], shifts[i], 1e-4);
    }
    kerrspin_inspiral_free(&inspiral);
    kerrspin_catalog_free(catalog);
}

static void hughes_fluxes_give_the_same_inspiral(void **state)
{
    for (int retrograde = 0; retrograde < 2; retrograde++) {
        const char *path = scratch_path("hughes.h5");
        assert_ok(kerrspin_table_import(
            published_path(retrograde ? "a0.90_xI-1.000.flux" : "a0.90_xI1.000.flux"), NULL, path,
            &failure));
        kerrspin_table *theirs;
        assert_ok(kerrspin_table_open(path, 0, &theirs, &failure));
        for (int eccentric = 0; eccentric < 2; eccentric++) {
            kerrspin_problem problem =
                starting_at(0.9, retrograde ? 15 : 10, 0.35 * eccentric, retrograde ? -1 : 1, 0);
            problem.stop.separatrix_gap = 1;
            kerrspin_inspiral refused;
            assert_fails(kerrspin_inspiral_solve(theirs, &problem, &refused, &failure),
                         KERRSPIN_BAD_INPUT, "no spin parts");
            problem.chi = 0;
            const ending imported = solve_on(theirs, problem), ours = solve(problem);
            assert_relative(imported.reference.slow_time, ours.reference.slow_time, 2e-6);
            assert_relative(imported.reference.phase[2], ours.reference.phase[2], 2e-6);

            /* Their two innermost gaps are 0.05 and 0.19, which is coarse for an eccentric orbit.
             */
            problem.stop.separatrix_gap = 0.05;
            const ending whole = solve_on(theirs, problem);
            const double phase = solve(problem).reference.phase[2];
            assert_int_equal(whole.about.reference.stop, KERRSPIN_STOP_SEPARATRIX);
            assert_relative(whole.reference.phase[2], phase, 2e-5);
            assert_near(whole.reference.phase[2], phase, whole.about.phase_error[2]);
        }
        kerrspin_table_free(theirs);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(shifts_scale_with_chi_and_not_with_mass),
        cmocka_unit_test(finite_spin_tends_to_the_linear_shift),
        cmocka_unit_test(crossing_the_pole_reverses_the_azimuth),
        cmocka_unit_test(special_orbits_stay_special),
        cmocka_unit_test(nearly_spherical_shifts_have_a_limit),
        cmocka_unit_test(impossible_matchings_name_one_that_works),
        cmocka_unit_test(singular_gauges_stop_where_they_should),
        cmocka_unit_test(there_and_back_returns_to_the_start),
        cmocka_unit_test(runs_say_which_edge_they_reach),
        cmocka_unit_test(time_to_plunge_gives_the_start),
        cmocka_unit_test(the_error_follows_rtol),
        cmocka_unit_test(shift_at_equal_frequency_matches_finite_spin),
        cmocka_unit_test(random_inspirals_agree_between_gauges),
        cmocka_unit_test(a_table_built_on_demand_matches_published_fluxes),
        cmocka_unit_test(hughes_fluxes_give_the_same_inspiral),
    };
    return cmocka_run_group_tests(tests, open_tables, close_tables);
}
