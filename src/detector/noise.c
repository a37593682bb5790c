#include "detector/noise.h"

#include "core/number.h"

#include <stdlib.h>

kerrspin_noise *ks_noise_alloc(const char *name, double low, double high)
{
    kerrspin_noise *noise = malloc(sizeof *noise);
    if (noise) {
        *noise = (kerrspin_noise){{low, high},
                                  {low, high},
                                  log(low),
                                  .nodes_per_e_fold = (KS_NOISE_NODES - 1) / log(high / low)};
        ks_format(noise->name, sizeof noise->name, "%s", name);
    }
    return noise;
}

double ks_noise_node(const kerrspin_noise *noise, int node)
{
    return exp(noise->origin + node / noise->nodes_per_e_fold);
}

/* Eq. (39), without the foreground. */
static double lisa_instrument(double f)
{
    const double arm = 2.5e9, transfer = 299792458 / (2 * M_PI * arm), cosine = cos(f / transfer);
    const double metrology = 1.5e-11 * 1.5e-11 * (1 + pow(2e-3 / f, 4));
    const double acceleration = 3e-15 * 3e-15 * (1 + pow(4e-4 / f, 2)) * (1 + pow(f / 8e-3, 4));
    return 10 / (3 * arm * arm) *
           (metrology + 2 * (1 + cosine * cosine) * acceleration / pow(2 * M_PI * f, 4)) *
           (1 + 0.6 * pow(f / transfer, 2));
}

/* Table 1 of Robson, Cornish and Liu. */
static const struct foreground {
    double years, alpha, beta, kappa, gamma, knee;
} foregrounds[] = {{0.5, 0.133, 243, 482, 917, 2.58e-3},
                   {1, 0.171, 292, 1020, 1680, 2.15e-3},
                   {2, 0.165, 299, 611, 1340, 1.73e-3},
                   {4, 0.138, -221, 521, 1680, 1.13e-3}};

/* 1 + tanh y = 2/(1 + exp(-2y)), which falls faster than the other exponential grows. */
static double lisa_foreground(const struct foreground *fit, double f)
{
    return 9e-45 * pow(f, -7.0 / 3) *
           exp(-pow(f, fit->alpha) + fit->beta * f * sin(fit->kappa * f)) * 2 /
           (1 + exp(2 * fit->gamma * (f - fit->knee)));
}

kerrspin_status kerrspin_noise_lisa(double foreground_years, kerrspin_noise **noise,
                                    kerrspin_error *error)
{
    *noise = NULL;
    const struct foreground *fit = NULL;
    for (size_t i = 0; i < KS_COUNT(foregrounds); i++)
        fit = foregrounds[i].years == foreground_years ? &foregrounds[i] : fit;
    if (!fit && foreground_years != 0)
        return KS_REFUSE(error,
                         "foreground_years = %g must be 0.5, 1, 2 or 4, or 0 for no foreground",
                         foreground_years);
    kerrspin_noise *made = *noise = ks_noise_alloc("LISA's band", 1e-5, 1);
    if (!made)
        return KS_NO_MEMORY(error);
    made->band[0] = 1e-4; /* the mission's requirement; the curve goes on below it */
    for (int i = 0; i <= KS_NOISE_NODES; i++) {
        const double f = ks_noise_node(made, i);
        made->weight[i] = 1 / (lisa_instrument(f) + (fit ? lisa_foreground(fit, f) : 0));
    }
    return KERRSPIN_OK;
}

void kerrspin_noise_free(kerrspin_noise *noise)
{
    free(noise);
}

double kerrspin_noise_density(const kerrspin_noise *noise, double frequency)
{
    return ks_noise_spans(noise, frequency) ? 1 / ks_noise_weight(noise, frequency) : INFINITY;
}
