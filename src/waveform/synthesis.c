#include "waveform/synthesis.h"

#include <stdlib.h>

const ks_window_tables *ks_window_tables_of(ks_window_cache *cache, int power)
{
    ks_window_tables *tables = &cache->of[power];
    if (tables->inverse_gaussian)
        return tables;
    const int last = (ks_window_samples(power) + KS_WINDOW_SLACK) / 2;
    if ((!tables->fft.tables && !KS_KERNEL_OF(ks_fft_init)(&tables->fft, (size_t)1 << power)) ||
        !(tables->inverse_gaussian = malloc(((size_t)last + 1) * sizeof(double))))
        return NULL;
    for (int j = 0; j <= last; j++)
        tables->inverse_gaussian[j] =
            exp(0.5 * j * j / ks_gaussian_variance(power, cache->precision));
    return tables;
}

void ks_window_cache_free(ks_window_cache *cache)
{
    for (int power = 0; power <= KS_MOST_TRANSFORM; power++) {
        free(cache->of[power].fft.tables);
        free(cache->of[power].inverse_gaussian);
    }
}
