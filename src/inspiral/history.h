/* One integration, from its start to its stop, as the solver took it. */
#ifndef KS_HISTORY_H
#define KS_HISTORY_H

#include "inspiral/dense.h"

typedef struct {
    size_t count;
    kerrspin_crossing crossed[KERRSPIN_MAX_RESONANCES]; /* in the order of the run */
} ks_crossings;

/* The end of one step; the first is the start. */
typedef struct {
    double state[KS_STATE_SIZE];
    double progress;  /* the solver's variable, which runs roughly as -ln(gap) */
    double sense;     /* sgn(x) during the step */
    ks_passed passed; /* as a ks_resonance_state's, during the step */
} ks_step;

/* Where a run takes the jump of one of its problem's resonances. */
typedef struct {
    int which;
    size_t step;  /* that ends there */
    double phase; /* the resonant one, without the oscillation */
} ks_taken_jump;

typedef struct {
    ks_equations equations;
    size_t count, capacity;
    ks_step *steps;
    ks_dense_step *dense; /* if asked for, the averaged orbit up to each step's end */
    kerrspin_stop stop;
    long solver_steps, evaluations;
    double polar_crossing[2]; /* slow time and eps Phi_z, or NaN */
    ks_crossings resonances;
    int jump_count;
    ks_taken_jump jumps[KERRSPIN_RESONANCE_RATIOS];
} ks_history;

/* The history starts as zeros, or from an earlier call. Free it whatever the status. */
kerrspin_status ks_history_integrate(ks_equations equations, const double *start, bool dense,
                                     ks_history *history, kerrspin_error *error);
void ks_history_free(ks_history *history);

/* A dense history of at least one step, at a slow time or at a value of the solver's variable.
 * Each returns the step that holds the point. */
const ks_step *ks_history_at_time(const ks_history *history, double time, ks_dense_point *point);
const ks_step *ks_history_at_progress(const ks_history *history, double progress,
                                      ks_dense_point *point);

static inline ks_resonance_state ks_resonance_state_at(const ks_history *history,
                                                       const ks_step *step)
{
    return (ks_resonance_state){history->equations.problem, step->sense, step->passed};
}

/* Turns a point of a step's polynomial into one of the real orbit. */
void ks_history_oscillation(const ks_history *history, const ks_step *step, ks_dense_point *point);

static inline const double *ks_history_end(const ks_history *history)
{
    return history->steps[history->count - 1].state;
}

#endif
