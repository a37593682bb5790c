#include "detector/draw.h"

#include <stdlib.h>

kerrspin_status ks_draw_init(ks_draw *draw, const kerrspin_noise *noise, ks_channel_set channels,
                             uint64_t seed, double step_seconds, kerrspin_error *error)
{
    *draw = (ks_draw){.channels = channels, .seed = seed};
    KS_TRY(ks_noise_require_lisa(noise, error));
    const size_t size = ks_block_size(step_seconds);
    KS_TRY(ks_blocks_init(&draw->blocks, size, step_seconds, error));
    if (!(draw->sigma = malloc(size * sizeof *draw->sigma)))
        return KS_NO_MEMORY(error);
    for (size_t bin = 0; bin < size; bin++) {
        const double f = ks_bin_frequency(&draw->blocks, bin);
        double weights[3];
        ks_channel_weights(noise, f, 3, weights);
        for (int i = 0; i < 2; i++)
            draw->sigma[bin][i] =
                sqrt(ks_tdi_gain(f) / (2 * (double)size * step_seconds * weights[1 + i]));
    }
    return KERRSPIN_OK;
}

void ks_draw_free(ks_draw *draw)
{
    ks_blocks_free(&draw->blocks);
    free(draw->sigma);
    draw->sigma = NULL;
}

/* SplitMix64, of Steele, Lea and Flood (2014). Unlike GSL's generators it can start anywhere in its
 * sequence. */
static uint64_t scramble(uint64_t count)
{
    uint64_t bits = count * 0x9e3779b97f4a7c15U;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111ebU;
    return bits ^ bits >> 31;
}

/* Two normal deviates, by the method of Box and Muller. */
static double complex normal_pair(uint64_t count)
{
    const double radius = sqrt(-2 * log(ldexp((double)(scramble(count) >> 11) + 1, -53))),
                 angle = 2 * M_PI * ldexp((double)(scramble(count + 1) >> 11), -53);
    return radius * cos(angle) + I * (radius * sin(angle));
}

typedef struct {
    const ks_draw *draw;
    double *const *rows;
} addition;

/* The real and imaginary parts of one transform are A and E. A second gives T. */
static kerrspin_status add_block(void *context, const ks_block_part *part, kerrspin_error *error)
{
    const addition *run = context;
    const ks_draw *draw = run->draw;
    const size_t size = draw->blocks.size;
    const int channels = ks_channel_count(draw->channels);
    for (int pair = 0; 2 * pair < channels; pair++) {
        const uint64_t origin =
            scramble(draw->seed + 1) + (2 * part->number + (size_t)pair) * 2 * size;
        for (size_t bin = 0; bin < size; bin++)
            part->values[bin] = draw->sigma[bin][pair] * normal_pair(origin + 2 * bin);
        KS_TRY(ks_block_transform(&draw->blocks, gsl_fft_backward, part->values, error));
        for (int row = 0; row < channels; row++) {
            double shares[2] = {0};
            for (int i = 0, from = 2 * pair; i < 2 && from < 3; i++, from++)
                shares[i] = draw->channels == KS_XYZ ? ks_channel_mixing[from][row] : from == row;
            double *to = run->rows[row] + part->place;
            for (size_t j = part->first; j < part->end; j++)
                *to++ += draw->blocks.taper[j] *
                         (shares[0] * creal(part->values[j]) + shares[1] * cimag(part->values[j]));
        }
    }
    return KERRSPIN_OK;
}

kerrspin_status ks_draw_add(const ks_draw *draw, size_t first, size_t count, int threads,
                            double *const *rows, kerrspin_error *error)
{
    return ks_blocks_visit(&draw->blocks, first, count, threads, add_block, &(addition){draw, rows},
                           error);
}
