/* Cosine series of a few even, 2 pi periodic, analytic functions of one angle. */
#ifndef KS_FOURIER_H
#define KS_FOURIER_H

#include "core/error.h"

#include <complex.h>

enum {
    KS_FOURIER_MAX_FUNCTIONS = 6
};

typedef struct {
    int functions, terms;
    double (*coefficients)[KS_FOURIER_MAX_FUNCTIONS]; /* of cos(k angle); row 0 holds the means */
} ks_fourier;

typedef void ks_fourier_source(const void *context, double angle, double *values);

/* Doubles the sampling until every series has fallen to `accuracy` of its function's size. */
kerrspin_status ks_fourier_fit(ks_fourier *series, int functions, ks_fourier_source *source,
                               const void *context, double accuracy, kerrspin_error *error);
void ks_fourier_free(ks_fourier *series);

/* The integral from 0 to `angle` of each function less its mean. */
void ks_fourier_integrate(const ks_fourier *series, double angle, double *integrals);

/* The functions, and those integrals, continued off the real axis. */
void ks_fourier_continue(const ks_fourier *series, double complex angle, double complex *values,
                         double complex *integrals);

#endif
