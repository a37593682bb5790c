/* The voices that one observer hears over a span of the track, as Chebyshev series in the solver's
 * variable. A voice that is left out at a node counts as 0 there, so it enters and leaves smoothly.
 */
#ifndef KS_VOICES_H
#define KS_VOICES_H

#include "waveform/multipoles.h"

enum {
    KS_SPAN_NODES = 33,
    KS_VOICE_PARTS = 4, /* real and imaginary, of the voice and of its mirror image */
    KS_WIDEST_VECTOR = 8
};

/* The voices that matter have labels up to about this, and those of a chord differ in m by as much.
 */
#define KS_USUAL_LABEL 4.0

/* The share of a span by which its series may be continued, for a plan's windows. */
#define KS_SPAN_OVERLAP 0.005

/* A part of the track, with multipoles at the extrema of a Chebyshev polynomial. */
typedef struct {
    double progress[2];
    int count; /* 2, 3, 5, 9, 17 or 33, which nest */
    const ks_multipoles *nodes[KS_SPAN_NODES];
} ks_span;

/* Which voices an observer hears: a bit for each node at which one is kept. */
typedef struct {
    ks_voice voice;
    uint64_t nodes;
} ks_heard;

typedef struct {
    size_t count, stride; /* the stride fills whole vectors */
    int terms, channels;
    double progress[2];
    ks_voice *voices;
    ks_heard *heard;
    double *series; /* [channel][term][part][stride] */
} ks_voices;

typedef struct {
    double theta, phi;
    double complex factor;
    double omitted; /* the share of each node's power that may be left out */
    /* If not NULL, what was heard of a nearby source, up to an entry without nodes. The same voices
     * are kept, unless that would lose too much. */
    const ks_heard *earlier;
} ks_direction;

/* Free the voices whatever the status. */
kerrspin_status ks_voices_project(const ks_span *span, const ks_direction *direction,
                                  ks_voices *voices, kerrspin_error *error);
void ks_voices_free(ks_voices *voices);

static inline double *ks_voices_row(const ks_voices *voices, int channel, int term, int part)
{
    return voices->series +
           (size_t)((channel * voices->terms + term) * KS_VOICE_PARTS + part) * voices->stride;
}

/* The Chebyshev polynomials at a point of the span. */
void ks_voices_basis(const ks_voices *voices, double progress, double basis[KS_SPAN_NODES]);

/* One channel of every voice, as [part][stride]. */
void ks_voices_evaluate(const ks_voices *voices, int channel, const double *basis, double *values);

/* The power in one term of one voice's series, with its mirror image's. */
double ks_voice_power(const ks_voices *voices, int term, size_t place);

#endif
