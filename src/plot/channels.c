/* The panels of LISA's channels: how loud each is through the year, and the first one's spectrum.
 */
#include "core/number.h"
#include "detector/stft.h"
#include "plot/figures.h"
#include "study/signal.h"

#include <gsl/gsl_fft_complex.h>

enum {
    MOST_FRAMES = 400, /* that the spectrum averages, evenly spread over the file */
    LONGEST_FRAME = 1 << 14,
    LEAST_BIN = 4 /* lower ones have more of the taper's leakage than of their own power */
};

/* The spectrum is shown down to this share of the noise at 3 mHz. */
static const double faintest = 1e-3;

static kerrspin_status draw_envelopes(ks_canvas *canvas, const char *names, kerrspin_error *error)
{
    const ks_series *times, *rms[3] = {0};
    double largest = 0;
    KS_TRY(ks_canvas_load(canvas, "envelope", "t_seconds", &times, error));
    for (size_t i = 0; names[i]; i++) {
        KS_TRY(ks_canvas_load(canvas, "envelope", (const char[2]){names[i]}, &rms[i], error));
        if (rms[i]->count != times->count)
            return KS_REFUSE(error, "the dataset envelope/%c has the wrong shape", names[i]);
        for (size_t j = 0; j < times->count; j++)
            largest = fmax(largest, rms[i]->values[j]);
    }
    const double power = largest > 0 ? floor(log10(largest)) : 0;
    char label[KS_LABEL_CHARS];
    ks_format(label, sizeof label, "rms of the signal [10^{%g}]", power);
    ks_canvas_begin_panel(canvas, "time t [yr]", label, KS_KEY_BESIDE);
    ks_canvas_heading(canvas, "The signal in LISA's channels, which LISA's yearly orbit modulates");
    if (times->count > 0)
        ks_canvas_time_axis(canvas, times->values[0], times->values[times->count - 1], 0);
    ks_buffer_put(&canvas->script, "set logscale y\n");
    for (size_t i = 0; names[i]; i++)
        ks_canvas_curve(canvas, times->count,
                        (ks_strand){times->values, 1, 1 / KERRSPIN_YEAR_SECONDS},
                        (ks_strand){rms[i]->values, 1, pow(10, -power)}, true, "lines",
                        (const char[2]){names[i]});
    ks_canvas_end_panel(canvas);
    return KERRSPIN_OK;
}

/* Welch's average of the frames' densities, at the bins below the Nyquist frequency. */
static kerrspin_status estimate_density(ks_canvas *canvas, const char *name, size_t samples,
                                        const ks_stft *frames, double *density,
                                        kerrspin_error *error)
{
    const size_t size = frames->size, most = 2 * samples / size - 1,
                 count = most < MOST_FRAMES ? most : MOST_FRAMES;
    ks_series *part, *spectrum;
    KS_TRY(ks_canvas_alloc(canvas, size, 1, &part, error));
    KS_TRY(ks_canvas_alloc(canvas, size, 2, &spectrum, error));
    double complex *values = (double complex *)spectrum->values;
    for (size_t i = 0; i < count; i++) {
        KS_TRY(ks_h5_get_part(&canvas->h5, name, i ? (samples - size) * i / (count - 1) : 0, size,
                              part->values, error));
        for (size_t j = 0; j < size; j++)
            values[j] = ks_frame_taper(j, size) * part->values[j];
        /* The size is a power of 2, so GSL has nothing to refuse. */
        if (gsl_fft_complex_radix2_forward(spectrum->values, 1, size) != 0)
            return KS_FAIL(error, KERRSPIN_NOT_CONVERGED, "the Fourier transform failed");
        for (size_t bin = 0; bin < size / 2; bin++)
            density[bin] += 4 * frames->step_seconds * creal(values[bin] * conj(values[bin])) /
                            (double)(size * count);
    }
    return KERRSPIN_OK;
}

static kerrspin_status draw_spectrum(ks_canvas *canvas, const char *name, size_t samples,
                                     const ks_stft *frames, const kerrspin_noise *noise,
                                     kerrspin_error *error)
{
    const size_t bins = frames->size / 2;
    ks_series *table;
    KS_TRY(ks_canvas_alloc(canvas, bins, 4, &table, error));
    double *f = table->values, *data = f + bins, *noise_density = f + 2 * bins,
           *summed = f + 3 * bins, level;
    for (size_t bin = 0; bin < bins; bin++)
        f[bin] = ks_bin_frequency(frames, bin);
    KS_TRY(estimate_density(canvas, name, samples, frames, data, error));
    KS_TRY(kerrspin_tdi_density(noise, name, bins, f, noise_density, error));
    KS_TRY(kerrspin_tdi_density(noise, name, 1, &(double){3e-3}, &level, error));
    /* A signal of density P that lasts T has SNR^2 = integral of 2 f T P / S over ln f. */
    for (size_t bin = 0; bin < bins; bin++)
        summed[bin] = 2 * f[bin] * (double)samples * frames->step_seconds * data[bin];
    for (double *value = data; value < summed + bins; value++)
        *value = sqrt(*value);

    const bool noisy = ks_config_has(canvas->stored, KEY_NOISE_SEED);
    char label[KS_LABEL_CHARS];
    ks_format(label, sizeof label, "amplitude density of %s [Hz^{-1/2}]", name);
    ks_canvas_begin_panel(canvas, "frequency f [mHz]", label,
                          "inside top left font ',10' samplen 2");
    ks_canvas_heading(canvas, noisy ? "The spectrum of the data, in which noise may hide a loud "
                                      "signal"
                                    : "The signal is detected by summing it: SNR^2 = ∫ (summed "
                                      "signal / noise)^2 d ln f");
    ks_buffer_print(&canvas->script,
                    "set logscale xy\nset format y '10^{%%T}'\nset yrange [%g:*]\n",
                    faintest * sqrt(level));
    const struct {
        const double *values;
        const char *style, *title;
    } curves[] = {{summed, "lines lt 1 lw 1", "signal, summed over the run"},
                  {data, "lines lt 6 lw 1", noisy ? "signal and noise" : "signal, not summed"},
                  {noise_density, "lines lt 7", "LISA's noise"}};
    for (size_t i = noisy; i < KS_COUNT(curves) && bins > LEAST_BIN; i++)
        ks_canvas_curve(canvas, bins - LEAST_BIN, (ks_strand){f + LEAST_BIN, 1, 1e3},
                        (ks_strand){curves[i].values + LEAST_BIN, 1, 1}, true, curves[i].style,
                        curves[i].title);
    ks_canvas_end_panel(canvas);
    ks_buffer_put(&canvas->script, "set format y '%g'\n");
    return KERRSPIN_OK;
}

kerrspin_status ks_plot_channels(ks_canvas *canvas, kerrspin_error *error)
{
    const char *names =
        ks_channel_names((ks_channel_set)ks_config_choice(canvas->stored, KEY_CHANNELS));
    const char first[2] = {names[0]};
    ks_shape shape;
    KS_TRY(draw_envelopes(canvas, names, error));
    KS_TRY(ks_h5_get_shape(&canvas->h5, first, &shape, error));
    if (shape.rank != 1 || shape.size[0] < 2)
        return KS_REFUSE(error, "the dataset %s has too few samples for a spectrum", first);
    size_t size = LONGEST_FRAME;
    while (size > shape.size[0])
        size /= 2;
    kerrspin_noise *noise;
    const ks_stft frames = {size, .step_seconds = ks_config_number(canvas->stored, KEY_WAVE_STEP)};
    KS_TRY(ks_setup_noise(canvas->stored, NULL, &noise, error));
    const kerrspin_status status =
        draw_spectrum(canvas, first, shape.size[0], &frames, noise, error);
    kerrspin_noise_free(noise);
    return status;
}
