#include "teukolsky/l_sum.h"

#include "core/parallel.h"
#include "teukolsky/tail.h"

#include <stdlib.h>

kerrspin_status ks_l_sum_init(ks_l_sum *sum, const ks_orbit_setup *setup, int threads,
                              kerrspin_error *error)
{
    *sum = (ks_l_sum){setup, .threads = ks_thread_count(threads)};
    sum->solvers = calloc((size_t)sum->threads, sizeof(ks_block_solver *));
    sum->blocks = calloc((size_t)(KERRSPIN_MAX_L + 1) * (KERRSPIN_MAX_L + 1), sizeof *sum->blocks);
    return sum->solvers && sum->blocks ? KERRSPIN_OK : KS_NO_MEMORY(error);
}

void ks_l_sum_free(ks_l_sum *sum)
{
    for (int i = 0; i < sum->threads && sum->solvers; i++)
        ks_block_solver_free(sum->solvers[i]);
    free(sum->solvers);
    free(sum->blocks);
}

static ks_block forecast(ks_block *blocks, int l, int m, int stride)
{
    const int before = l - stride, nearest = abs(m) <= before ? m : m < 0 ? -before : before;
    ks_block most = {.modes = ks_block_at(blocks, before, nearest)->modes};
    for (int near = m - stride; near <= m + stride; near++) {
        if (abs(near) > before)
            continue;
        const ks_block *block = ks_block_at(blocks, before, near);
        for (int b = 0; b < KS_BOUNDARIES; b++)
            most.weight[b] = fmax(most.weight[b], block->weight[b]);
        most.radial_precision = fmax(most.radial_precision, block->radial_precision);
        most.polar_precision = fmax(most.polar_precision, block->polar_precision);
    }
    return most;
}

typedef struct {
    ks_l_sum *sum;
    int l, stride;
    ks_block_method *method;
    void *context;
} multipole;

/* Jobs run from the co-rotating m, whose blocks are the largest. */
static kerrspin_status solve_block(void *context, size_t index, int thread, kerrspin_error *error)
{
    const multipole *run = context;
    ks_l_sum *sum = run->sum;
    if (!sum->solvers[thread] && !(sum->solvers[thread] = ks_block_solver_alloc(sum->setup)))
        return KS_NO_MEMORY(error);
    const int m = (int)sum->setup->trajectory.geodesic.sense * (run->l - (int)index);
    const ks_block_job job = {sum->solvers[thread], run->l, m,
                              forecast(sum->blocks, run->l, m, run->stride),
                              ks_block_at(sum->blocks, run->l, m)};
    return run->method(run->context, &job, error);
}

kerrspin_status ks_l_sum_solve(ks_l_sum *sum, int l, int stride, ks_block_method *method,
                               void *context, ks_block *total, kerrspin_error *error)
{
    KS_TRY(ks_parallel_for(2 * (size_t)l + 1, sum->threads, solve_block,
                           &(multipole){sum, l, stride, method, context}, error));
    *total = (ks_block){0};
    for (int m = -l; m <= l; m++) {
        const ks_block *block = ks_block_at(sum->blocks, l, m);
        ks_action_fluxes_add(&total->fluxes, &block->fluxes);
        for (int i = 0; i < KS_MAX_TARGETS; i++)
            total->magnitude[i] += block->magnitude[i];
        for (int b = 0; b < KS_BOUNDARIES; b++)
            total->weight[b] += block->weight[b];
        total->omitted += block->omitted;
        total->noise_squared += block->noise_squared;
        total->modes += block->modes;
        total->rows += block->rows;
    }
    return KERRSPIN_OK;
}
