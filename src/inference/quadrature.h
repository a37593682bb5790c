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

/* Whether the orbit's plane precesses so little that voices of different m interfere. */
bool ks_is_coherent(const kerrspin_waveform *waveform, bool tdi);

/* Phi_phi - sgn(x) Phi_z, less its initial value: the turn of the line of nodes. */
double ks_nodal_angle(const kerrspin_waveform *waveform, const ks_track_point *at);

/* What a piece has to resolve, besides the orbit's own change. It also ends at every jump. */
typedef struct {
    const kerrspin_waveform *waveform;
    bool coherent, tdi, ripples;
    /* NULL, or a further phase in the integrand, in radians. */
    double (*angle)(const void *context, const ks_track_point *at);
    const void *context;
} ks_resolution;

/* The end of the next piece of a span, which goes no further than `last`. */
double ks_piece_end(const ks_resolution *needs, int span, double from, double last);

#endif
