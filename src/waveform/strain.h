/* What one observer's strain keeps. */
#ifndef KS_STRAIN_H
#define KS_STRAIN_H

#include "waveform/waveform.h"

/* A sample that is past an end of the run by this share of a step is on it, but for rounding. */
#define KS_END_SLACK 1e-5

typedef struct {
    int harmonic[3];
    double energy;
} ks_ranked_voice;

struct kerrspin_strain {
    kerrspin_strain_info info;
    const kerrspin_waveform *waveform;
    int spans;
    ks_voices *voices; /* for each span */
    double precision;
    ks_windows windows;
    ks_ranked_voice *ranking;
};

/* As kerrspin_strain_plan(), with the voices of every observer within `spread` of the view's theta.
 */
kerrspin_status ks_strain_plan(const kerrspin_waveform *waveform, kerrspin_view view, double spread,
                               double step_seconds, const kerrspin_observer *observer,
                               kerrspin_strain **strain, kerrspin_error *error);

/* Sets the ranking, its count, and the longest step. */
kerrspin_status ks_voices_rank(kerrspin_strain *strain, kerrspin_error *error);

#endif
