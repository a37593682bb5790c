/* The picture of a waveform: its strain early and late, and its voices in time and frequency. */
#include "core/number.h"
#include "plot/figures.h"

#include <math.h>

static const double shown_cycles = 14, most_samples = 20000, usual_samples = 1000;
static const size_t most_voices = 100, most_times = 400;

typedef struct {
    size_t count, times;
    const double *t_seconds, *amplitude, *frequency;
} voice_table;

static kerrspin_status load_voices(ks_canvas *canvas, voice_table *voices, kerrspin_error *error)
{
    *voices = (voice_table){0};
    if (!ks_h5_has(&canvas->h5, "voices"))
        return KERRSPIN_OK;
    ks_shape shape;
    KS_TRY(ks_h5_get_shape(&canvas->h5, "voices/frequency", &shape, error));
    if (shape.rank != 2 || shape.size[0] < 1 || shape.size[1] < 2 ||
        (double)shape.size[0] * (double)shape.size[1] > 1e7)
        return KS_REFUSE(error, "the dataset voices/frequency has the wrong shape");
    *voices = (voice_table){shape.size[0], .times = shape.size[1]};
    KS_TRY(ks_canvas_load_shaped(canvas, "voices/frequency", shape, &voices->frequency, error));
    KS_TRY(ks_canvas_load_shaped(canvas, "voices/t_seconds", (ks_shape){1, {voices->times}},
                                 &voices->t_seconds, error));
    return ks_canvas_load_shaped(canvas, "voices/amplitude",
                                 (ks_shape){3, {voices->count, voices->times, 2}},
                                 &voices->amplitude, error);
}

/* Some cycles of the strongest voice, at the start or at the end. */
static kerrspin_status draw_strain(ks_canvas *canvas, const voice_table *voices, bool late,
                                   kerrspin_error *error)
{
    static const char *const names[] = {"t_seconds", "h_plus", "h_cross"};
    ks_shape shape;
    KS_TRY(ks_h5_get_shape(&canvas->h5, names[0], &shape, error));
    const double step = ks_config_number(canvas->stored, KEY_WAVE_STEP);
    const double wanted =
        voices->count
            ? shown_cycles * 2 * M_PI / fabs(step * voices->frequency[late * (voices->times - 1)])
            : usual_samples;
    const size_t count = (size_t)fmin(fmin(fmax(wanted, 50), most_samples), (double)shape.size[0]);
    ks_series *parts[3];
    double largest = 0;
    for (size_t i = 0; i < KS_COUNT(names); i++) {
        KS_TRY(ks_canvas_alloc(canvas, count, 1, &parts[i], error));
        KS_TRY(ks_h5_get_part(&canvas->h5, names[i], late * (shape.size[0] - count), count,
                              parts[i]->values, error));
        for (size_t j = 0; j < count && i > 0; j++)
            largest = fmax(largest, fabs(parts[i]->values[j]));
    }
    const double origin = parts[0]->values[late && count ? count - 1 : 0],
                 power = largest > 0 ? floor(log10(largest)) : 0;
    for (size_t j = 0; j < count; j++)
        parts[0]->values[j] -= origin;
    char label[KS_LABEL_CHARS];
    ks_format(label, sizeof label, "strain h [10^{%g}]", power);
    ks_canvas_begin_panel(canvas,
                          late ? "time from the last sample [h]" : "time from the first sample [h]",
                          label, "above right horizontal");
    for (int i = 1; i < 3; i++)
        ks_canvas_curve(canvas, count, (ks_strand){parts[0]->values, 1, 1 / 3600.0},
                        (ks_strand){parts[i]->values, 1, pow(10, -power)}, false, "lines lw 1",
                        i == 1 ? "h_+" : "h_×");
    ks_canvas_end_panel(canvas);
    return KERRSPIN_OK;
}

static void draw_voices(ks_canvas *canvas, const voice_table *voices)
{
    ks_canvas_begin_panel(canvas, "time t [yr]", "frequency of each voice |f| [mHz]", "off");
    ks_canvas_label(canvas, "cb", "amplitude log_{10} |H|");
    ks_buffer_put(&canvas->script, "$voices << END\n");
    const size_t skip = 1 + voices->times / most_times;
    for (size_t v = voices->count < most_voices ? voices->count : most_voices;
         v-- > 0;) { /* the strongest on top */
        for (size_t j = 0, cell = v * voices->times; j < voices->times; j++, cell++) {
            const double size = hypot(voices->amplitude[2 * cell], voices->amplitude[2 * cell + 1]);
            if (size > 0 && (j % skip == 0 || j + 20 > voices->times))
                ks_buffer_print(&canvas->script, "%.9g %.6g %.4f\n",
                                voices->t_seconds[j] / KERRSPIN_YEAR_SECONDS,
                                fabs(voices->frequency[cell]) * 500 / M_PI, log10(size));
        }
        ks_buffer_put(&canvas->script, "\n");
    }
    ks_buffer_put(&canvas->script, "END\nstats $voices using 3 nooutput\nset cbrange [STATS_max - "
                                   "2:STATS_max]\nset cbtics 0.5\n");
    ks_buffer_put(&canvas->command, "plot $voices with lines palette");
    ks_canvas_end_panel(canvas);
}

kerrspin_status ks_plot_waveform(ks_canvas *canvas, kerrspin_error *error)
{
    voice_table voices;
    char title[KS_LABEL_CHARS];
    KS_TRY(load_voices(canvas, &voices, error));
    KS_TRY(ks_canvas_begin(canvas, voices.count ? 3 : 2, 1, ks_canvas_source_title(canvas, title),
                           error));
    ks_buffer_put(&canvas->script,
                  "set autoscale xfix\nset lmargin at screen 0.1\nset rmargin at screen 0.84\n");
    if (ks_h5_has_attribute(&canvas->h5, "/", "channels")) {
        KS_TRY(ks_plot_channels(canvas, error));
    } else {
        KS_TRY(draw_strain(canvas, &voices, false, error));
        KS_TRY(draw_strain(canvas, &voices, true, error));
    }
    if (voices.count > 0)
        draw_voices(canvas, &voices);
    return KERRSPIN_OK;
}
