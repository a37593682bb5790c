/* Splines, tables, builds and imports. */
#include "support.h"

#include "core/number.h"
#include "forcing/table.h"

#include <unistd.h>

static kerrspin_table *open_table(const char *path)
{
    kerrspin_table *table;
    assert_ok(kerrspin_table_open(path, 0, &table, &failure));
    return table;
}

/* The largest error in a smooth function and in its slope. */
static dual spline_error(int count, int order)
{
    double nodes[64];
    ks_quad values[64] = {{0}};
    for (int i = 0; i < count; i++) {
        nodes[i] = ks_chebyshev_node(i, count);
        values[i][2] = sin(5 * nodes[i]);
    }
    ks_axis unit, axis;
    assert_ok(ks_axis_init(&unit, 1, NULL, 0, 0, order, &failure));
    assert_ok(ks_axis_init(&axis, count, nodes, 0, 1, order, &failure));
    const ks_axis *const axes[3] = {&unit, &axis, &unit};
    ks_spline_fit(axes, values);
    dual worst = {0};
    for (int i = 0; i <= 1000; i++) {
        ks_axis_weights weights[3];
        dual result[4];
        for (int d = 0; d < 3; d++)
            ks_axis_locate(axes[d], i / 1000.0, &weights[d]);
        ks_spline_evaluate(axes, weights, (const ks_quad *)values, (const double[3]){0, 1, 0},
                           result);
        worst.value = fmax(worst.value, fabs(result[2].value - sin(0.005 * i)));
        worst.slope = fmax(worst.slope, fabs(result[2].slope - 5 * cos(0.005 * i)));
    }
    ks_axis_free(&axis);
    return worst;
}

static void splines_converge_at_their_order(void **state)
{
    for (int order = 2; order <= 8; order += 2) {
        const dual coarse = spline_error(30, order), fine = spline_error(60, order);
        assert_near(log2(coarse.value / fine.value), order, 0.8);
        assert_near(log2(coarse.slope / fine.slope), order - 1, 0.8);
    }
}

static void shipped_tables_match_reference_forcing(void **state)
{
    kerrspin_table *tables[2] = {open_table(source_path("data/a0-equatorial.h5")),
                                 open_table(source_path("data/a0.9-generic.h5"))};
    int rows = 0;
    data_row row;
    for (FILE *file = open_reference("fluxes.txt"); next_row(file, &row);) {
        const kerrspin_elements at = row_elements(&row);
        kerrspin_forcing f;
        if (at.a == 0.5)
            continue;
        assert_ok(kerrspin_table_evaluate(tables[at.a > 0], at.p, at.e, at.x, &f, &failure));
        for (int i = 0; i < 3; i++) {
            const double to_e2 = i == 1 ? 2 * at.e : 1, size = fabs(row.value[16 + i]);
            assert_near(f.f0[i] * to_e2, row.value[16 + i], 1e-6 * size + 1e-15);
            assert_near(f.f1[i] * to_e2, row.value[19 + i], 1e-5 * size + 1e-15);
        }
        rows++;
    }
    assert_int_equal(rows, 13);
    kerrspin_table_free(tables[0]);
    kerrspin_table_free(tables[1]);
}

static void gradients_are_those_of_the_values(void **state)
{
    kerrspin_table *table = open_table(source_path("data/a0.9-generic.h5"));
    const double at[3] = {5.2, 0.21, 0.33}, step = 1e-5;
    kerrspin_forcing centre, ends[2];
    assert_ok(kerrspin_table_evaluate(table, at[0], at[1], at[2], &centre, &failure));
    for (int j = 0; j < 3; j++) {
        for (int side = 0; side < 2; side++) {
            const double move = side ? step : -step;
            assert_ok(kerrspin_table_evaluate(table, at[0] + move * (j == 0),
                                              at[1] + move * (j == 1), at[2] + move * (j == 2),
                                              &ends[side], &failure));
        }
        for (int i = 0; i < 3; i++) {
            assert_relative(centre.f0_gradient[i][j], (ends[1].f0[i] - ends[0].f0[i]) / (2 * step),
                            1e-6);
            assert_relative(centre.f1_gradient[i][j], (ends[1].f1[i] - ends[0].f1[i]) / (2 * step),
                            1e-6);
        }
    }
    assert_fails(kerrspin_table_evaluate(table, 40, 0.1, 0.5, &centre, &failure),
                 KERRSPIN_OUTSIDE_TABLE, "covers a = 0.9");
    assert_fails(kerrspin_table_evaluate(table, 5, 0.6, 0.5, &centre, &failure),
                 KERRSPIN_OUTSIDE_TABLE, "table build");
    kerrspin_table_free(table);
}

static kerrspin_table *build(const kerrspin_grid *grid, const char *path, int threads)
{
    kerrspin_build *job;
    assert_ok(kerrspin_build_open(grid, path, NULL, &job, &failure));
    assert_ok(kerrspin_build_run(job, threads, &failure));
    assert_ok(kerrspin_build_finish(job, &failure));
    kerrspin_build_free(job);
    return open_table(path);
}

static double checked_error(const kerrspin_grid *grid)
{
    kerrspin_table *table = build(grid, scratch_path("checked.h5"), 0);
    kerrspin_table_errors errors;
    assert_ok(kerrspin_table_check(table, &(kerrspin_check_options){.orbits = 6}, NULL, &errors,
                                   &failure));
    kerrspin_table_free(table);
    return largest_of(errors.f0_worst, 3);
}

static void every_shape_of_table_converges(void **state)
{
    for (int shape = 0; shape < 4; shape++) {
        const int eccentric = shape & 1, inclined = shape >> 1;
        kerrspin_grid grid = {.a = 0.5,
                              .gap = {15, 25},
                              .e = {0, 0.1 * eccentric},
                              .x = {inclined ? 0.9 : -1, inclined ? 1 : -1},
                              .nodes = {2, 1 + eccentric, 1 + inclined},
                              .tolerance = 1e-6};
        assert_true(checked_error(&grid) > 1e-4);
        for (int d = 0; d < 3; d++)
            grid.nodes[d] += grid.nodes[d] > 1 ? 3 - d / 2 * 2 : 0;
        assert_near(checked_error(&grid), 0, 3e-6);
    }
}

static void a_torn_build_resumes_to_the_same_table(void **state)
{
    kerrspin_grid grid = {.a = 0.3,
                          .gap = {0.5, 9},
                          .e = {0, 0.2},
                          .x = {1, 1},
                          .nodes = {5, 3, 1},
                          .tolerance = 1e-4};
    char path[KS_PATH_CHARS];
    ks_format(path, sizeof path, "%s", scratch_path("torn.h5"));
    kerrspin_build *first, *second;
    kerrspin_build_job job;
    kerrspin_table *table;
    assert_ok(kerrspin_build_open(&grid, path, NULL, &first, &failure));
    for (int i = 0; i < 6; i++) {
        assert_true(kerrspin_build_take(first, &job));
        assert_ok(kerrspin_build_solve(&job, &failure));
        assert_ok(kerrspin_build_record(first, &job, &failure));
    }
    assert_fails(kerrspin_build_open(&grid, path, NULL, &second, &failure), KERRSPIN_IO_FAILED,
                 "another build");
    assert_fails(kerrspin_build_finish(first, &failure), KERRSPIN_NOT_CONVERGED, "6 of 15");
    kerrspin_build_free(first);
    assert_fails(kerrspin_table_open(path, 0, &table, &failure), KERRSPIN_BAD_INPUT, "unfinished");
    assert_int_equal(truncate(scratch_path("torn.h5.partial"), 32 + 5 * 160 + 70), 0);

    grid.tolerance = 1e-5;
    assert_fails(kerrspin_build_open(&grid, path, NULL, &second, &failure), KERRSPIN_BAD_INPUT,
                 "different grid");
    grid.tolerance = 1e-4;
    assert_ok(kerrspin_build_open(&grid, path, NULL, &second, &failure));
    int left = 0;
    while (kerrspin_build_take(second, &job))
        left++;
    assert_int_equal(left, 10);
    kerrspin_build_free(second);

    table = build(&grid, path, 2);
    kerrspin_table *whole = build(&grid, scratch_path("whole.h5"), 1);
    assert_string_equal(table->identity, whole->identity);
    assert_int_not_equal(access(scratch_path("torn.h5.partial"), F_OK), 0);
    kerrspin_table_free(table);
    kerrspin_table_free(whole);
}

static void add_flux_row(ks_buffer *csv, kerrspin_elements at, kerrspin_gauge gauge, int constants)
{
    kerrspin_flux flux;
    assert_ok(kerrspin_flux_solve(
        at, &(kerrspin_flux_options){.tolerance = 1e-6, .threads = 1, .gauge = gauge}, &flux,
        &failure));
    ks_buffer_print(csv, "%g,%.17g,%.17g,%g", at.a, at.p, at.e, at.x);
    for (int i = 0; i < constants; i++)
        ks_buffer_print(csv, ",%.17g,%.17g", flux.infinity.geodesic[i] + flux.horizon.geodesic[i],
                        flux.infinity.spin[i] + flux.horizon.spin[i]);
    ks_buffer_put(csv, "\n");
}

/* Fluxes written in each gauge, with and without K, come back as the shipped f1. */
static void imports_undo_every_gauge(void **state)
{
    kerrspin_table *shipped = open_table(source_path("data/a0.9-generic.h5"));
    for (kerrspin_gauge gauge = 0; gauge < KERRSPIN_GAUGE_COUNT; gauge++) {
        const int constants = 2 + (int)gauge % 2, rows = gauge == KERRSPIN_TURNING_POINTS ? 4 : 1;
        ks_buffer csv = {0};
        ks_buffer_print(&csv, "a,p,e,x,flux_E,spin_E,flux_Lz,spin_Lz%s\n",
                        constants == 3 ? ",flux_K,spin_K" : "");
        for (int i = 0; i < 6 * rows; i++) {
            const double e = rows > 1 ? 0.08 + 0.015 * (i % rows) : 0;
            add_flux_row(
                &csv,
                (kerrspin_elements){
                    0.9, ks_separatrix(0.9, e, 1) + 12 + 0.5 * floor((double)i / rows), e, 1},
                gauge, constants);
        }
        const char *source = write_scratch("fluxes.csv", csv.text, csv.length),
                   *path = scratch_path("imported.h5");
        ks_buffer_free(&csv);
        assert_fails(kerrspin_table_import(source, NULL, path, &failure), KERRSPIN_BAD_INPUT,
                     "name their gauge");
        assert_ok(kerrspin_table_import(
            source, &(kerrspin_import_options){.gauge = kerrspin_gauge_name(gauge)}, path,
            &failure));
        kerrspin_table *imported = open_table(path);
        kerrspin_forcing theirs, ours;
        assert_ok(
            kerrspin_table_evaluate(imported, 15.6, rows > 1 ? 0.1 : 0, 1, &theirs, &failure));
        assert_ok(kerrspin_table_evaluate(shipped, 15.6, rows > 1 ? 0.1 : 0, 1, &ours, &failure));
        for (int i = 0; i < 3; i++) {
            assert_relative(theirs.f0[i], ours.f0[i], 1e-5);
            assert_relative(theirs.f1[i], ours.f1[i], 1e-4);
        }
        kerrspin_table_free(imported);
    }
    kerrspin_table_free(shipped);
}

static void damaged_tables_are_refused_or_unharmed(void **state)
{
    ks_buffer whole;
    kerrspin_table *table = open_table(source_path("tests/fixtures/table-v1.h5")), *damaged;
    assert_ok(ks_file_read(table->path, 1 << 20, &whole, &failure));
    uint64_t seed = 5;
    int refused = 0;
    for (int trial = 0; trial < 60; trial++) {
        const size_t place = (size_t)random_between(&seed, 0, (double)whole.length);
        whole.text[place] ^= 0x10;
        const char *path =
            write_scratch("damaged.h5", whole.text, trial % 4 ? whole.length : place);
        whole.text[place] ^= 0x10;
        if (kerrspin_table_open(path, 0, &damaged, &failure) == KERRSPIN_OK)
            assert_string_equal(damaged->identity, table->identity);
        else
            refused +=
                failure.status == KERRSPIN_BAD_INPUT && strstr(failure.message, "damaged.h5");
        kerrspin_table_free(damaged);
    }
    assert_true(refused > 20);
    ks_buffer_free(&whole);
    kerrspin_table_free(table);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(splines_converge_at_their_order),
        cmocka_unit_test(shipped_tables_match_reference_forcing),
        cmocka_unit_test(gradients_are_those_of_the_values),
        cmocka_unit_test(every_shape_of_table_converges),
        cmocka_unit_test(a_torn_build_resumes_to_the_same_table),
        cmocka_unit_test(imports_undo_every_gauge),
        cmocka_unit_test(damaged_tables_are_refused_or_unharmed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
