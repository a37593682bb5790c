/* The sum over n and k at one (l, m), for positive frequencies. */
#ifndef KS_BLOCK_H
#define KS_BLOCK_H

#include "teukolsky/kernel.h"

enum {
    KS_MAX_TARGETS = 4
};

/* Every flux and forcing function is a combination of these: the losses of (J_r, J_theta, Lz). */
typedef struct {
    dual of[KS_BOUNDARIES][3]; /* the sums of (n, k, m) Z */
    dual size[KS_BOUNDARIES];  /* a positive sum that falls smoothly with l */
} ks_action_fluxes;

/* The combinations whose error matters, and the error allowed in each. */
typedef struct {
    int count;
    dual weights[KS_MAX_TARGETS][3];
    double inverse_allowance[KS_MAX_TARGETS][2]; /* of the value and of the spin part */
    /* For a waveform, in their place: the weight of a mode and its mirror image, per unit Z. */
    double (*weigh)(const void *context, double omega);
    const void *context;
} ks_targets;

typedef struct {
    int k, first_n, last_n;
} ks_row_extent;

/* A mode's "weight" is its largest contribution to a target sum, in units of the allowance. */
typedef struct {
    int l, m;
    double threshold;   /* the weight that may be left out at each end of a row */
    bool radial, polar; /* whether harmonics n and k other than 0 matter */
    bool seek_horizon;  /* also start from the slowest modes, which only the horizon feels */
    bool horizon;       /* whether the horizon's flux matters; if not, it may be left out */
    bool interpolate;   /* there are modes enough to repay panels */
    bool record;        /* keep the rows' extents */
    double radial_precision, polar_precision; /* a guess for the first modes */
    /* If not NULL, every mode that matters is solved and passed here. It returns false without
     * memory. */
    bool (*keep)(void *context, int l, int m, const ks_mode_spec *spec,
                 const ks_mode_result *result);
    void *context;
} ks_block_task;

typedef struct {
    ks_action_fluxes fluxes;
    double magnitude[KS_MAX_TARGETS]; /* the target sums without cancellation */
    double weight[KS_BOUNDARIES];
    double omitted, noise_squared;
    double radial_precision, polar_precision; /* what the first modes turned out to need */
    size_t modes;
    int rows;
    ks_row_extent *extents; /* the caller frees these */
} ks_block;

typedef struct ks_block_solver ks_block_solver;

ks_block_solver *ks_block_solver_alloc(const ks_orbit_setup *setup);
void ks_block_solver_free(ks_block_solver *solver);

kerrspin_status ks_block_sum(ks_block_solver *solver, const ks_targets *targets,
                             const ks_block_task *task, ks_block *block, kerrspin_error *error);

/* Solves a list of modes, with their mixing, and passes them to the task's `keep`. Static ones are
 * passed over. */
kerrspin_status ks_block_solve_list(ks_block_solver *solver, const ks_block_task *task, int count,
                                    const ks_mode_spec *specs, kerrspin_error *error);

/* Sums exactly the modes of a recorded block again, at full precision, on the solver's orbit. */
kerrspin_status ks_block_replay(ks_block_solver *solver, int l, int m, const ks_block *recorded,
                                ks_action_fluxes *fluxes, kerrspin_error *error);

#endif
