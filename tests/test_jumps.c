/* The jumps at resonances, and the sum over l behind them. tests/python/test_jumps.py has more. */
#include "support.h"

typedef struct {
    kerrspin_crossing crossing; /* of 2:3 */
    double phase[3];            /* at the end */
} outcome;

/* The row is one of crossings.txt. */
static outcome follow(const data_row *row, const char *jumps, double radial_phase)
{
    static const char *const keys[] = {"binary.mu", "binary.a", "orbit.p",
                                       "orbit.e",   "orbit.x",  "stop.slow_time"};
    kerrspin_config *config;
    assert_ok(kerrspin_config_read(NULL, &config, &failure));
    assert_ok(kerrspin_config_set(config, "binary.M=1e6", &failure));
    assert_ok(kerrspin_config_set(config, "solver.rtol=1e-13", &failure));
    assert_ok(kerrspin_config_set(config, jumps, &failure));
    for (int i = 0; i < 6; i++)
        assert_ok(kerrspin_config_set_numbers(config, keys[i], 1,
                                              &(double){row->value[i] * (i ? 1 : 1e6)}, &failure));
    assert_ok(kerrspin_config_set_numbers(config, "orbit.phases", 3,
                                          (const double[3]){radial_phase}, &failure));
    kerrspin_source *source;
    assert_ok(kerrspin_source_solve(config, NULL, NULL, &source, &failure));
    const kerrspin_track *track = &kerrspin_source_describe(source)->inspiral->reference;
    outcome found = {0};
    memcpy(found.phase, track->samples[track->count - 1].phase, sizeof found.phase);
    found.phase[0] -= radial_phase;
    const kerrspin_crossing *at;
    for (size_t i = 0; (at = kerrspin_source_resonance(source, i)); i++)
        if (at->ratio[0] == 2 && at->ratio[1] == 3)
            found.crossing = *at;
    kerrspin_source_free(source);
    kerrspin_config_free(config);
    return found;
}

static void a_crossing_meets_a_direct_integration(void **state)
{
    FILE *file = open_reference("crossings.txt");
    data_row row = {0}, next;
    for (int i = 0; next_row(file, &next); i++)
        row = i == 5 ? next : row;
    const outcome smooth = follow(&row, "resonances.jumps=estimate", 0);
    const double q = row.value[6];
    const outcome jumping = follow(&row, "resonances.jumps=apply", (q - smooth.crossing.phase) / 3);
    assert_int_equal(smooth.crossing.state, KERRSPIN_JUMP_SOLVED);
    for (int i = 0; i < 3; i++) {
        assert_relative(smooth.crossing.jump[i], row.value[7 + i], 0.01);
        assert_relative(smooth.crossing.dephasing[i] * cos(q - M_PI_4), row.value[10 + i], 0.01);
        assert_relative(jumping.phase[i] - smooth.phase[i], row.value[10 + i], 0.01);
    }
}

static void threads_do_not_change_the_resonant_flux(void **state)
{
    kerrspin_resonant_flux found[2];
    for (int i = 0; i < 2; i++) {
        const kerrspin_flux_options options = {.tolerance = 0.01, .threads = 1 + 4 * i};
        assert_ok(kerrspin_resonant_flux_solve(0.5, 0.1, 0.8, (const int[2]){2, 3}, &options,
                                               &found[i], &failure));
    }
    assert_memory_equal(found[0].first, found[1].first, sizeof found->first);
    assert_relative(found->first[0], -4.2481320e-10, 0.01); /* from resonances.txt */
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_crossing_meets_a_direct_integration),
                                       cmocka_unit_test(threads_do_not_change_the_resonant_flux)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
