#include "core/fourier.h"

#include <gsl/gsl_fft_real.h>
#include <math.h>
#include <stdlib.h>

enum {
    FEWEST_SAMPLES = 16,
    MOST_SAMPLES = 1 << 17
};

/* Transforms one function in place. Returns how many terms stand above the accuracy, or -1. */
static int transform(double *samples, int count, double accuracy)
{
    double size = 0;
    for (int i = 0; i < count; i++)
        size = fmax(size, fabs(samples[i]));
    if (gsl_fft_real_radix2_transform(samples, 1, (size_t)count) != 0 || !isfinite(samples[0]))
        return -1;
    int terms = count / 2;
    while (terms > 1 && fabs(samples[terms - 1]) <= accuracy * size * count)
        terms--;
    return terms;
}

static void sample(double *samples, int count, int functions, ks_fourier_source *source,
                   const void *context)
{
    for (int i = 0; i <= count / 2; i++) {
        double values[KS_FOURIER_MAX_FUNCTIONS];
        source(context, 2 * M_PI * i / count, values);
        for (int f = 0; f < functions; f++)
            samples[f * count + i] = samples[f * count + (count - i) % count] = values[f];
    }
}

static kerrspin_status keep_terms(ks_fourier *series, const double *spectra, int count,
                                  kerrspin_error *error)
{
    series->coefficients = calloc((size_t)series->terms, sizeof *series->coefficients);
    if (!series->coefficients)
        return KS_NO_MEMORY(error);
    for (int k = 0; k < series->terms; k++)
        for (int f = 0; f < series->functions; f++)
            series->coefficients[k][f] = (k ? 2 : 1) * spectra[f * count + k] / count;
    return KERRSPIN_OK;
}

kerrspin_status ks_fourier_fit(ks_fourier *series, int functions, ks_fourier_source *source,
                               const void *context, double accuracy, kerrspin_error *error)
{
    *series = (ks_fourier){.functions = functions};
    for (int count = FEWEST_SAMPLES; count <= MOST_SAMPLES; count *= 2) {
        double *samples = calloc((size_t)count * (size_t)functions, sizeof *samples);
        if (!samples)
            return KS_NO_MEMORY(error);
        sample(samples, count, functions, source, context);
        series->terms = 1;
        for (int f = 0; f < functions; f++) {
            const int terms = transform(samples + (size_t)f * (size_t)count, count, accuracy);
            if (terms < 0 || terms > series->terms)
                series->terms = terms < 0 ? count : terms;
        }
        const bool converged = series->terms <= 3 * count / 8;
        const kerrspin_status status =
            converged ? keep_terms(series, samples, count, error) : KERRSPIN_OK;
        free(samples);
        if (converged)
            return status;
    }
    return KS_FAIL(error, KERRSPIN_NOT_CONVERGED,
                   "the orbit's Fourier series do not converge: it is too close to the separatrix");
}

void ks_fourier_free(ks_fourier *series)
{
    free(series->coefficients);
    series->coefficients = NULL;
}

void ks_fourier_integrate(const ks_fourier *series, double angle, double *integrals)
{
    const double step_cos = cos(angle), step_sin = sin(angle);
    double cosine = 1, sine = 0;
    for (int f = 0; f < series->functions; f++)
        integrals[f] = 0;
    for (int k = 1; k < series->terms; k++) {
        const double next_sine = sine * step_cos + cosine * step_sin;
        cosine = cosine * step_cos - sine * step_sin;
        sine = next_sine;
        const double weight = sine / k;
        for (int f = 0; f < series->functions; f++)
            integrals[f] += series->coefficients[k][f] * weight;
    }
}

void ks_fourier_continue(const ks_fourier *series, double complex angle, double complex *values,
                         double complex *integrals)
{
    const double complex step_up = cexp(I * angle), step_down = 1 / step_up;
    double complex up = 0.5, down = 0.5;
    for (int f = 0; f < series->functions; f++) {
        values[f] = series->coefficients[0][f];
        integrals[f] = 0;
    }
    for (int k = 1; k < series->terms; k++) {
        up *= step_up;
        down *= step_down;
        const double complex cosine = up + down, weight = -I * (up - down) / k;
        for (int f = 0; f < series->functions; f++) {
            values[f] += series->coefficients[k][f] * cosine;
            integrals[f] += series->coefficients[k][f] * weight;
        }
    }
}
