/* The noise-weighted inner product of sums of voices, as an integral over time: the
 * stationary-phase form of Barack and Cutler (arXiv:gr-qc/0310125), with the cross terms that it
 * leaves out. This is eq. (40). Signal-to-noise ratios, mismatches, Fisher matrices and the
 * likelihood all use it. */
#ifndef KS_INNER_PRODUCT_H
#define KS_INNER_PRODUCT_H

#include "inference/quadrature.h"

enum {
    KS_MOST_SIGNALS = 16
};

/* Some signals at one time, voice by voice. Each value lacks its fast factor exp(-i phase), and is
 * whitened: divided by the root of the noise's density at its frequency. */
typedef struct {
    size_t batches;
    int signals, rows; /* each channel has a real and an imaginary row */
    ks_lanes *values;  /* [batch][signal][row] */
} ks_whitened;

static inline size_t ks_whitened_size(const ks_whitened *signals)
{
    return signals->batches * (size_t)(signals->signals * signals->rows);
}

/* The first of a voice's values. Its other rows, and then those of the next signals, follow at
 * steps of KS_BATCH. */
static inline double *ks_whitened_at(const ks_whitened *signals, size_t place)
{
    return signals->values[place / KS_BATCH * (size_t)(signals->signals * signals->rows)] +
           place % KS_BATCH;
}

/* Voices that differ only by the precession of the orbit's plane are degenerate where that is slow.
 * They then form a multiplet, and add as amplitudes. Elsewhere each voice is a multiplet by itself.
 */
typedef struct {
    size_t count, voice_count;
    ks_voice *labels;
    struct ks_member *members; /* for each voice; NULL if each is by itself */
} ks_multiplets;

/* Free the multiplets whatever the status. */
kerrspin_status ks_multiplets_find(const ks_quadrature *quadrature, size_t count,
                                   const ks_voice *voices, ks_multiplets *multiplets,
                                   kerrspin_error *error);
void ks_multiplets_free(ks_multiplets *multiplets);

/* The same signals by multiplet. `scratch` has as much room as they have. */
ks_whitened ks_multiplets_sum(const ks_multiplets *multiplets, double nodal_phase,
                              const ks_whitened *voices, ks_lanes *scratch);

/* Two multiplets interfere for a while where their frequencies meet. Those that are opposed meet
 * each other's mirror image. */
typedef struct {
    uint32_t pair[2];
    bool opposed;
    double complex duration[KS_GAUSS_POINTS]; /* each point's, times the factor of their beat */
} ks_cross_term;

typedef struct {
    double progress[2];
    ks_moment at[KS_GAUSS_POINTS];
    double duration[KS_GAUSS_POINTS]; /* in seconds, times the square of the fading */
    size_t cross_count;
    ks_cross_term *cross; /* in order of their second multiplet; free them afterwards */
} ks_interval;

/* Without its cross terms. */
kerrspin_status ks_interval_init(ks_interval *interval, const ks_quadrature *quadrature,
                                 double from, double to, kerrspin_error *error);

enum {
    KS_MIDDLE_POINT = KS_GAUSS_POINTS / 2
};

/* Finds those that matter to any of some signals, which are by multiplet at that point. */
kerrspin_status ks_cross_terms_find(ks_interval *interval, const ks_quadrature *quadrature,
                                    const ks_multiplets *multiplets, const ks_whitened *middle,
                                    kerrspin_error *error);

/* The squared size of one signal's value at one place. */
double ks_whitened_power(const ks_whitened *signals, int signal, size_t place);

/* These add to the upper triangle of a matrix, whose rows are `stride` apart, what one point gives
 * to the products of each two signals. An inner product is the sum of both over the points. */
void ks_add_own_terms(const ks_interval *interval, int point, const ks_whitened *multiplets,
                      size_t stride, double *products);
void ks_add_cross_terms(const ks_interval *interval, int point, const ks_whitened *multiplets,
                        size_t stride, double *products);

typedef void ks_gram_kernel(const ks_whitened *signals, double weight, size_t stride,
                            double *products);
ks_gram_kernel ks_add_gram_portable, ks_add_gram_avx2, ks_add_gram_avx512;

#endif
