/* The picture of a waveform: its strain early and late or LISA's channels, and its voices. */
#include "core/number.h"
#include "plot/figures.h"

#include <math.h>

static const double shown_cycles = 14, most_samples = 20000, usual_samples = 1000;

/* Some cycles of the strongest voice, at the start or at the end. */
static kerrspin_status draw_strain(ks_canvas *canvas, const ks_voice_table *voices, bool late,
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
    ks_canvas_begin_panel(
        canvas, late ? "time from the last sample [hours]" : "time from the first sample [hours]",
        label, KS_KEY_BESIDE);
    ks_canvas_heading(canvas, late ? "The two polarisations at the end of the run"
                                   : "The two polarisations at the start of the run");
    if (largest > 0)
        ks_buffer_print(&canvas->script, "set yrange [%g:%g]\n", -1.1 * largest / pow(10, power),
                        1.1 * largest / pow(10, power));
    for (int i = 1; i < 3; i++)
        ks_canvas_curve(canvas, count, (ks_strand){parts[0]->values, 1, 1 / 3600.0},
                        (ks_strand){parts[i]->values, 1, pow(10, -power)}, false, "lines lw 1",
                        i == 1 ? "h_+" : "h_×");
    ks_canvas_end_panel(canvas);
    return KERRSPIN_OK;
}

kerrspin_status ks_plot_waveform(ks_canvas *canvas, kerrspin_error *error)
{
    ks_voice_table voices;
    KS_TRY(ks_plot_load_voices(canvas, &voices, error));
    KS_TRY(ks_canvas_begin(canvas, voices.count ? 3 : 2, 1, error));
    ks_buffer_put(&canvas->script,
                  "set autoscale xfix\nset lmargin at screen 0.12\nset rmargin at screen 0.84\n");
    if (ks_h5_has_attribute(&canvas->h5, "/", "channels")) {
        KS_TRY(ks_plot_channels(canvas, error));
    } else {
        KS_TRY(draw_strain(canvas, &voices, false, error));
        KS_TRY(draw_strain(canvas, &voices, true, error));
    }
    if (voices.count > 0)
        ks_plot_voices(canvas, &voices);
    return KERRSPIN_OK;
}
