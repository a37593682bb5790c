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

void kerrspin_noise_free(kerrspin_noise *noise)
{
    free(noise);
}

double kerrspin_noise_density(const kerrspin_noise *noise, double frequency)
{
    return ks_noise_spans(noise, frequency) ? 1 / ks_noise_weight(noise, frequency) : INFINITY;
}
