/* Gauss-Legendre pieces along a waveform's track, in the solver's variable. */
#ifndef KS_QUADRATURE_H
#define KS_QUADRATURE_H

#include "waveform/waveform.h"

enum {
    KS_GAUSS_POINTS = 8
};

/* On [0, 1]. `partial` integrates from 0 to each point. */
typedef struct {
    double place[KS_GAUSS_POINTS], weight[KS_GAUSS_POINTS];
    double partial[KS_GAUSS_POINTS][KS_GAUSS_POINTS];
} ks_gauss_rule;

kerrspin_status ks_gauss_rule_init(ks_gauss_rule *rule, kerrspin_error *error);

/* The spinning body at one point. Phases are times the mass ratio, and rates per unit slow time. */
typedef struct {
    ks_dense_point point;
    const ks_step *step;
    double phase[3], rate[3];
} ks_track_point;

void ks_track_point_at(const ks_history *history, double progress, ks_track_point *at);

/* The first place after `from`, up to `end`, that lies on a jump or so many widths from one. */
double ks_next_landmark(const ks_history *history, const double *widths, int count, double from,
                        double end);

/* The end of the next piece of a span. `angle` is the fastest phase in the integrand, in radians.
 */
double ks_piece_end(const kerrspin_waveform *waveform, int span, double from,
                    double (*angle)(const void *context, double progress), const void *context);

#endif
