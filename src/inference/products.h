/* Noise-weighted inner products per unit time, at one point of a track: the integrand of eq. (40),
 * or of eq. (48) for LISA's channels.
 */
#ifndef KS_PRODUCTS_H
#define KS_PRODUCTS_H

#include "inference/measurement.h"
#include "inference/quadrature.h"

/* The voices of one span. Those that share a frequency form a "chord", and interfere. */
typedef struct {
    const kerrspin_waveform *waveform;
    const ks_listener *listener;
    bool coherent; /* the orbit's plane hardly precesses, so that chords have several voices */
    ks_voices voices[2]; /* at the observer, and a step away in theta */
    double theta_step;
    size_t count;
    struct ks_tone *tones;    /* chord by chord */
    double *values, *answers; /* scratch, for the amplitudes and for LISA's answers to them */
} ks_chords;

/* Fill in the first three members. Free the chords whatever the status. */
kerrspin_status ks_chords_init(ks_chords *chords, int span, kerrspin_error *error);
void ks_chords_free(ks_chords *chords);

typedef double ks_gram[KS_SLOW_VARIABLES][KS_SLOW_VARIABLES];

typedef struct {
    ks_gram strong, weak; /* of the derivatives in the slow variables; upper triangles */
    double unheard;       /* <h|h> outside the noise's range, if it went on level there */
} ks_products;

/* A chord is weak if it has less than `weak_share` of <h|h>. */
void ks_products_at(const ks_chords *chords, const ks_track_point *at, double weak_share,
                    ks_products *products);

/* <h|h>; <h|h - g>, where g has phases that are less by `lag`, which may be NULL; and as above. */
typedef struct {
    double power, loss, unheard;
} ks_overlap;

ks_overlap ks_overlap_at(const ks_chords *chords, const ks_track_point *at, const double lag[3]);

#endif
