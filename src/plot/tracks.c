/* The pictures of a run and of a gauge comparison. */
#include "core/number.h"
#include "orbit/geodesic.h"
#include "plot/figures.h"

enum {
    TIME,
    P,
    E,
    X,
    SEPARATRIX,
    SHIFT,
    PARAMETER_SHIFT,
    LOADED
};

typedef struct {
    size_t count;
    const ks_series *series[LOADED];
} track;

static kerrspin_status load_track(ks_canvas *canvas, const char *group, track *loaded,
                                  kerrspin_error *error)
{
    static const char *const names[LOADED] = {
        "t_seconds", "p", "e", "x", "separatrix", "phase_shift", "parameter_shift"};
    for (int i = 0; i < LOADED; i++) {
        KS_TRY(ks_canvas_load(canvas, group, names[i], &loaded->series[i], error));
        loaded->count = loaded->series[TIME]->count;
        if (loaded->series[i]->count != loaded->count ||
            loaded->series[i]->width != (i >= SHIFT ? 3U : 1U))
            return KS_REFUSE(error, "the dataset %s/%s has the wrong shape", group, names[i]);
    }
    return KERRSPIN_OK;
}

static ks_strand strand(const track *from, int which, int component)
{
    const ks_series *series = from->series[which];
    return (ks_strand){series->values + component, series->width,
                       which == TIME ? 1 / KERRSPIN_YEAR_SECONDS : 1};
}

static void begin_panel(ks_canvas *canvas, const char *x, const char *y, const char *key)
{
    ks_canvas_label(canvas, "x", x);
    ks_canvas_label(canvas, "y", y);
    ks_buffer_print(&canvas->script, "set key %s Left reverse\n", key);
}

static kerrspin_status begin_figure(ks_canvas *canvas, kerrspin_error *error)
{
    const kerrspin_config *config = canvas->stored;
    char title[256];
    ks_format(title, sizeof title, "M = %g, μ = %g solar masses, a = %g, χ = %g, matched %s",
              ks_config_number(config, KEY_M), ks_config_number(config, KEY_MU),
              ks_config_number(config, KEY_A), ks_config_number(config, KEY_CHI),
              config->setting[KEY_MATCH].text);
    return ks_canvas_begin(canvas, 2, 2, title, error);
}

/* The separatrix at the final x, over a little more than the range of e that the run covers. */
static void draw_separatrix(ks_canvas *canvas, const track *run)
{
    enum {
        POINTS = 24
    };
    const double a = ks_config_number(canvas->stored, KEY_A),
                 x = run->series[X]->values[run->count - 1];
    double p[POINTS], e[POINTS], top = 0.05;
    for (size_t i = 0; i < run->count; i++)
        top = fmax(top, fmin(1.1 * run->series[E]->values[i], KERRSPIN_MAX_E));
    for (int i = 0; i < POINTS; i++) {
        e[i] = top * i / (POINTS - 1);
        if (kerrspin_separatrix(a, e[i], x, &p[i], NULL) != KERRSPIN_OK)
            p[i] = NAN;
    }
    ks_canvas_curve(canvas, POINTS, (ks_strand){p, 1, 1}, (ks_strand){e, 1, 1}, false,
                    "lines lt 7 dt 2", "separatrix at the final x");
}

kerrspin_status ks_plot_run(ks_canvas *canvas, kerrspin_error *error)
{
    static const char *const shifts[3] = {"radial", "polar", "azimuthal"};
    track run;
    KS_TRY(load_track(canvas, "reference", &run, error));
    if (run.count == 0)
        return KS_REFUSE(error, "has no samples");
    KS_TRY(begin_figure(canvas, error));
    const ks_strand time = strand(&run, TIME, 0);

    begin_panel(canvas, "p [M]", "eccentricity e", "bottom right");
    ks_buffer_put(&canvas->script, "set yrange [-0.005:*]\n");
    ks_canvas_curve(canvas, run.count, strand(&run, P, 0), strand(&run, E, 0), false, "lines",
                    "inspiral");
    draw_separatrix(canvas, &run);
    ks_canvas_end_panel(canvas);
    ks_buffer_put(&canvas->script, "set autoscale y\n");

    begin_panel(canvas, "time [yr]", "p [M]", "left center");
    ks_canvas_curve(canvas, run.count, time, strand(&run, P, 0), false, "lines", "inspiral");
    ks_canvas_curve(canvas, run.count, time, strand(&run, SEPARATRIX, 0), false, "lines lt 7 dt 2",
                    "separatrix");
    ks_canvas_end_panel(canvas);

    begin_panel(canvas, "time [yr]", "inclination x", "top left");
    ks_canvas_curve(canvas, run.count, time, strand(&run, X, 0), false, "lines", "");
    ks_canvas_end_panel(canvas);

    begin_panel(canvas, "time [yr]", "phase shift from the spin [rad]", "left center");
    for (int i = 0; i < 3; i++)
        ks_canvas_curve(canvas, run.count, time, strand(&run, SHIFT, i), false, "lines", shifts[i]);
    ks_canvas_end_panel(canvas);
    return KERRSPIN_OK;
}

static void draw_gauges(ks_canvas *canvas, const track *gauges, int first, int which, int component,
                        bool magnitude)
{
    if (magnitude)
        ks_buffer_put(&canvas->script, "set logscale y\n");
    for (int gauge = first; gauge < KERRSPIN_GAUGE_COUNT; gauge++) {
        char style[32];
        ks_format(style, sizeof style, "lines lt %d dt %d", gauge + 1, magnitude ? 1 : gauge + 1);
        ks_canvas_curve(canvas, gauges[gauge].count, strand(&gauges[gauge], TIME, 0),
                        strand(&gauges[gauge], which, component), magnitude, style,
                        kerrspin_gauge_name((kerrspin_gauge)gauge));
    }
    ks_canvas_end_panel(canvas);
}

/* Leaves each gauge's shifts less the shifted gauge's, at the times that they share. */
static void subtract_shifted(track *gauges)
{
    for (int gauge = 1; gauge < KERRSPIN_GAUGE_COUNT; gauge++)
        for (size_t i = 0; i < gauges[gauge].count; i++) {
            const bool shared = i < gauges[0].count && gauges[gauge].series[TIME]->values[i] ==
                                                           gauges[0].series[TIME]->values[i];
            for (size_t j = 3 * i; j < 3 * i + 3; j++)
                gauges[gauge].series[SHIFT]->values[j] -=
                    shared ? gauges[0].series[SHIFT]->values[j] : NAN;
        }
}

kerrspin_status ks_plot_comparison(ks_canvas *canvas, kerrspin_error *error)
{
    track gauges[KERRSPIN_GAUGE_COUNT];
    for (kerrspin_gauge gauge = 0; gauge < KERRSPIN_GAUGE_COUNT; gauge++)
        KS_TRY(load_track(canvas, kerrspin_gauge_name(gauge), &gauges[gauge], error));
    KS_TRY(begin_figure(canvas, error));
    begin_panel(canvas, "time [yr]", "|shift of p| [μ]", "top left");
    draw_gauges(canvas, gauges, 0, PARAMETER_SHIFT, 0, true);
    begin_panel(canvas, "time [yr]", "azimuthal phase shift [rad]", "left center");
    draw_gauges(canvas, gauges, 0, SHIFT, 2, false);
    subtract_shifted(gauges);
    begin_panel(canvas, "time [yr]", "|polar shift − shifted gauge's| [rad]", "top left");
    draw_gauges(canvas, gauges, 1, SHIFT, 1, true);
    begin_panel(canvas, "time [yr]", "|azimuthal shift − shifted gauge's| [rad]", "top left");
    draw_gauges(canvas, gauges, 1, SHIFT, 2, true);
    return KERRSPIN_OK;
}
