#include "likelihood/data.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Signal and noise vanish together at the nulls, but leakage does not. So g/4 counts as at least
 * this there, which loses a band of 0.3 mHz at 30 mHz. */
static const double least_gain = 0.01;

/* The noise is checked in octaves from the bottom of LISA's band. With this many independent bins,
 * an octave's level scatters by 9%. */
static const double lowest_band = 1e-4, fewest_bins = 200;

/* A filter against aliases leaves this share of the band below the Nyquist frequency as it is. */
static const double unfiltered_share = 0.8;

/* The first factor is four times that scatter, and gets a warning. Other units, or another
 * generation of TDI, give more than the second in some octave, and are refused. */
static const double noted_factor = 1.5, refused_factor = 10;

/* Noise of a wrong level is still broad, whereas a signal is not. So a residual is without noise if
 * a band is this far below both the stated noise and its own loudest. So is one that is all below
 * the second, which rounding can make. */
static const double silent_band = 1e-3, least_level = 1e-8;

/* A fiducial that misses a loud signal leaves its lines, and their leakage. Those make a band's
 * mean level the first times its typical one or more, whereas noise makes the two equal. Their norm
 * is at most the second times the fiducial's, unless the data are in other units. */
static const double line_contrast = 2, most_signal = 10;

/* Weak voices can be too close together to show as lines, but hold less than this of the power. */
static const double dense_share = 0.1;

/* A chunk has about this many samples, but enough frames that little is done twice. */
static const size_t chunk_samples = (size_t)1 << 19, fewest_frames = 8;

/* The data may take this share of the machine's memory, which leaves room for the rest. */
static const double most_of_memory = 0.8;

double ks_data_weight(const ks_data *data, double frequency)
{
    /* Toward low frequencies the least gain falls faster than the gain. */
    const double least =
                     4 * least_gain *
                     pow(fmin(ks_arm_phase(frequency), 1), 2 * ks_round_trips(data->generation)),
                 taper = ks_null_taper(data->generation, data->arm_spread, frequency);
    double weights[3];
    ks_channel_weights(&data->noise, frequency, 2, weights);
    return ks_noise_spans(&data->noise, frequency)
               ? taper * taper * weights[0] /
                     (ks_tdi_gain(data->generation, frequency) + least * least)
               : 0;
}

/* Bins near the nulls are left out, since leakage fills those. So are those that a filter against
 * aliases may have damped. */
static signed char band_of(const ks_data *data, double f, double weight)
{
    const bool clear =
        f >= lowest_band && f <= unfiltered_share * 0.5 / data->step_seconds && weight > 0 &&
        ks_null_taper(data->generation, data->arm_spread, f) == 1 &&
        (ks_arm_phase(f) <= 1 || sqrt(ks_tdi_gain(data->generation, f)) >= 40 * least_gain);
    return (signed char)(clear ? ilogb(f / lowest_band) : -1);
}

/* Linux may grant more memory than it has, and kill the process once that is used. */
static kerrspin_status alloc_rows(ks_data *data, kerrspin_error *error)
{
    const size_t bytes = 2 * data->count * sizeof(float);
    const long pages = sysconf(_SC_PHYS_PAGES), page = sysconf(_SC_PAGESIZE);
    const bool fits =
        pages < 0 || page < 0 || (double)bytes < most_of_memory * (double)pages * (double)page;
    if (fits && (data->rows[0] = malloc(bytes)))
        return KERRSPIN_OK;
    return KS_FAIL(error, KERRSPIN_NO_MEMORY,
                   "%zu samples, at waveform.step_seconds = %g, need %.3g GB of memory, more than "
                   "this machine can spare; take a longer step, or a shorter run",
                   data->count, data->step_seconds, 1e-9 * (double)bytes);
}

kerrspin_status ks_data_init(ks_data *data, kerrspin_error *error)
{
    KS_TRY(alloc_rows(data, error));
    KS_TRY(ks_stft_init(&data->stft, data->step_seconds, error));
    const size_t size = data->stft.size;
    data->bin_weight = malloc(size * sizeof(double));
    data->bin_band = malloc(size);
    if (!data->bin_weight || !data->bin_band)
        return KS_NO_MEMORY(error);
    data->rows[1] = data->rows[0] + data->count;
    for (size_t bin = 0; bin < size; bin++) {
        const double f = ks_bin_frequency(&data->stft, bin);
        data->bin_weight[bin] = 2 * data->step_seconds / (double)size * ks_data_weight(data, f);
        data->bin_band[bin] = band_of(data, f, data->bin_weight[bin]);
    }
    return KERRSPIN_OK;
}

void ks_data_free(ks_data *data)
{
    ks_stft_free(&data->stft);
    free(data->rows[0]);
    free(data->window);
    free(data->bin_weight);
    free(data->bin_band);
}

double ks_data_edges(const ks_data *data, size_t first, size_t end)
{
    double sum = 0, before = 0;
    for (size_t j = first - (first > 0); j < end; j++) {
        const double window = ks_data_ramp(data, j) * ks_data_window(data, j);
        sum += j >= first ? fabs(window * window - before) : 0;
        before = window * window;
    }
    return sum;
}

kerrspin_status ks_chunk_init(ks_chunk *chunk, const ks_data *data, bool filter,
                              kerrspin_error *error)
{
    const size_t half = data->stft.size / 2;
    *chunk = (ks_chunk){.frames = chunk_samples / half > fewest_frames ? chunk_samples / half
                                                                       : fewest_frames};
    const size_t most = (size_t)fmin((double)((chunk->frames + 1) * half), (double)data->count);
    double *room = malloc((filter ? 4 : 2) * most * sizeof *room);
    for (size_t i = 0; i < 2 && room; i++) {
        chunk->rows[i] = room + i * most;
        chunk->filtered[i] = filter ? room + (2 + i) * most : NULL;
    }
    return room ? KERRSPIN_OK : KS_NO_MEMORY(error);
}

void ks_chunk_free(ks_chunk *chunk)
{
    free(chunk->rows[0]);
}

bool ks_chunk_next(ks_chunk *chunk, const ks_data *data)
{
    const size_t half = data->stft.size / 2;
    chunk->first_frame += chunk->count > 0 ? chunk->frames : 0;
    if (chunk->first_frame >= ks_frame_count(&data->stft, data->count))
        return false;
    const size_t end = (chunk->first_frame + chunk->frames) * half;
    chunk->first = chunk->first_frame > 0 ? (chunk->first_frame - 1) * half : 0;
    chunk->count = (end < data->count ? end : data->count) - chunk->first;
    for (int i = 0; i < 2; i++) {
        memset(chunk->rows[i], 0, chunk->count * sizeof(double));
        if (chunk->filtered[i])
            memset(chunk->filtered[i], 0, chunk->count * sizeof(double));
    }
    return true;
}

typedef struct {
    const ks_data *data;
    const ks_chunk *chunk;
    ks_residual_sums *sums; /* for each frame */
} transform;

/* The mean of the logarithm, unlike that of the power, takes little notice of a signal's lines.
 * Neighbours are multiplied first, to save logarithms. */
static void measure_bands(const ks_data *data, const double complex *spectrum, double share,
                          ks_residual_sums *sums)
{
    const double euler = 0.5772156649; /* by which that mean falls short */
    const double scale = 1 / share;
    for (size_t bin = 0; bin < data->stft.size;) {
        const size_t first = bin;
        const signed char band = data->bin_band[bin];
        double product = 1, sum = 0;
        for (; bin < data->stft.size && data->bin_band[bin] == band && product > 1e-100 &&
               product < 1e100;
             bin++) {
            const double level = ks_squared_size(spectrum[bin]) * data->bin_weight[bin] * scale;
            product *= level + 1e-30;
            sum += level;
        }
        if (band < 0)
            continue;
        sums->levels[band] += 0.5 * share * sum;
        sums->logs[band] += 0.5 * share * (log(product) + euler * (double)(bin - first));
        sums->bins[band] += 0.5 * share * (double)(bin - first);
    }
}

static kerrspin_status transform_frame(void *context, const ks_frame *frame, kerrspin_error *error)
{
    const transform *run = context;
    const ks_data *data = run->data;
    const ks_chunk *chunk = run->chunk;
    const ks_fft *fft = &data->stft.fft;
    if (!ks_chunk_owns(chunk, frame))
        return KERRSPIN_OK;
    double complex *values = frame->values;
    double share = 0, power = 0;
    for (size_t j = frame->first, at = frame->place; j < frame->end; j++, at++) {
        const double taper = ks_data_taper(data, j, chunk->first + at);
        values[j] = ks_complex(taper * chunk->rows[0][at], taper * chunk->rows[1][at]);
        share += pow(taper * ks_data_window(data, chunk->first + at), 2);
    }
    if (!fft->transform(fft, false, values))
        return KS_NO_MEMORY(error);
    ks_residual_sums *sums = &run->sums[frame->number - chunk->first_frame];
    if (chunk->filtered[0] && share > 0)
        measure_bands(data, values, 2 * share / (double)fft->size, sums);
    for (size_t bin = 0; bin < fft->size; bin++) {
        power += data->bin_weight[bin] * ks_squared_size(values[bin]);
        values[bin] *= data->bin_weight[bin];
    }
    sums->power = power;
    if (!chunk->filtered[0])
        return KERRSPIN_OK;
    if (!fft->transform(fft, true, values))
        return KS_NO_MEMORY(error);
    for (size_t j = frame->first, at = frame->place; j < frame->end; j++, at++) {
        const double taper =
            ks_data_taper(data, j, chunk->first + at) * ks_data_window(data, chunk->first + at);
        chunk->filtered[0][at] += taper * creal(values[j]);
        chunk->filtered[1][at] += taper * cimag(values[j]);
    }
    return KERRSPIN_OK;
}

kerrspin_status ks_chunk_add_residual(ks_chunk *chunk, const ks_data *data, int threads,
                                      kerrspin_error *error)
{
    transform run = {data, chunk, calloc(chunk->frames, sizeof *run.sums)};
    if (!run.sums)
        return KS_NO_MEMORY(error);
    for (int i = 0; i < 2; i++)
        for (size_t j = 0; j < chunk->count; j++)
            chunk->rows[i][j] = data->rows[i][chunk->first + j] -
                                ks_data_window(data, chunk->first + j) * chunk->rows[i][j];
    const kerrspin_status status = ks_stft_visit(&data->stft, chunk->first, chunk->count, threads,
                                                 transform_frame, &run, error);
    for (const ks_residual_sums *frame = run.sums; frame < run.sums + chunk->frames; frame++) {
        chunk->sums.power += frame->power;
        for (int band = 0; band < KS_NOISE_BANDS; band++) {
            chunk->sums.levels[band] += frame->levels[band];
            chunk->sums.logs[band] += frame->logs[band];
            chunk->sums.bins[band] += frame->bins[band];
        }
    }
    free(run.sums);
    return status;
}

static double typical_level(const ks_residual_sums *sums, int band)
{
    return exp(sums->logs[band] / sums->bins[band]);
}

/* That of the loudest band, or 0 for a residual without noise. */
static double noise_level(const ks_residual_sums *sums)
{
    double quietest = INFINITY, loudest = 0;
    for (int band = 0; band < KS_NOISE_BANDS; band++)
        if (sums->bins[band] >= fewest_bins) {
            quietest = fmin(quietest, typical_level(sums, band));
            loudest = fmax(loudest, typical_level(sums, band));
        }
    return quietest > silent_band * fmin(loudest, 1) && loudest > least_level ? loudest : 0;
}

/* The factor by which a band's noise is wrong, or 1 if the band cannot tell. */
static double misfit(const ks_residual_sums *sums, int band, bool noisy, double snr)
{
    const double level = typical_level(sums, band);
    const bool lines = sums->levels[band] > line_contrast * level * sums->bins[band],
               faint = sums->levels[band] < pow(most_signal * snr, 2);
    const double excess = (level - 1) * sums->bins[band];
    if (sums->bins[band] < fewest_bins || (faint && (lines || !noisy)) ||
        (excess > 0 && excess < dense_share * snr * snr))
        return 1;
    return noisy ? fmax(level, 1 / level) : level;
}

kerrspin_status ks_data_check_noise(const ks_data *data, const ks_residual_sums *sums, double snr,
                                    const kerrspin_observer *observer, double *level,
                                    kerrspin_error *error)
{
    if (!isfinite(sums->power))
        return KS_REFUSE(error,
                         "the data are far too large; A and E must be in fractional frequency");
    *level = noise_level(sums);
    const bool noisy = *level > 0;
    int worst = 0;
    for (int band = 1; band < KS_NOISE_BANDS; band++)
        if (misfit(sums, band, noisy, snr) > misfit(sums, worst, noisy, snr))
            worst = band;
    const double off = misfit(sums, worst, noisy, snr), low = ldexp(lowest_band, worst);
    if (!(off > (noisy ? noted_factor : refused_factor)))
        return KERRSPIN_OK;
    kerrspin_error found;
    ks_describe(
        &found, KERRSPIN_BAD_INPUT,
        "the data's noise is %.2g times the stated spectrum from %g to %g mHz; they must be "
        "A and E of detector.tdi_generation = %g (not h+ and hx), in fractional frequency, at "
        "steps of %g s, with the foreground of detector.foreground_years; or give their own "
        "spectrum, with detector.noise_kind = \"tdi_psd\"",
        typical_level(sums, worst), 1e3 * low, 2e3 * low, ks_generation_number(data->generation),
        data->step_seconds);
    if (off > refused_factor)
        return KS_REFUSE(error, "%s", found.message);
    ks_note(observer, "warning: %s", found.message);
    return KERRSPIN_OK;
}
