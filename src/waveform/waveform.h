/* What a waveform keeps. */
#ifndef KS_WAVEFORM_H
#define KS_WAVEFORM_H

#include "waveform/amplitudes.h"
#include "waveform/choices.h"
#include "waveform/pruning.h"

#include <kerrspin/waveform.h>

/* A mismatch is half the share of the power that is wrong. Of the tolerance, the modes left out
 * take the first share at an average observer, and up to five times that at the worst;
 * interpolation along the track takes the second, the voices that an observer hardly receives the
 * third, and their synthesis next to nothing. */
#define KS_SELECTION_SHARE 0.1
#define KS_INTERPOLATION_SHARE 0.15
#define KS_PRUNING_SHARE 0.2

struct kerrspin_waveform {
    kerrspin_waveform_info info;
    ks_problem problem;
    double tolerance;
    bool chosen; /* its modes are a user's, and none may be dropped */
    bool from_earliest;
    int threads;
    uint32_t settings; /* a checksum of the options that a plan must share */
    ks_choices plan;
    ks_history history; /* without its table */
    ks_amplitudes amplitudes;
    char stop_message[sizeof((kerrspin_track *)0)->stop_message];
};

kerrspin_status ks_waveform_solve(const kerrspin_table *table, const ks_problem *problem,
                                  const kerrspin_waveform_options *options,
                                  const kerrspin_observer *observer, kerrspin_waveform **waveform,
                                  kerrspin_error *error);

/* The two halves of ks_waveform_solve(): the body's track, on a table at its a, and then the
 * amplitudes. The waveform starts as NULL; free it whatever the status. */
kerrspin_status ks_waveform_begin(const kerrspin_table *table, const ks_problem *problem,
                                  const kerrspin_waveform_options *options,
                                  kerrspin_waveform **waveform, kerrspin_error *error);
kerrspin_status ks_waveform_finish(kerrspin_waveform *made,
                                   const kerrspin_waveform_options *options, ks_selection selection,
                                   double misfit, const kerrspin_observer *observer,
                                   kerrspin_error *error);

typedef struct {
    double seconds, progress, pace; /* the last is in seconds for a unit of the solver's variable */
    double phase[3], frequency[3];  /* in radians, and per second */
} ks_moment;

/* The body at a time, and at a value of the solver's variable. */
ks_moment ks_waveform_moment(const kerrspin_waveform *waveform, double seconds);
ks_moment ks_waveform_moment_at(const kerrspin_waveform *waveform, double progress);

/* Of phases or frequencies (r, z, phi), the part that turns the orbit's line of nodes. */
static inline double ks_nodal_part(const kerrspin_waveform *waveform, const double values[3])
{
    return values[2] - ks_labelling_sense(&waveform->history) * values[1];
}

/* How a strain chooses the voices of one span. */
ks_pruning ks_waveform_pruning(const kerrspin_waveform *waveform, int span);

kerrspin_status ks_view_check(kerrspin_view view, kerrspin_error *error);

/* The view as voices take it, for a body of mu solar masses. */
ks_direction ks_view_direction(kerrspin_view view, double mu);

#endif
