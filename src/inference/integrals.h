/* The integrals over a waveform's whole track that a measurement needs. */
#ifndef KS_INTEGRALS_H
#define KS_INTEGRALS_H

#include "inference/factor.h"
#include "inference/sensitivity.h"

/* The second and the third differ from the first by about its own errors. */
enum {
    KS_BEST,
    KS_WITH_RIVAL,    /* from the table's rival fit */
    KS_STRONG_ALONE,  /* without the weakest voices */
    KS_WITHOUT_JUMPS, /* if there are any: of a fit that leaves them out, with their column */
    KS_VARIANTS
};

typedef struct {
    const kerrspin_waveform *waveform;
    ks_geometry geometry;
    const kerrspin_table *table, *neighbours[2];
    const ks_history *reference; /* the body without spin */
    double weak_share;
    const ks_history *other; /* NULL, or the body with jumps if it has none, and else without */
    ks_fading fading;        /* without a ramp, the whole run counts */
} ks_integrand;

typedef struct {
    ks_factor factors[KS_VARIANTS];
    double unheard; /* <h|h> outside the noise's range, if that went on level there */
} ks_integrals;

kerrspin_status ks_integrals_solve(const ks_integrand *integrand, ks_integrals *integrals,
                                   kerrspin_error *error);

/* Between the waveforms with and without the spin. */
kerrspin_status ks_mismatch_solve(const ks_integrand *integrand, double *mismatch,
                                  kerrspin_error *error);

/* The signal-to-noise ratio of a waveform as it is, which needs no derivatives. */
kerrspin_status ks_snr_solve(const kerrspin_waveform *waveform, const ks_geometry *geometry,
                             const kerrspin_observer *observer, double *snr, kerrspin_error *error);

#endif
