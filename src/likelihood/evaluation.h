/* The heterodyned likelihood at one point, eq. (54), and how far it can be trusted. */
#ifndef KS_EVALUATION_H
#define KS_EVALUATION_H

#include "likelihood/summary.h"

typedef struct {
    double value, error;   /* ln L less the fiducial's, and an estimate of its error */
    double overlap, power; /* <r|dh> and <dh|dh> */
} ks_heterodyned;

/* Without a model there is no signal at all, and dh is minus the fiducial. */
kerrspin_status ks_heterodyne_evaluate(const ks_summary *summary, const ks_model *model,
                                       const double *point, ks_heterodyned *found,
                                       kerrspin_error *error);

/* One row of kerrspin_likelihood_dephasing(). */
kerrspin_status ks_heterodyne_lags(const ks_summary *summary, const ks_model *model,
                                   const double *point, double *lags, kerrspin_error *error);

/* The rest are the parts of that, which also serve to set the fiducial. */

/* A template at one Gauss point, with its phases and its orbit less the point's. */
typedef struct {
    ks_arms arms; /* with its size and its polarisation's angle; zeros where it has no signal */
    double lag[3], offsets[KS_OFFSETS];
    bool ended;
} ks_state;

typedef struct {
    const ks_summary *summary;
    const ks_summary_span *span;
    const ks_summary_interval *interval;
    ks_point_source source;
    ks_history history;
    ks_harmonics *harmonics;            /* NULL without a signal */
    ks_floats (*parts)[KS_VOICE_PARTS]; /* of the span's amplitudes, [batch][node] */
    ks_state states[KS_GAUSS_POINTS];   /* of the interval */
    ks_lanes *changes;                  /* whitened; for each point, and once more as scratch */
    double overlap,
        unresolved; /* so far: <r|dh>, and the squared norm of dh's last Legendre terms */
} ks_heterodyne;

/* Free the evaluation whatever the status. */
kerrspin_status ks_heterodyne_init(ks_heterodyne *run, const ks_summary *summary,
                                   const ks_model *model, const double *point,
                                   kerrspin_error *error);
void ks_heterodyne_free(ks_heterodyne *run);

/* These three go in turn: to a span, to one of its intervals, and through its voices. */
void ks_heterodyne_enter_span(ks_heterodyne *run, const ks_summary_span *span);
void ks_heterodyne_enter_interval(ks_heterodyne *run, const ks_summary_interval *interval);
typedef void ks_change_kernel(ks_heterodyne *run);
ks_change_kernel ks_find_changes_portable, ks_find_changes_avx2, ks_find_changes_avx512;

/* The changes that those found at one point, by voice and by multiplet. */
static inline ks_whitened ks_changes_at(const ks_heterodyne *run, int point)
{
    const size_t batches = run->span->batch_count;
    return (ks_whitened){batches, 1, KS_AE_ROWS,
                         run->changes + (size_t)point * batches * KS_AE_ROWS};
}

static inline ks_whitened ks_multiplet_changes_at(const ks_heterodyne *run, int point)
{
    const double *phase = run->interval->rule.at[point].phase;
    const ks_whitened voices = ks_changes_at(run, point);
    return ks_multiplets_sum(&run->span->multiplets, phase[2] - run->summary->sense * phase[1],
                             &voices, ks_changes_at(run, KS_GAUSS_POINTS).values);
}

#endif
