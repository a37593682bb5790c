#include "teukolsky/block_solver.h"

#include <stdlib.h>

ks_block_solver *ks_block_solver_alloc(const ks_orbit_setup *setup)
{
    ks_block_solver *solver = calloc(1, sizeof *solver);
    if (!solver)
        return NULL;
    solver->kernel = ks_kernel_select();
    solver->geodesic = &setup->trajectory.geodesic;
    solver->workspace = ks_workspace_alloc(setup);
    if (solver->workspace)
        return solver;
    free(solver);
    return NULL;
}

void ks_block_solver_free(ks_block_solver *solver)
{
    if (!solver)
        return;
    ks_workspace_free(solver->workspace);
    for (size_t i = 0; i < KS_COUNT(solver->rows); i++)
        free(solver->rows[i].wing.modes);
    free(solver->frontier);
    free(solver->specs);
    free(solver->results);
    free(solver);
}

static bool borders_unsolved(ks_block_solver *solver, int k)
{
    return solver->task->polar &&
           (k == solver->first_k || k == solver->last_k || !ks_row_at(solver, k - 1)->started ||
            !ks_row_at(solver, k + 1)->started);
}

static kerrspin_status close_block(ks_block_solver *solver, kerrspin_error *error)
{
    ks_block *block = solver->block;
    const size_t span = (size_t)(solver->last_k - solver->first_k) + 1;
    if (solver->task->record && !(block->extents = malloc(span * sizeof *block->extents)))
        return KS_NO_MEMORY(error);
    for (int k = solver->first_k; k <= solver->last_k; k++) {
        const ks_row *line = ks_row_at(solver, k);
        if (!line->started)
            continue;
        block->omitted += line->tail[0] + line->tail[1];
        if (borders_unsolved(solver, k))
            block->omitted += line->weight;
        if (block->extents)
            block->extents[block->rows] = (ks_row_extent){k, line->first_n, line->last_n};
        block->rows++;
    }
    return KERRSPIN_OK;
}

/* Solves the frontier, and again those of its modes that turn out to need more precision. */
static kerrspin_status settle_frontier(ks_block_solver *solver, kerrspin_error *error)
{
    do {
        KS_TRY(ks_frontier_solve(solver, solver->task->l, solver->task->m, error));
        const int count = solver->count;
        solver->count = 0;
        for (int i = 0; i < count; i++) {
            const ks_candidate mode = solver->frontier[i];
            ks_contribution contribution;
            if (ks_judge_precision(solver, mode, &solver->results[i], &contribution))
                ks_rows_accept(solver, &mode, &solver->results[i], &contribution);
        }
    } while (solver->count > 0 || solver->out_of_memory);
    return KERRSPIN_OK;
}

static kerrspin_status sum_rows(ks_block_solver *solver, kerrspin_error *error)
{
    const ks_row *seed = ks_row_at(solver, ks_rows_plant(solver));
    do {
        KS_TRY(settle_frontier(solver, error));
        ks_rows_advance(solver);
    } while (solver->count > 0 || solver->out_of_memory || solver->out_of_range);
    solver->block->radial_precision = seed->radial_precision;
    solver->block->polar_precision = seed->polar_precision;
    return close_block(solver, error);
}

kerrspin_status ks_block_sum(ks_block_solver *solver, const ks_targets *targets,
                             const ks_block_task *task, ks_block *block, kerrspin_error *error)
{
    *block = (ks_block){0};
    solver->targets = targets;
    solver->task = task;
    solver->block = block;
    solver->count = 0;
    solver->bin_width = task->radial ? ks_bin_width(solver->geodesic, task->l) : 1;
    solver->spin_ratio = ks_spin_ratio(solver->geodesic, task->l);
    solver->workspace->wants_mixing = task->keep;
    solver->workspace->skips_horizon = !task->horizon;
    ks_workspace_begin_block(solver->workspace, task->horizon);
    ks_allowed_k(solver->geodesic, task->l, task->m, solver->allowed_k);
    const kerrspin_status status = sum_rows(solver, error);
    for (int k = solver->first_k; k <= solver->last_k; k++) {
        const ks_wing wing = ks_row_at(solver, k)->wing;
        *ks_row_at(solver, k) = (ks_row){.wing = {.capacity = wing.capacity, .modes = wing.modes}};
    }
    return status;
}

kerrspin_status ks_block_solve_list(ks_block_solver *solver, const ks_block_task *task, int count,
                                    const ks_mode_spec *specs, kerrspin_error *error)
{
    solver->count = 0;
    solver->workspace->wants_mixing = true;
    solver->workspace->skips_horizon = !task->horizon;
    for (int i = 0; i < count; i++)
        ks_frontier_add_exactly(solver, task->m, specs[i]);
    KS_TRY(ks_frontier_solve(solver, task->l, task->m, error));
    for (int i = 0; i < solver->count; i++)
        if (!task->keep(task->context, task->l, task->m, &solver->specs[i], &solver->results[i]))
            return KS_NO_MEMORY(error);
    return KERRSPIN_OK;
}

kerrspin_status ks_block_replay(ks_block_solver *solver, int l, int m, const ks_block *recorded,
                                ks_action_fluxes *fluxes, kerrspin_error *error)
{
    *fluxes = (ks_action_fluxes){0};
    solver->count = 0;
    for (const ks_row_extent *line = recorded->extents;
         line && line < recorded->extents + recorded->rows; line++)
        for (int n = line->first_n; n <= line->last_n; n++)
            ks_frontier_add_exactly(
                solver, m, (ks_mode_spec){n, line->k, KS_FULL_PRECISION, KS_FULL_PRECISION, 0});
    KS_TRY(ks_frontier_solve(solver, l, m, error));
    for (int i = 0; i < solver->count; i++)
        ks_add_fluxes(m, solver->specs[i].n, solver->specs[i].k, solver->results[i].omega,
                      solver->results[i].Z, fluxes);
    return KERRSPIN_OK;
}
