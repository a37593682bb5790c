/* What every sum over l shares: each l solves its blocks on threads, and what they weighed
 * forecasts those of the next. The caller says how a block is solved, and when the sum ends. */
#ifndef KS_L_SUM_H
#define KS_L_SUM_H

#include "teukolsky/block.h"

/* The rows of l = 2. A threshold is shared among at least as many, which keeps special orbits, with
 * few, as tight. */
#define KS_USUAL_ROWS 20

typedef struct {
    const ks_orbit_setup *setup;
    int threads;               /* read once, since the cores that a process may use can change */
    ks_block_solver **solvers; /* one for each thread, made on first use */
    ks_block *blocks;
} ks_l_sum;

static inline ks_block *ks_block_at(ks_block *blocks, int l, int m)
{
    return &blocks[l * (l + 1) + m];
}

/* Free the sum whatever the status. */
kerrspin_status ks_l_sum_init(ks_l_sum *sum, const ks_orbit_setup *setup, int threads,
                              kerrspin_error *error);
void ks_l_sum_free(ks_l_sum *sum);

typedef struct {
    ks_block_solver *solver;
    int l, m;
    ks_block forecast; /* the greatest weights and precisions of its neighbours at the last l */
    ks_block *block;   /* to fill in */
} ks_block_job;

typedef kerrspin_status ks_block_method(void *context, const ks_block_job *job,
                                        kerrspin_error *error);

/* Solves every m of an l that is `stride` above the last, and gives their totals. */
kerrspin_status ks_l_sum_solve(ks_l_sum *sum, int l, int stride, ks_block_method *method,
                               void *context, ks_block *total, kerrspin_error *error);

#endif
