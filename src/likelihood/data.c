#include "likelihood/data.h"

#include <stdlib.h>

/* Signal and noise vanish together at the nulls, but leakage does not. So g/4 counts as at least
 * this there, which loses a band of 0.3 mHz at 30 mHz. */
static const double least_gain = 0.01;

/* The noise is checked in octaves from the first, where they have this many independent bins. It is
 * refused beyond the one factor, and the other gets a warning. */
static const double lowest_band = 1e-4, fewest_bins = 200, refused_factor = 10, noted_factor = 1.5;

/* A residual without noise has a band this far below both the stated noise and its own loudest. */
static const double silent_band = 1e-3;

enum {
    BANDS = 14
};

double ks_data_weight(const ks_data *data, double frequency)
{
    const double x = fmin(2 * M_PI * frequency * KS_ARM_SECONDS, 1), x4 = x * x * x * x;
    double weights[3];
    ks_channel_weights(&data->noise, frequency, 2, weights);
    return ks_noise_spans(&data->noise, frequency)
               ? weights[0] / (ks_tdi_gain(frequency) + 16 * least_gain * least_gain * x4 * x4)
               : 0;
}

bool ks_rows_alloc(const ks_data *data, double *rows[2])
{
    rows[0] = calloc(2 * data->count, sizeof(double));
    rows[1] = rows[0] ? rows[0] + data->count : NULL;
    return rows[0];
}

kerrspin_status ks_data_init(ks_data *data, kerrspin_error *error)
{
    const size_t size = ks_block_size(data->step_seconds);
    KS_TRY(ks_blocks_init(&data->blocks, size, data->step_seconds, error));
    if (!ks_rows_alloc(data, data->rows) || !(data->bin_weight = malloc(size * sizeof(double))))
        return KS_NO_MEMORY(error);
    for (size_t bin = 0; bin < size; bin++)
        data->bin_weight[bin] = 2 * data->step_seconds / (double)size *
                                ks_data_weight(data, ks_bin_frequency(&data->blocks, bin));
    return KERRSPIN_OK;
}

void ks_data_free(ks_data *data)
{
    ks_blocks_free(&data->blocks);
    free(data->rows[0]);
    free(data->bin_weight);
}

double ks_data_window(const ks_data *data, double sample)
{
    const double inside = fmin(sample, (double)data->count - 1 - sample) / data->ramp;
    return inside >= 1 ? 1 : inside > 0 ? 0.5 - 0.5 * cos(M_PI * inside) : 0;
}

typedef struct {
    double power;
    double logs[BANDS],
        bins[BANDS]; /* of the power over the noise's, and how many are independent */
} block_sums;

typedef struct {
    const ks_data *data;
    double *const *rows, *const *filtered;
    block_sums *sums; /* for each block */
} transform;

/* The mean of the logarithm, unlike that of the power, takes little notice of a signal's lines. */
static void measure_bands(const ks_data *data, const double complex *spectrum, double share,
                          block_sums *sums)
{
    const double euler = 0.5772156649; /* by which that mean falls short */
    for (size_t bin = 0; bin < data->blocks.size && share > 0; bin++) {
        const double f = ks_bin_frequency(&data->blocks, bin), x = 2 * M_PI * f * KS_ARM_SECONDS;
        if (f < lowest_band || data->bin_weight[bin] == 0 ||
            (x > 1 && fabs(sin(x) * sin(2 * x)) < 10 * least_gain))
            continue;
        const int band = ilogb(f / lowest_band);
        const double power =
            creal(spectrum[bin] * conj(spectrum[bin])) * data->bin_weight[bin] / share;
        sums->logs[band] += 0.5 * share * (log(power + 1e-30) + euler);
        sums->bins[band] += 0.5 * share;
    }
}

static kerrspin_status transform_block(void *context, const ks_block_part *part,
                                       kerrspin_error *error)
{
    const transform *run = context;
    const ks_data *data = run->data;
    const ks_blocks *blocks = &data->blocks;
    const bool fades =
        (double)part->place < data->ramp ||
        (double)(part->place + part->end - part->first) + data->ramp >= (double)data->count;
    double share = 0;
    for (size_t j = part->first, at = part->place; j < part->end; j++, at++) {
        const double taper = blocks->taper[j] * (fades ? ks_data_window(data, (double)at) : 1);
        part->values[j] = taper * run->rows[0][at] + I * (taper * run->rows[1][at]);
        share += 2 * taper * taper / (double)blocks->size;
    }
    KS_TRY(ks_block_transform(blocks, gsl_fft_forward, part->values, error));
    block_sums *sums = &run->sums[part->number];
    for (size_t bin = 0; bin < blocks->size; bin++)
        sums->power +=
            data->bin_weight[bin] * (creal(part->values[bin]) * creal(part->values[bin]) +
                                     cimag(part->values[bin]) * cimag(part->values[bin]));
    if (!run->filtered)
        return KERRSPIN_OK;
    measure_bands(data, part->values, share, sums);
    for (size_t bin = 0; bin < blocks->size; bin++)
        part->values[bin] *= data->bin_weight[bin];
    KS_TRY(ks_block_transform(blocks, gsl_fft_backward, part->values, error));
    for (size_t j = part->first, at = part->place; j < part->end; j++, at++) {
        const double taper = blocks->taper[j] * (fades ? ks_data_window(data, (double)at) : 1);
        run->filtered[0][at] += taper * creal(part->values[j]);
        run->filtered[1][at] += taper * cimag(part->values[j]);
    }
    return KERRSPIN_OK;
}

static kerrspin_status sum_blocks(transform run, int threads, block_sums *total,
                                  kerrspin_error *error)
{
    const ks_data *data = run.data;
    const size_t count = ks_block_count(&data->blocks, data->count);
    if (!(run.sums = calloc(count, sizeof *run.sums)))
        return KS_NO_MEMORY(error);
    const kerrspin_status status =
        ks_blocks_visit(&data->blocks, 0, data->count, threads, transform_block, &run, error);
    *total = (block_sums){0};
    for (const block_sums *block = run.sums; block < run.sums + count; block++) {
        total->power += block->power;
        for (int band = 0; band < BANDS; band++) {
            total->logs[band] += block->logs[band];
            total->bins[band] += block->bins[band];
        }
    }
    free(run.sums);
    return status;
}

kerrspin_status ks_data_power(const ks_data *data, double *const rows[2], int threads,
                              double *power, kerrspin_error *error)
{
    block_sums total;
    KS_TRY(sum_blocks((transform){data, .rows = rows}, threads, &total, error));
    *power = total.power;
    return KERRSPIN_OK;
}

static kerrspin_status check_noise(const ks_data *data, const block_sums *sums,
                                   const kerrspin_observer *observer, kerrspin_error *error)
{
    double levels[2] = {INFINITY, 0}; /* the quietest band's and the loudest's */
    int bands[2] = {0};
    for (int band = 0; band < BANDS; band++) {
        const double level = exp(sums->logs[band] / sums->bins[band]);
        for (int loud = 0; loud < 2 && sums->bins[band] >= fewest_bins; loud++)
            if (loud ? level > levels[1] : level < levels[0]) {
                levels[loud] = level;
                bands[loud] = band;
            }
    }
    const bool noisy = levels[0] > silent_band * fmin(levels[1], 1) && levels[1] > 1e-20;
    const int worst = !noisy || levels[0] * levels[1] > 1;
    const double off = worst ? levels[1] : 1 / levels[0], low = ldexp(lowest_band, bands[worst]);
    if (!(off > (noisy ? noted_factor : refused_factor)))
        return KERRSPIN_OK;
    kerrspin_error found;
    ks_describe(
        &found, KERRSPIN_BAD_INPUT,
        "the data's noise is %.2g times the stated spectrum from %g to %g mHz; they must be "
        "second-generation A and E in fractional frequency, at steps of %g s, with the "
        "foreground of detector.foreground_years",
        levels[worst], 1e3 * low, 2e3 * low, data->step_seconds);
    if (off > refused_factor)
        return KS_REFUSE(error, "%s", found.message);
    ks_note(observer, "warning: %s", found.message);
    return KERRSPIN_OK;
}

kerrspin_status ks_data_filter(const ks_data *data, double *const residual[2], int threads,
                               const kerrspin_observer *observer, double *power,
                               double *const filtered[2], kerrspin_error *error)
{
    block_sums total;
    KS_TRY(sum_blocks((transform){data, residual, .filtered = filtered}, threads, &total, error));
    *power = total.power;
    return check_noise(data, &total, observer, error);
}
