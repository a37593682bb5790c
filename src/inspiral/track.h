/* One integration, from its start to its stop, with its samples. */
#ifndef KS_TRACK_H
#define KS_TRACK_H

#include "inspiral/equations.h"

/* When to sample. The last state is always added. Times are durations, in either direction. */
typedef struct {
    const double *times; /* if not NULL, the signed times; else multiples of `step` */
    size_t count;
    double step;
    bool solver_steps;
} ks_schedule;

/* Replaces the track's samples. `rates`, if not NULL, receives those at the end. */
kerrspin_status ks_track_integrate(ks_equations equations, const double *start,
                                   ks_schedule schedule, kerrspin_track *track, double *rates,
                                   kerrspin_error *error);

static inline const kerrspin_sample *ks_track_end(const kerrspin_track *track)
{
    return &track->samples[track->count - 1];
}

#endif
