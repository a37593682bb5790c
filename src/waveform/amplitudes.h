/* Amplitudes along a track, at as many orbits as their interpolation needs. */
#ifndef KS_AMPLITUDES_H
#define KS_AMPLITUDES_H

#include "inspiral/history.h"
#include "waveform/selection.h"
#include "waveform/voices.h"

typedef struct {
    int count;
    ks_span *spans; /* in the order of the run */
    size_t nodes, modes;
    ks_multipoles *store; /* KS_SPAN_NODES - 1 places for each span, and one more */
} ks_amplitudes;

/* `misfit` is the share of the power that interpolation may get wrong. With `earlier`, those of a
 * nearby track, their nodes and modes are kept instead. Free the amplitudes whatever the status. */
kerrspin_status ks_amplitudes_solve(const ks_history *history, const ks_selection *selection,
                                    const ks_amplitudes *earlier, double misfit, int threads,
                                    const kerrspin_observer *observer, ks_amplitudes *amplitudes,
                                    kerrspin_error *error);
void ks_amplitudes_free(ks_amplitudes *amplitudes);

/* The sign of x by which a track's voices are labelled. */
static inline double ks_labelling_sense(const ks_history *history)
{
    const double chosen = history->equations.problem->sense;
    return chosen != 0 ? chosen : ks_sense(history->steps->state[2]);
}

/* The phases (r, z, phi) that go with those labels, times the mass ratio and without their
 * initial values, and their rates. They run on smoothly through x = 0, eq. (36). */
void ks_labelled_phases(const ks_history *history, const ks_step *step, const ks_dense_point *point,
                        double phases[3], double rates[3]);

#endif
