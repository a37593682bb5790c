/* What the parts of a block's sum share. Its rows (rows.c) propose modes, at the precision that
 * each needs (precision.c). Each round solves all of those together, as the "frontier"
 * (frontier.c), to fill the SIMD lanes. Each of those files calls only the later ones. The choice
 * of modes does not depend on the threads. */
#ifndef KS_BLOCK_SOLVER_H
#define KS_BLOCK_SOLVER_H

#include "teukolsky/block.h"
#include "teukolsky/contribution.h"
#include "teukolsky/spectrum.h"
#include "teukolsky/wing.h"

typedef struct {
    bool started, open[2]; /* at the low and the high end */
    int first_n, last_n, lowest_n;
    double lobes[2]; /* the range of n over which the spectrum oscillates */
    double weight, tail[2];
    double radial_precision, polar_precision; /* what its first modes needed */
    struct {
        double bin[3]; /* the weights of the last three bins, outermost first */
        double radial_precision, polar_precision;
    } low;
    int looked; /* 1 once it has opened its near neighbours, and 2 once the far ones */
    bool wing_changed;
    ks_wing wing;
} ks_row;

enum {
    KS_IN_LOBES = -1,
    KS_IN_WING = -2
};

typedef struct {
    ks_mode_spec spec;
    ks_sensitivity sensitivity;
    double allowed; /* the error in its weight */
    double omega;
    int place; /* one of the two above, or 0 to 2 for a row's first modes */
    bool direct;
} ks_candidate;

struct ks_block_solver {
    const ks_kernel *kernel;
    ks_workspace *workspace;
    const ks_geodesic *geodesic;
    ks_candidate *frontier;
    ks_mode_spec *specs;
    ks_mode_result *results;
    int count, capacity;

    const ks_targets *targets;
    const ks_block_task *task;
    ks_block *block;
    int bin_width, first_k, last_k;
    double allowed_k[2], spin_ratio;
    bool out_of_memory, out_of_range;
    ks_row rows[2 * KERRSPIN_MAX_K + 1];
};

static inline ks_row *ks_row_at(ks_block_solver *solver, int k)
{
    return &solver->rows[k + KERRSPIN_MAX_K];
}

/* frontier.c. A failure to make room is reported by the next ks_frontier_solve(). */
bool ks_frontier_has_room(ks_block_solver *solver, int n);
void ks_frontier_add(ks_block_solver *solver, const ks_candidate *mode);
void ks_frontier_add_exactly(ks_block_solver *solver, int m, ks_mode_spec spec);
kerrspin_status ks_frontier_solve(ks_block_solver *solver, int l, int m, kerrspin_error *error);

/* precision.c */
void ks_propose(ks_block_solver *solver, ks_mode_spec spec, int place, int stride);
void ks_raise_precision(double *radial, double *polar, const ks_contribution *contribution);
/* Whether a result is precise enough. If not, its mode goes back on the frontier. */
bool ks_judge_precision(ks_block_solver *solver, ks_candidate mode, ks_mode_result *result,
                        ks_contribution *contribution);

/* rows.c */
int ks_rows_plant(ks_block_solver *solver);
void ks_rows_advance(ks_block_solver *solver);
void ks_rows_accept(ks_block_solver *solver, const ks_candidate *mode, const ks_mode_result *result,
                    const ks_contribution *contribution);
void ks_add_fluxes(int m, int n, int k, dual omega, const dual Z[KS_BOUNDARIES],
                   ks_action_fluxes *fluxes);

#endif
