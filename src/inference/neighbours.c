#include "inference/neighbours.h"

#include "catalog/catalog.h"

#include <math.h>

/* Shares of 1 - a. Slices of one table are smooth in a to rounding. Fluxes along two paths have
 * their own errors of 1e-7, which the longer step turns into 1e-5, about as much as its truncation.
 */
static const double slice_step = 1e-5, path_step = 5e-3;

static kerrspin_status solve_nearby(kerrspin_catalog *catalog, ks_problem problem, double a,
                                    const kerrspin_solve_options *options, kerrspin_table **table,
                                    kerrspin_error *error)
{
    double separatrix[2]; /* the same gap keeps the two runs side by side */
    KS_TRY(kerrspin_separatrix(problem.a, problem.e, problem.x, &separatrix[0], error));
    KS_TRY(kerrspin_separatrix(a, problem.e, problem.x, &separatrix[1], error));
    problem.a = a;
    problem.p += separatrix[1] - separatrix[0];
    problem.stop.p += problem.stop.p > 0 ? separatrix[1] - separatrix[0] : 0;
    problem.spinning = problem.phase_shifts = problem.error_estimate = false;
    problem.jumps = KS_NO_JUMPS;
    problem.samples = 2;
    problem.step = 0;
    kerrspin_inspiral inspiral;
    kerrspin_status status = ks_catalog_solve(catalog, &problem, options, &inspiral, table, error);
    if (status == KERRSPIN_OK && inspiral.reference.stop == KERRSPIN_STOP_TABLE_EDGE &&
        !problem.backward)
        status = KERRSPIN_OUTSIDE_TABLE;
    kerrspin_inspiral_free(&inspiral);
    return status;
}

kerrspin_status ks_neighbours_find(const kerrspin_table *table, const ks_problem *problem,
                                   const kerrspin_solve_options *options,
                                   const kerrspin_observer *observer, kerrspin_table *neighbours[2],
                                   kerrspin_error *error)
{
    const double a = problem->a;
    neighbours[0] = neighbours[1] = NULL;
    if (table->layout == KS_SLICE) {
        const double *range = table->parent->info.a_range, step = slice_step * (1 - a);
        KS_TRY(
            kerrspin_table_at_spin(table->parent, fmax(a - step, range[0]), &neighbours[0], error));
        return kerrspin_table_at_spin(table->parent, fmin(a + step, range[1]), &neighbours[1],
                                      error);
    }
    kerrspin_catalog *catalog;
    KS_TRY(kerrspin_catalog_open(NULL, observer, &catalog, error));
    kerrspin_status status = KERRSPIN_OK;
    for (int side = 0; side < 2 && status == KERRSPIN_OK; side++) {
        const double near =
            fmin(fmax(a + (side ? path_step : -path_step) * (1 - a), 0), KERRSPIN_MAX_A);
        status = solve_nearby(catalog, *problem, near, options, &neighbours[side], error);
    }
    kerrspin_catalog_free(catalog);
    /* The two must have the same coordinates. At the shipped table's edge, the run's own path is
     * one. */
    for (int side = 0; side < 2 && status == KERRSPIN_OK; side++)
        if (table->layout == KS_PATH && neighbours[side]->layout != KS_PATH &&
            neighbours[!side]->layout == KS_PATH) {
            kerrspin_table_free(neighbours[side]);
            neighbours[side] = ks_table_retain(table);
        }
    if (status == KERRSPIN_OK &&
        (neighbours[0]->layout != neighbours[1]->layout || neighbours[0]->layout == KS_GAP_GRID ||
         neighbours[0]->info.a == neighbours[1]->info.a))
        status = KERRSPIN_OUTSIDE_TABLE;
    for (int side = 0; side < 2 && status == KERRSPIN_OUTSIDE_TABLE; side++) {
        kerrspin_table_free(neighbours[side]);
        neighbours[side] = NULL;
    }
    return status == KERRSPIN_OUTSIDE_TABLE ? KERRSPIN_OK : status;
}
