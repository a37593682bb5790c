/* The panel of a waveform's strongest voices, in time and frequency. */
#include "core/number.h"
#include "plot/figures.h"

#include <math.h>

enum {
    MOST_VOICES = 100,
    MOST_TIMES = 400,
    MOST_LABELS = 6
};

/* Voices whose frequencies differ by less than this share make one band, which gets one label. */
static const double one_band = 0.1;

kerrspin_status ks_plot_load_voices(ks_canvas *canvas, ks_voice_table *voices,
                                    kerrspin_error *error)
{
    *voices = (ks_voice_table){0};
    if (!ks_h5_has(&canvas->h5, "voices"))
        return KERRSPIN_OK;
    ks_shape shape;
    KS_TRY(ks_h5_get_shape(&canvas->h5, "voices/frequency", &shape, error));
    if (shape.rank != 2 || shape.size[0] < 1 || shape.size[1] < 2 ||
        (double)shape.size[0] * (double)shape.size[1] > 1e7)
        return KS_REFUSE(error, "the dataset voices/frequency has the wrong shape");
    *voices = (ks_voice_table){shape.size[0], .times = shape.size[1]};
    KS_TRY(ks_canvas_load_shaped(canvas, "voices/frequency", shape, &voices->frequency, error));
    KS_TRY(ks_canvas_load_shaped(canvas, "voices/t_seconds", (ks_shape){1, {voices->times}},
                                 &voices->t_seconds, error));
    KS_TRY(ks_canvas_load_shaped(canvas, "voices/harmonic", (ks_shape){2, {voices->count, 3}},
                                 &voices->harmonic, error));
    return ks_canvas_load_shaped(canvas, "voices/amplitude",
                                 (ks_shape){3, {voices->count, voices->times, 2}},
                                 &voices->amplitude, error);
}

static double millihertz(const ks_voice_table *voices, size_t voice, size_t time)
{
    return fabs(voices->frequency[voice * voices->times + time]) * 500 / M_PI;
}

static size_t time_at(const ks_voice_table *voices, double share)
{
    const double *t = voices->t_seconds, span = t[voices->times - 1] - t[0];
    size_t time = 0;
    while (time + 1 < voices->times && (t[time] - t[0]) / span < share)
        time++;
    return time;
}

/* Each label has its own time, so that none hides another. */
static void label_strongest(ks_canvas *canvas, const ks_voice_table *voices, size_t count)
{
    double labelled[MOST_LABELS];
    const size_t middle = time_at(voices, 0.5);
    for (size_t v = 0, labels = 0; v < count && labels < MOST_LABELS; v++) {
        const double frequency = millihertz(voices, v, middle),
                     *harmonic = voices->harmonic + 3 * v;
        bool alone = frequency > 0;
        for (size_t i = 0; i < labels; i++)
            alone &= fabs(frequency / labelled[i] - 1) > one_band;
        if (!alone)
            continue;
        const size_t time = time_at(voices, 0.74 - 0.14 * (double)labels);
        labelled[labels++] = frequency;
        /* A voice and its mirror image are one curve. */
        const double sign = copysign(1, voices->frequency[v * voices->times + middle]);
        ks_buffer_print(&canvas->script,
                        "set label '(%g, %g, %g)' at %.9g,%.9g left offset 0.4,0 font ',10' front "
                        "boxed point pt 7 ps 0.9 lc rgb '#d55e00'\n",
                        sign * harmonic[0] + 0, sign * harmonic[1] + 0, sign * harmonic[2] + 0,
                        voices->t_seconds[time] / KERRSPIN_YEAR_SECONDS,
                        millihertz(voices, v, time));
    }
}

void ks_plot_voices(ks_canvas *canvas, const ks_voice_table *voices)
{
    const size_t count = voices->count < MOST_VOICES ? voices->count : MOST_VOICES,
                 skip = 1 + voices->times / MOST_TIMES;
    double least = INFINITY, most = 0;
    ks_canvas_begin_panel(canvas, "time t [yr]", "frequency of each voice [mHz]", "off");
    ks_canvas_heading(canvas, "The strongest harmonics, or voices, at |m f_φ + k f_z + n f_r|; "
                              "labels give (m, k, n)");
    ks_canvas_time_axis(canvas, voices->t_seconds[0], voices->t_seconds[voices->times - 1], 0);
    ks_canvas_label(canvas, "cb", "log_{10} of its amplitude in the strain");
    ks_buffer_put(&canvas->script, "$voices << END\n");
    for (size_t v = count; v-- > 0;) { /* the strongest on top */
        for (size_t j = 0, cell = v * voices->times; j < voices->times; j++, cell++) {
            const double size = hypot(voices->amplitude[2 * cell], voices->amplitude[2 * cell + 1]),
                         frequency = millihertz(voices, v, j);
            if (!(size > 0 && frequency > 0 && (j % skip == 0 || j + 20 > voices->times)))
                continue;
            ks_buffer_print(&canvas->script, "%.9g %.6g %.4f\n",
                            voices->t_seconds[j] / KERRSPIN_YEAR_SECONDS, frequency, log10(size));
            least = fmin(least, frequency);
            most = fmax(most, frequency);
        }
        ks_buffer_put(&canvas->script, "\n");
    }
    ks_buffer_put(&canvas->script, "END\n");
    if (most > 0) {
        /* A voice that passes through zero frequency must not squeeze the others. */
        const double low = fmax(least, 1e-3 * most) / 1.3;
        ks_buffer_print(&canvas->script,
                        "stats [*:*][*:*] $voices using 3 nooutput\n"
                        "set cbrange [STATS_max - 2:STATS_max]\nset cbtics 0.5\n"
                        "set logscale y\nset yrange [%g:%g]\n"
                        "set style textbox opaque noborder margins 0.5,0.5\n",
                        low, 1.3 * most);
        ks_canvas_log_ticks(canvas, "y", low, most);
        label_strongest(canvas, voices, count);
        ks_buffer_put(&canvas->command, "plot $voices with lines palette");
    }
    ks_canvas_end_panel(canvas);
}
