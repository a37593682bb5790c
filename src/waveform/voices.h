/* The voices that one observer receives over a span of the track. They are held at the span's
 * nodes, and interpolated in the solver's variable. A voice that is left out at a node counts as 0
 * there, so it enters and leaves smoothly. */
#ifndef KS_VOICES_H
#define KS_VOICES_H

#include "waveform/projection.h"

enum {
    KS_SPAN_NODES = 33
};

/* The share of a span by which its polynomials may be continued, for a plan's windows. */
#define KS_SPAN_OVERLAP 0.005

/* A part of the track, with multipoles at the extrema of a Chebyshev polynomial. */
typedef struct {
    double progress[2];
    int count; /* 2, 3, 5, 9, 17 or 33, which nest */
    const ks_multipoles *nodes[KS_SPAN_NODES];
} ks_span;

typedef struct {
    ks_voice voice;
    uint64_t nodes; /* a bit for each one at which it is kept */
} ks_kept_voice;

typedef struct {
    size_t count, stride; /* the stride fills whole batches */
    int nodes, components;
    double progress[2];
    ks_voice *voices;    /* in order of rank */
    double *values;      /* [component][node][part][stride] */
    ks_kept_voice *kept; /* once they are pruned; it ends with an entry without nodes */
} ks_voices;

/* Free the voices whatever the status. */
kerrspin_status ks_voices_project(const ks_span *span, ks_direction direction, int components,
                                  ks_voices *voices, kerrspin_error *error);
void ks_voices_free(ks_voices *voices);

static inline double *ks_voices_row(const ks_voices *voices, int component, int node, int part)
{
    return voices->values +
           (size_t)((component * voices->nodes + node) * KS_VOICE_PARTS + part) * voices->stride;
}

/* The shares of the nodes in the value at a point of the span, and in one term of its Chebyshev
 * series. */
void ks_voices_basis(const ks_voices *voices, double progress, double basis[KS_SPAN_NODES]);
void ks_voices_term(const ks_voices *voices, int term, double basis[KS_SPAN_NODES]);

/* One component of one voice, with those shares. */
void ks_voice_evaluate(const ks_voices *voices, int component, const double *basis, size_t place,
                       double parts[KS_VOICE_PARTS]);

/* The power of a voice with its mirror image's: with those shares, and at one node. */
double ks_voice_power(const ks_voices *voices, int component, const double *basis, size_t place);
double ks_voice_power_at(const ks_voices *voices, int node, size_t place);

#endif
