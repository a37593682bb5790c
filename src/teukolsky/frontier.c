/* The modes that wait to be solved together. */
#include "teukolsky/block_solver.h"

#include <stdlib.h>

static bool make_room(ks_block_solver *solver)
{
    if (solver->count < solver->capacity)
        return true;
    const size_t capacity = 2 * (size_t)solver->capacity + 64;
    ks_candidate *frontier = realloc(solver->frontier, capacity * sizeof *frontier);
    if (frontier)
        solver->frontier = frontier;
    free(solver->specs);
    free(solver->results);
    solver->specs = malloc(capacity * sizeof *solver->specs);
    solver->results = malloc(capacity * sizeof *solver->results);
    solver->out_of_memory = !frontier || !solver->specs || !solver->results;
    if (!solver->out_of_memory)
        solver->capacity = (int)capacity;
    return !solver->out_of_memory;
}

/* Direct modes come last and in order of frequency, since such neighbours take the same radial
 * steps. The others stay in their rows, which need like polar grids. */
void ks_frontier_add(ks_block_solver *solver, const ks_candidate *mode)
{
    ks_candidate *place = &solver->frontier[solver->count++];
    for (; place > solver->frontier && place[-1].direct &&
           (!mode->direct || place[-1].omega > mode->omega);
         place--)
        *place = place[-1];
    *place = *mode;
}

bool ks_frontier_has_room(ks_block_solver *solver, int n)
{
    solver->out_of_range |= abs(n) > KERRSPIN_MAX_N;
    return !solver->out_of_memory && !solver->out_of_range && make_room(solver);
}

void ks_frontier_add_exactly(ks_block_solver *solver, int m, ks_mode_spec spec)
{
    const ks_candidate mode = {
        spec, .omega = ks_mode_frequency(solver->geodesic, m, spec.n, spec.k), .direct = true};
    if (fabs(mode.omega) > ks_static_frequency(solver->geodesic) &&
        ks_frontier_has_room(solver, spec.n))
        ks_frontier_add(solver, &mode);
}

kerrspin_status ks_frontier_solve(ks_block_solver *solver, int l, int m, kerrspin_error *error)
{
    if (solver->out_of_memory)
        return KS_NO_MEMORY(error);
    if (solver->out_of_range)
        return KS_FAIL(error, KERRSPIN_NOT_CONVERGED,
                       "the sum at l = %d needs harmonics beyond the limits |n| <= %d, |k| <= %d",
                       l, KERRSPIN_MAX_N, KERRSPIN_MAX_K);
    if (solver->count == 0)
        return KERRSPIN_OK;
    int interpolated = 0;
    for (int i = 0; i < solver->count; i++) {
        solver->specs[i] = solver->frontier[i].spec;
        interpolated += !solver->frontier[i].direct;
    }
    KS_TRY(ks_kernel_run(solver->kernel, true, solver->workspace, l, m, interpolated, solver->specs,
                         solver->results, error));
    return ks_kernel_run(solver->kernel, false, solver->workspace, l, m,
                         solver->count - interpolated, solver->specs + interpolated,
                         solver->results + interpolated, error);
}
