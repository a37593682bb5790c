/* Sums over modes: their values, their limits, and the honesty of their error estimates. */
#include "support.h"

#include "orbit/gauge.h"

#include <stdlib.h>

typedef kerrspin_elements at;

static kerrspin_flux solve_with(kerrspin_elements orbit, kerrspin_flux_options options)
{
    kerrspin_flux flux;
    assert_ok(kerrspin_flux_solve(orbit, &options, &flux, &failure));
    assert_true(flux.error > 0 && flux.error <= options.tolerance);
    return flux;
}

static kerrspin_flux solve(kerrspin_elements orbit, double tolerance)
{
    return solve_with(orbit, (kerrspin_flux_options){.tolerance = tolerance, .threads = 1});
}

static void matches_reference_fluxes(void **state)
{
    int rows = 0;
    data_row row;
    for (FILE *file = open_reference("fluxes.txt"); next_row(file, &row); rows++) {
        kerrspin_flux expected, flux;
        for (int i = 0; i < 3; i++) {
            expected.infinity.geodesic[i] = row.value[4 + 2 * i];
            expected.infinity.spin[i] = row.value[5 + 2 * i];
            expected.horizon.geodesic[i] = row.value[10 + 2 * i];
            expected.horizon.spin[i] = row.value[11 + 2 * i];
        }
        for (int digits = 2; digits <= 8; digits += 2) {
            flux = solve(row_elements(&row), pow(10, -digits));
            assert_near(flux_difference(&flux, &expected), 0, pow(10, -digits));
        }
        for (int i = 0; i < 3; i++) {
            const double allowed = 1e-7 * fabs(row.value[16]) / (i ? row.value[1] : 1);
            assert_near(flux.forcing.geodesic[i], row.value[16 + i], allowed);
            assert_near(flux.forcing.spin[i], row.value[19 + i], allowed);
        }
    }
    assert_int_equal(rows, 14);
}

/* $KERRSPIN_RANDOM_ORBITS asks for more of them, and adds the costly corners. */
static void sums_are_within_their_tolerance(void **state)
{
    static const at corners[] = {{0.99, 0.01, 0.8, -1},  {0.99, 0.01, 0.3, 1},
                                 {0.99, 0.01, 0.8, 1},   {0.99, 0.01, 0.8, 0.9},
                                 {0.99, 0.01, 0.8, 0.3}, {0.99, 0.01, 0.8, -0.5}};
    const char *wanted = getenv("KERRSPIN_RANDOM_ORBITS");
    const long count = wanted ? strtol(wanted, NULL, 10) : 8,
               special = wanted ? KS_COUNT(corners) : 2;
    uint64_t seed = 4;
    double worst = 0;
    for (long i = 0; i < count + special; i++) {
        at orbit = i < special ? corners[i] : random_orbit(&seed, 0.99, 0.8, 0.01, 30);
        orbit.p += i < special ? ks_separatrix(orbit.a, orbit.e, orbit.x) : 0;
        const double tolerance =
            i < special ? 1e-4 : pow(10, random_between(&seed, wanted ? -7 : -5, -3));
        const kerrspin_flux loose =
            solve_with(orbit, (kerrspin_flux_options){.tolerance = tolerance});
        const kerrspin_flux tight =
            solve_with(orbit, (kerrspin_flux_options){.tolerance = tolerance / 100});
        const double error = flux_difference(&loose, &tight) / tolerance;
        if (error > 1)
            fail_msg("a = %.17g, p = %.17g, e = %.17g, x = %.17g errs by %g times the tolerance %g",
                     orbit.a, orbit.p, orbit.e, orbit.x, error, tolerance);
        worst = fmax(worst, error);
    }
    print_message("the largest error in %ld orbits is %.2f of the tolerance\n", count + special,
                  worst);
}

static void results_do_not_depend_on_threads_or_lanes(void **state)
{
    const at orbit = {0.7, 7, 0.3, -0.1};
    const kerrspin_flux one = solve(orbit, 1e-5);
    const kerrspin_flux three =
        solve_with(orbit, (kerrspin_flux_options){.tolerance = 1e-5, .threads = 3});
    assert_true(flux_difference(&three, &one) == 0 && three.modes == one.modes);
    assert_int_equal(setenv("KERRSPIN_SIMD", "portable", 1), 0);
    const kerrspin_flux portable = solve(orbit, 1e-5);
    assert_int_equal(unsetenv("KERRSPIN_SIMD"), 0);
    assert_near(flux_difference(&portable, &one), 0, 1e-6);
}

static void special_orbits_are_continuous_limits(void **state)
{
    const at pairs[][2] = {{{0.9, 8, 1e-9, 0.4}, {0.9, 8, 0, 0.4}},
                           {{0.9, 8, 1e-9, 1}, {0.9, 8, 0, 1}},
                           {{0.9, 8, 0.3, 1 - 1e-15}, {0.9, 8, 0.3, 1}},
                           {{0.9, 12, 0.3, -1 + 1e-15}, {0.9, 12, 0.3, -1}}};
    for (size_t i = 0; i < KS_COUNT(pairs); i++) {
        const kerrspin_flux near = solve(pairs[i][0], 1e-8), exact = solve(pairs[i][1], 1e-8);
        assert_near(flux_difference(&near, &exact), 0, 1e-13);
    }
}

static void fluxes_are_smooth_through_polar_orbits(void **state)
{
    const double step = 0.012;
    kerrspin_flux flux[5];
    for (int i = 0; i < 5; i++)
        flux[i] = solve((at){0.93, 19, 0.42, (i - 2) * step}, 1e-7);
    for (int j = 0; j < 3; j++) {
        double fourth = 0, spin_fourth = 0;
        for (int i = 0; i < 5; i++) {
            const double weight = (const double[]){1, -4, 6, -4, 1}[i];
            fourth += weight * flux[i].infinity.geodesic[j];
            spin_fourth += weight * flux[i].infinity.spin[j];
        }
        assert_near(fourth, 0, 1e-6 * fabs(flux[4].infinity.geodesic[j]));
        assert_near(spin_fourth, 0, 1e-6 * fabs(flux[4].infinity.spin[j]));
    }
    assert_true(flux[2].forcing.geodesic[2] < 0);
}

/* At a = 0 an inclined orbit is a rotated one, and Lz / sqrt(K) cannot change. */
static void schwarzschild_ignores_inclination(void **state)
{
    const kerrspin_flux flat = solve((at){0, 9, 0.3, 1}, 1e-8),
                        tilted = solve((at){0, 9, 0.3, -0.35}, 1e-8);
    for (int i = 0; i < 3; i++) {
        const double share = i == 1 ? -0.35 : 1;
        assert_relative(tilted.infinity.geodesic[i], share * flat.infinity.geodesic[i], 2e-8);
        assert_relative(tilted.infinity.spin[i], share * flat.infinity.spin[i], 2e-8);
    }
}

/* Peters and Mathews, Phys. Rev. 131, 435. */
static void far_orbits_follow_the_quadrupole_formula(void **state)
{
    const double p = 1e6, e2 = 0.36;
    const kerrspin_flux flux = solve((at){0.9, p, 0.6, 0.3}, 1e-6);
    assert_relative(flux.infinity.geodesic[0],
                    6.4 * pow(p, -5) * pow(1 - e2, 1.5) * (1 + 73 * e2 / 24 + 37 * e2 * e2 / 96),
                    2e-5);
}

/* F' - xi . grad F, with the gradient from a shipped table's splines instead of a stencil. */
static void gauge_shifts_agree_with_table_gradients(void **state)
{
    kerrspin_table *table;
    assert_ok(kerrspin_table_open(source_path("data/a0.9-generic.h5"), 0, &table, &failure));
    const at orbits[] = {{0.9, 12, 0.15, 0.5}, {0.9, 12, 0.02, 0.9999}, {0.9, 14, 0.15, 0}};
    for (size_t i = 0; i < KS_COUNT(orbits); i++) {
        const at o = orbits[i];
        const kerrspin_gauge gauge = i ? KERRSPIN_CONSTANTS : KERRSPIN_ACTIONS;
        ks_spin_parts parts;
        ks_spin_parts_solve(o, NULL, &parts);
        const ks_gauge_map map = ks_gauge_map_solve(&parts, gauge);
        const double xi[3] = {map.xi[0].value, map.xi[1].value, map.xi[2].value};
        ks_spin_parts_solve(o, xi, &parts);
        kerrspin_forcing f;
        assert_ok(kerrspin_table_evaluate(table, o.p, o.e, o.x, &f, &failure));
        const dual e = {o.e, xi[1] / (2 * o.e)};
        dual rates[3], losses[3];
        for (int j = 0; j < 3; j++)
            rates[j] = (dual){f.f0[j], f.f0_gradient[j][0] * xi[0] + f.f0_gradient[j][1] * e.slope +
                                           f.f0_gradient[j][2] * xi[2]};
        rates[1] = dual_scale(2, dual_mul(e, rates[1]));
        ks_matrix_apply(&parts.jacobian[KERRSPIN_CONSTANTS], rates, losses);

        const kerrspin_flux shifted = solve(o, 1e-5);
        const kerrspin_flux other =
            solve_with(o, (kerrspin_flux_options){.tolerance = 1e-4, .gauge = gauge});
        for (int j = 0; j < 3; j++)
            assert_relative(other.infinity.spin[j] + other.horizon.spin[j] -
                                shifted.infinity.spin[j] - shifted.horizon.spin[j],
                            losses[j].slope, 1e-4);
    }
    kerrspin_table_free(table);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(matches_reference_fluxes),
        cmocka_unit_test(sums_are_within_their_tolerance),
        cmocka_unit_test(results_do_not_depend_on_threads_or_lanes),
        cmocka_unit_test(special_orbits_are_continuous_limits),
        cmocka_unit_test(fluxes_are_smooth_through_polar_orbits),
        cmocka_unit_test(schwarzschild_ignores_inclination),
        cmocka_unit_test(far_orbits_follow_the_quadrupole_formula),
        cmocka_unit_test(gauge_shifts_agree_with_table_gradients),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
