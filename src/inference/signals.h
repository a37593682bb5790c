/* A waveform as a detector receives it over one span, with its derivatives or its difference from
 * another: the signals of the inner products that a measurement takes, eqs. (40) and (48). */
#ifndef KS_SIGNALS_H
#define KS_SIGNALS_H

#include "inference/inner_product.h"
#include "inference/parameters.h"

typedef struct {
    const ks_quadrature *quadrature;
    const ks_geometry *geometry;
    ks_voices voices, turned; /* at the observer; with derivatives, also a step away in theta */
    double theta_step;
    bool *moves; /* for each batch: whether any voice has derivatives in the elements */
    ks_multiplets multiplets;
    ks_lanes *room[2];
} ks_span_signals;

/* Fill in the first two members. Free the signals whatever the status. */
kerrspin_status ks_signals_init(ks_span_signals *signals, int span, bool derivatives,
                                kerrspin_error *error);
void ks_signals_free(ks_span_signals *signals);

/* The first signal is the waveform h. With `derivatives` the others are those in the slow
 * variables. Else with a `loss`, the second is h times that. */
typedef struct {
    bool derivatives;
    const double *loss; /* for each voice, as [real or imaginary][stride] */
} ks_signal_choice;

/* They are by multiplet, and last until the next call. `unheard` receives the power of h per second
 * that is outside the noise's range, if that went on level there. */
ks_whitened ks_signals_at(const ks_span_signals *signals, const ks_moment *at,
                          ks_signal_choice choice, double *unheard);

/* Those whose h has at least a share of its power. They last as long. */
ks_whitened ks_signals_strongest(const ks_span_signals *signals, const ks_whitened *all,
                                 double share);

enum {
    KS_SKIES = 5 /* the source's own place, and a step to each side in qS and in phiS */
};

/* The response's derivatives nearly cancel that in psi at a pole, so they are central, and good to
 * 1e-10. */
#define KS_SKY_STEP 1e-5

/* What the kernel needs of one time. */
typedef struct {
    const ks_span_signals *signals;
    const ks_moment *at;
    ks_signal_choice choice;
    double basis[KS_SPAN_NODES], delay_slopes[2];
    ks_arms arms[KS_SKIES]; /* for LISA's channels alone */
} ks_signal_time;

/* A waveform whose phases are less by `lag` lacks 1 - exp(i lag) of each voice. This is that at a
 * point of a finer rule, with its shares in the means about an interval's points. */
typedef struct {
    double lag[3], shares[KS_GAUSS_POINTS];
} ks_lag_point;

/* Gives those means, as [point][real or imaginary][stride]. */
typedef void ks_loss_kernel(const ks_voices *voices, size_t count, const ks_lag_point *points,
                            double *losses);
ks_loss_kernel ks_average_losses_portable, ks_average_losses_avx2, ks_average_losses_avx512;

typedef void ks_whitening_kernel(const ks_signal_time *time, const ks_whitened *to);
ks_whitening_kernel ks_whiten_portable, ks_whiten_avx2, ks_whiten_avx512;

#endif
