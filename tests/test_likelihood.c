/* A likelihood through the public calls. tests/python/test_likelihood.py has the wider checks. */
#include "support.h"

#include <stdlib.h>
#include <string.h>

static kerrspin_config *config;

static kerrspin_source *solve_source(const char *change)
{
    const char *const settings[] = {
        "binary.M=1e6",    "binary.mu=300",         "binary.a=0.9",
        "binary.chi=0.5",  "orbit.p=8.2",           "orbit.e=0.2",
        "orbit.x=0.5",     "spin.match=shifted",    "stop.years=0.02",
        "waveform.qS=0.8", "waveform.phiS=2",       "waveform.qK=1.9",
        "waveform.phiK=0", "waveform.max_l=2",      "waveform.tolerance=1e-3",
        "detector.snr=50", "detector.noise_seed=1", change};
    kerrspin_source *source;
    assert_ok(kerrspin_config_read(NULL, &config, &failure));
    for (size_t i = 0; i < sizeof settings / sizeof *settings; i++)
        assert_ok(kerrspin_config_set(config, settings[i], &failure));
    assert_ok(kerrspin_source_solve(config, NULL, NULL, &source, &failure));
    return source;
}

static void the_heterodyned_value_is_the_exact_one(void **state)
{
    (void)state;
    const char *const changes[] = {"resonances.jumps=apply", "binary.a=0"};
    for (int i = 0; i < 2; i++) {
        kerrspin_source *source = solve_source(changes[i]);
        kerrspin_likelihood *likelihood;
        assert_ok(kerrspin_source_likelihood(source, NULL, NULL, &likelihood, &failure));
        kerrspin_source_free(source);
        kerrspin_config_free(config);
        const kerrspin_likelihood_info *info = kerrspin_likelihood_describe(likelihood);
        const size_t count = info->parameters;
        assert_string_equal(info->names[count - 1], "ln_distance");
        double points[3 * 15], values[3], exact;
        for (size_t j = 0; j < 3; j++)
            memcpy(points + j * count, info->reference, count * sizeof *points);
        points[count + 3] += 1e-6; /* p */
        points[2 * count - 1] += 0.1;
        points[2 * count + 3] = 1;
        kerrspin_sum_kind kinds[3];
        assert_ok(kerrspin_likelihood_evaluate(likelihood, 3, points, info->lost, 2, values, kinds,
                                               &failure));
        assert_ok(kerrspin_likelihood_exact(likelihood, points + count, 1, &exact, &failure));
        assert_true(values[0] == 0 && exact < -2 && values[2] == -INFINITY);
        assert_true(kinds[1] == KERRSPIN_FAST_SUM && kinds[2] == KERRSPIN_NO_SOURCE);
        assert_near(values[1], exact, 0.1 - 0.02 * exact);
        kerrspin_likelihood_free(likelihood);
    }
}

static void a_new_fiducial_moves_only_the_zero(void **state)
{
    (void)state;
    kerrspin_source *source = solve_source("orbit.x=0");
    kerrspin_likelihood *likelihood, *moved;
    assert_ok(kerrspin_source_likelihood(source, NULL, NULL, &likelihood, &failure));
    kerrspin_source_free(source);
    kerrspin_config_free(config);
    const kerrspin_likelihood_info *info = kerrspin_likelihood_describe(likelihood);
    double point[15], there, back, values[15];
    memcpy(point, info->reference, info->parameters * sizeof *point);
    point[5] = -1e-9;                   /* x */
    point[info->parameters - 1] += 0.1; /* ln_distance */
    assert_ok(kerrspin_likelihood_recentre(likelihood, point, NULL, &moved, &failure));
    assert_ok(kerrspin_likelihood_exact(likelihood, point, 1, &there, &failure));
    assert_ok(kerrspin_likelihood_exact(moved, info->reference, 1, &back, &failure));
    assert_true(there < -2);
    assert_near(back, -there, 0.1);
    kerrspin_likelihood_values(moved, point, values);
    assert_near(values[9], -M_PI, 1e-12); /* phase_phi, for x < 0 */

    /* A change of the phases alone makes all of <dh|dh>. */
    double *lags = malloc(3 * info->nodes * sizeof *lags), power = 0, sides[2];
    assert_non_null(lags);
    for (int i = 0; i < 2; i++) {
        memcpy(point, info->reference, info->parameters * sizeof *point);
        point[9] += i ? 0.01 : -0.01;
        assert_ok(kerrspin_likelihood_exact(likelihood, point, 1, &sides[i], &failure));
    }
    assert_ok(kerrspin_likelihood_dephasing(likelihood, 1, point, 1, lags, &failure));
    for (size_t i = 0; i < 3 * info->nodes; i++)
        power += lags[i] * lags[i];
    assert_near(power, -sides[0] - sides[1], 0.1 * power);
    point[3] = 1; /* p */
    assert_ok(kerrspin_likelihood_dephasing(likelihood, 1, point, 1, lags, &failure));
    assert_true(isnan(lags[0]));
    assert_fails(kerrspin_likelihood_check(likelihood, point, 0, &failure), KERRSPIN_BAD_INPUT,
                 "separatrix");
    free(lags);
    kerrspin_likelihood_free(moved);
    kerrspin_likelihood_free(likelihood);
}

static void bad_data_are_refused(void **state)
{
    (void)state;
    kerrspin_source *source = solve_source("binary.a=0.5");
    kerrspin_likelihood *likelihood;
    kerrspin_likelihood_options options = KERRSPIN_LIKELIHOOD_OPTIONS_INIT;
    options.samples = 3;
    options.A = options.E = (const double[]){0, NAN, 0};
    assert_fails(kerrspin_source_likelihood(source, &options, NULL, &likelihood, &failure),
                 KERRSPIN_BAD_INPUT, "NaN at sample 1");
    options.A = options.E = (const double[3]){0};
    options.t_seconds = (const double[]){0, 5, 10};
    assert_fails(kerrspin_source_likelihood(source, &options, NULL, &likelihood, &failure),
                 KERRSPIN_BAD_INPUT, "a step of 5 s");
    assert_null(likelihood);
    kerrspin_source_free(source);
    kerrspin_config_free(config);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_heterodyned_value_is_the_exact_one),
                                       cmocka_unit_test(a_new_fiducial_moves_only_the_zero),
                                       cmocka_unit_test(bad_data_are_refused)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
