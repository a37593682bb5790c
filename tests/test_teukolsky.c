/* Single modes, and fluxes in every gauge, against reference values and published data. */
#include "support.h"

#include "core/error.h"

#include <stdlib.h>

static kerrspin_mode solve_mode(kerrspin_elements at, kerrspin_gauge gauge,
                                kerrspin_mode_index index)
{
    kerrspin_mode mode;
    assert_ok(kerrspin_modes_solve(at, gauge, 0, 1, &index, &mode, &failure));
    return mode;
}

static double complex_error(const double actual[2], const double expected[2])
{
    return hypot(actual[0] - expected[0], actual[1] - expected[1]) /
           hypot(expected[0], expected[1]);
}

static void check_reference_modes(void)
{
    int rows = 0;
    data_row row;
    for (FILE *file = open_reference("modes.txt"); next_row(file, &row); rows++) {
        const double *v = row.value, *expected = v + 8;
        const kerrspin_mode mode =
            solve_mode(row_elements(&row), KERRSPIN_SHIFTED,
                       (kerrspin_mode_index){(int)v[4], (int)v[5], (int)v[6], (int)v[7]});
        for (ptrdiff_t order = 0; order < 2; order++) {
            assert_relative(mode.omega[order], expected[order], 1e-11);
            assert_near(mode.lambda[order], expected[2 + order], 1e-11 * expected[2]);
            assert_relative(mode.alpha[order], expected[4 + order], 1e-10);
            assert_near(complex_error(mode.amplitude_infinity[order], expected + 6 + 2 * order), 0,
                        1e-8);
            assert_near(complex_error(mode.amplitude_horizon[order], expected + 10 + 2 * order), 0,
                        1e-8);
        }
        for (int i = 0; i < 3; i++) {
            assert_relative(mode.infinity.geodesic[i], expected[14 + 2 * i], 1e-8);
            assert_relative(mode.infinity.spin[i], expected[15 + 2 * i], 1e-8);
            assert_relative(mode.horizon.geodesic[i], expected[20 + 2 * i], 1e-8);
            assert_relative(mode.horizon.spin[i], expected[21 + 2 * i], 1e-8);
        }
    }
    assert_int_equal(rows, 19);
}

static void every_kernel_matches_reference_modes(void **state)
{
    static const char *const kernels[] = {"portable", "avx2", "avx512"};
    for (size_t i = 0; i < KS_COUNT(kernels); i++) {
        assert_int_equal(setenv("KERRSPIN_SIMD", kernels[i], 1), 0);
        if (strcmp(kerrspin_simd_name(), kernels[i]) == 0)
            check_reference_modes();
        else
            assert_int_not_equal(i, 0);
    }
    assert_int_equal(unsetenv("KERRSPIN_SIMD"), 0);
}

/* In a batch, at a tolerance, each mode agrees with itself solved alone at full precision. */
static void batches_keep_their_tolerance(void **state)
{
    uint64_t seed = 3;
    for (int trial = 0; trial < 60; trial++) {
        const kerrspin_elements at = random_orbit(&seed, 0.999, 0.7, 0.02, 30);
        const int l = (int)random_between(&seed, 2, 12), m = (int)random_between(&seed, -l, l);
        kerrspin_mode_index indices[11];
        kerrspin_mode modes[11];
        for (int i = 0; i < 11; i++)
            indices[i] = (kerrspin_mode_index){l, m, i - 2, (int)random_between(&seed, -3, 4)};
        assert_ok(kerrspin_modes_solve(at, KERRSPIN_SHIFTED, 1e-6, 11, indices, modes, &failure));
        for (int i = 0; i < 11; i++) {
            const kerrspin_mode alone = solve_mode(at, KERRSPIN_SHIFTED, indices[i]);
            if (alone.omega[0] == 0 || alone.error > 1e-8)
                continue;
            assert_near(complex_error(modes[i].amplitude_infinity[0], alone.amplitude_infinity[0]),
                        0, 1e-6);
            assert_near(complex_error(modes[i].amplitude_horizon[0], alone.amplitude_horizon[0]), 0,
                        1e-6);
        }
    }
}

/* The fast modes here have a omega up to 12, where the spheroidal problem is far from spherical. */
static void mirror_modes_carry_the_same_flux(void **state)
{
    const kerrspin_elements at = {0.999, 2.2, 0.7, 0.9};
    for (int n = -20; n <= 400; n += 35)
        for (int m = -4; m <= 4; m += 4) {
            const kerrspin_mode mode =
                solve_mode(at, KERRSPIN_SHIFTED, (kerrspin_mode_index){4, m, n, 1});
            const kerrspin_mode mirror =
                solve_mode(at, KERRSPIN_SHIFTED, (kerrspin_mode_index){4, -m, -n, -1});
            assert_relative(mirror.lambda[0], mode.lambda[0], 1e-11);
            assert_relative(mirror.infinity.geodesic[0], mode.infinity.geodesic[0],
                            1e-9 + 100 * mode.error);
            assert_relative(mirror.horizon.spin[0], mode.horizon.spin[0], 1e-9 + 100 * mode.error);
        }
}

static void static_modes_carry_no_flux(void **state)
{
    const struct {
        kerrspin_elements at;
        kerrspin_mode_index index;
    } cases[] = {{{0.9, 10, 0.3, 0.5}, {2, 0, 0, 0}},
                 {{0, 10, 0.3, 0.5}, {3, 2, 0, -2}},
                 {{1e-8, 10, 0.3, 0.5}, {3, 2, 0, -2}},
                 {{1e-14, 10, 0, 0.2}, {2, -1, 0, 1}}};
    for (size_t i = 0; i < KS_COUNT(cases); i++) {
        const kerrspin_mode mode = solve_mode(cases[i].at, KERRSPIN_SHIFTED, cases[i].index);
        assert_near(mode.omega[0], 0, 1e-10);
        for (int j = 0; j < 3; j++)
            assert_true(mode.infinity.geodesic[j] == 0 && mode.infinity.spin[j] == 0 &&
                        mode.horizon.geodesic[j] == 0 && mode.horizon.spin[j] == 0);
    }
    const kerrspin_mode slow = solve_mode((kerrspin_elements){1e-6, 10, 0.3, 0.5}, KERRSPIN_SHIFTED,
                                          (kerrspin_mode_index){3, 2, 0, -2});
    assert_true(slow.infinity.geodesic[0] > 0 && slow.infinity.geodesic[0] < 1e-40);
}

static void matches_skoupy_modes(void **state)
{
    int rows = 0;
    data_row row;
    for (FILE *file = open_published("skoupy_modes.txt"); next_row(file, &row); rows++) {
        const int order = row.words[1] == '1';
        const double *v = row.value, tolerance = !order ? 1e-6 : v[1] == -5 ? 2e-5 : 1e-5;
        const kerrspin_mode mode =
            solve_mode((kerrspin_elements){0.9, 12, 0.2, 0.5}, KERRSPIN_TURNING_POINTS,
                       (kerrspin_mode_index){2, 2, 0, (int)v[1]});
        assert_relative(mode.omega[order], v[2], tolerance);
        assert_near(complex_error(mode.amplitude_infinity[order], v + 3), 0, tolerance);
        assert_near(complex_error(mode.amplitude_horizon[order], v + 5), 0, tolerance);
        assert_relative((order ? mode.infinity.spin : mode.infinity.geodesic)[0], v[7], tolerance);
        assert_relative((order ? mode.horizon.spin : mode.horizon.geodesic)[1], v[10], tolerance);
        assert_relative((order ? mode.infinity.spin : mode.infinity.geodesic)[2], v[11], tolerance);
    }
    assert_int_equal(rows, 26);
}

static kerrspin_flux circular_flux(double a, double r, kerrspin_gauge gauge)
{
    kerrspin_flux flux;
    assert_ok(kerrspin_flux_solve(
        (kerrspin_elements){a, r, 0, 1},
        &(kerrspin_flux_options){.tolerance = 1e-9, .threads = 1, .gauge = gauge}, &flux,
        &failure));
    return flux;
}

static void matches_akcay_at_fixed_radius_and_frequency(void **state)
{
    int rows = 0;
    data_row row;
    for (int by_frequency = 0; by_frequency < 2; by_frequency++)
        for (FILE *file =
                 open_published(by_frequency ? "SpinFluxFixedy.dat" : "SpinFluxFixedr0.dat");
             next_row(file, &row);) {
            const double *v = row.value, r = by_frequency ? 1 / v[0] : v[0];
            if (r <= 6) /* not a stable orbit */
                continue;
            const kerrspin_flux flux =
                circular_flux(0, r, by_frequency ? KERRSPIN_FREQUENCIES : KERRSPIN_TURNING_POINTS);
            assert_relative(flux.infinity.geodesic[0] + flux.horizon.geodesic[0], v[1], 1e-8);
            /* The last column is their own relative error in the whole spin part. */
            assert_near(flux.horizon.spin[0], v[2], 1e-8 * fabs(v[2]) + v[5] * fabs(v[4]));
            assert_relative(flux.infinity.spin[0], v[3], 1e-8);
            rows++;
        }
    assert_int_equal(rows, 26);
}

/* Their sums end at l = 20, which costs them 1.5e-8 at r = 4 and 3e-5 at r = 2.4. */
static void matches_piovano_at_fixed_radius(void **state)
{
    kerrspin_mode_index indices[209];
    kerrspin_mode modes[KS_COUNT(indices)];
    int rows = 0, count = 0;
    for (int l = 2; l <= 20; l++)
        for (int m = 1; m <= l; m++)
            indices[count++] = (kerrspin_mode_index){l, m, 0, 0};
    data_row row;
    for (FILE *file = open_published("Fluxes_spin_corr_a0.9.dat"); next_row(file, &row); rows++) {
        const double r = row.value[0], expected = -row.value[1];
        assert_ok(kerrspin_modes_solve((kerrspin_elements){0.9, r, 0, 1}, KERRSPIN_TURNING_POINTS,
                                       0, KS_COUNT(indices), indices, modes, &failure));
        double truncated = 0;
        for (int i = 0; i < count; i++)
            truncated += 2 * (modes[i].infinity.spin[0] + modes[i].horizon.spin[0]);
        assert_relative(truncated, expected, 1e-9);
        if (r >= 4.2) {
            const kerrspin_flux flux = circular_flux(0.9, r, KERRSPIN_TURNING_POINTS);
            assert_relative(flux.infinity.spin[0] + flux.horizon.spin[0], expected, 1e-8);
        }
    }
    assert_int_equal(rows, 77);
}

static void matches_wasabi_at_fixed_frequency(void **state)
{
    int rows = 0;
    data_row row;
    for (FILE *file = open_published("wasabi_circular_a0.9001.txt"); next_row(file, &row); rows++) {
        const double *v = row.value, tolerance = v[1] > 3.2 ? 1e-7 : 5e-6;
        const kerrspin_flux flux = circular_flux(v[0], v[1], KERRSPIN_FREQUENCIES);
        assert_relative(flux.infinity.geodesic[0] + flux.horizon.geodesic[0], v[2] + v[3],
                        tolerance);
        /* The spin part at fixed frequency is 1/r of the terms whose difference it is, so beyond
         * r = 1e5 rounding errors exceed the table's accuracy. */
        assert_relative(flux.infinity.spin[0] + flux.horizon.spin[0], v[4] + v[5],
                        v[1] < 1e5 ? tolerance : 5e-12 * v[1]);
    }
    assert_int_equal(rows, 36);
}

/* Akcay et al., arXiv:1912.09461, Tables I and II, at r = 10. */
static void matches_two_quoted_values(void **state)
{
    assert_relative(circular_flux(0, 10, KERRSPIN_TURNING_POINTS).infinity.spin[0],
                    -1.3528384048576e-5, 1e-9);
    assert_relative(circular_flux(0, 10, KERRSPIN_FREQUENCIES).infinity.spin[0], -3.549175593e-6,
                    1e-8);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_kernel_matches_reference_modes),
        cmocka_unit_test(batches_keep_their_tolerance),
        cmocka_unit_test(mirror_modes_carry_the_same_flux),
        cmocka_unit_test(static_modes_carry_no_flux),
        cmocka_unit_test(matches_skoupy_modes),
        cmocka_unit_test(matches_akcay_at_fixed_radius_and_frequency),
        cmocka_unit_test(matches_piovano_at_fixed_radius),
        cmocka_unit_test(matches_wasabi_at_fixed_frequency),
        cmocka_unit_test(matches_two_quoted_values),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
