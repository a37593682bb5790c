/* The pictures of a run and of a gauge comparison. */
#include "core/number.h"
#include "orbit/geodesic.h"
#include "plot/figures.h"

#include <gsl/gsl_statistics_double.h>
#include <string.h>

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

#define KEY_ABOVE "above center horizontal samplen 2 width -2 height 1 font ',11'"

/* The time axis goes on by this share of the run, for the labels of the last resonances. */
static const double room_for_labels = 0.14;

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

typedef struct {
    size_t count;
    double ratio_r[KERRSPIN_MAX_RESONANCES], ratio_z[KERRSPIN_MAX_RESONANCES];
    double at[E + 1][KERRSPIN_MAX_RESONANCES]; /* TIME, P and E */
} resonances;

static void load_resonances(ks_canvas *canvas, resonances *found)
{
    static const char *const names[] = {"t_seconds", "p", "e", "ratio_r", "ratio_z"};
    double *const columns[] = {found->at[TIME], found->at[P], found->at[E], found->ratio_r,
                               found->ratio_z};
    double count = 0;
    bool whole = ks_h5_get_numbers(&canvas->h5, "resonances", "count", 1, &count) && count >= 1 &&
                 count <= KERRSPIN_MAX_RESONANCES;
    for (size_t i = 0; i < KS_COUNT(names) && whole; i++)
        whole = ks_h5_get_numbers(&canvas->h5, "resonances", names[i], (size_t)count, columns[i]);
    found->count = whole ? (size_t)count : 0;
}

/* Resonances crowd at the plunge. So their labels keep `spacing` apart in p, lie `aside` from the
 * track along the other axis, and each has a line to its dot. */
static void draw_resonances(ks_canvas *canvas, const resonances *found, int other, double spacing,
                            double aside)
{
    if (found->count == 0)
        return;
    const int p_axis = other == TIME;
    const double factor = other == TIME ? 1 / KERRSPIN_YEAR_SECONDS : 1;
    const bool rising = found->at[P][0] < found->at[P][found->count - 1];
    double dot[2], label[2], free_from = -INFINITY;
    for (size_t k = 0; k < found->count; k++) {
        const size_t i = rising ? k : found->count - 1 - k;
        dot[p_axis] = found->at[P][i];
        dot[!p_axis] = factor * found->at[other][i];
        label[p_axis] = fmax(dot[p_axis] + (p_axis ? 0 : spacing / 3), free_from);
        label[!p_axis] = dot[!p_axis] + aside;
        free_from = label[p_axis] + spacing;
        ks_buffer_print(&canvas->script,
                        "set arrow from %.9g,%.9g to %.9g,%.9g nohead lt 2 lw 0.6\n"
                        "set label '%g:%g' at %.9g,%.9g %s font ',10'\n",
                        dot[0], dot[1], label[0], label[1], found->ratio_r[i], found->ratio_z[i],
                        label[0], label[1], p_axis ? "left offset 0.2,0" : "center offset 0,-0.5");
    }
    const ks_strand p = {found->at[P], 1, 1}, rest = {found->at[other], 1, factor};
    ks_canvas_curve(canvas, found->count, p_axis ? rest : p, p_axis ? p : rest, false,
                    "points lt 2 ps 0.9", "resonances Ω_r:Ω_z");
}

static void range_of(const track *run, int which, double range[2])
{
    gsl_stats_minmax(&range[0], &range[1], run->series[which]->values, 1, run->count);
}

/* The separatrix at the final x, up to the eccentricity `top`. */
static void draw_separatrix(ks_canvas *canvas, const track *run, double top)
{
    enum {
        POINTS = 24
    };
    const double a = ks_config_number(canvas->stored, KEY_A),
                 x = run->series[X]->values[run->count - 1];
    double p[POINTS], e[POINTS];
    for (int i = 0; i < POINTS; i++) {
        e[i] = fmin(top, KERRSPIN_MAX_E) * i / (POINTS - 1);
        if (kerrspin_separatrix(a, e[i], x, &p[i], NULL) != KERRSPIN_OK)
            p[i] = NAN;
    }
    ks_canvas_curve(canvas, POINTS, (ks_strand){p, 1, 1}, (ks_strand){e, 1, 1}, false,
                    "lines lt 7 dt 2", "last stable orbit");
}

/* Even steps in time are too coarse near the plunge, so the solver's own are drawn if the file has
 * them. */
static kerrspin_status load_path(ks_canvas *canvas, track *path, kerrspin_error *error)
{
    if (!ks_h5_has(&canvas->h5, "steps"))
        return KERRSPIN_OK;
    for (int i = P; i <= E; i++)
        KS_TRY(ks_canvas_load(canvas, "steps", i == P ? "p" : "e", &path->series[i], error));
    path->count = path->series[P]->count;
    return path->series[E]->count == path->count
               ? KERRSPIN_OK
               : KS_REFUSE(error, "the dataset steps/e has the wrong shape");
}

/* Each force's azimuthal shift, beside the spin's three. */
static kerrspin_status draw_forces(ks_canvas *canvas, kerrspin_error *error)
{
    const ks_forces *forces = &canvas->stored->forces;
    for (int k = 0; k < forces->count; k++) {
        char group[64], style[32], name[KS_LABEL_CHARS], title[KS_LABEL_CHARS];
        track own;
        ks_format(group, sizeof group, "forces/%s", forces->of[k].name);
        KS_TRY(ks_canvas_load(canvas, group, "t_seconds", &own.series[TIME], error));
        KS_TRY(ks_canvas_load(canvas, group, "phase_shift", &own.series[SHIFT], error));
        own.count = own.series[TIME]->count;
        if (own.series[SHIFT]->count != own.count || own.series[SHIFT]->width != 3)
            return KS_REFUSE(error, "the dataset %s/phase_shift has the wrong shape", group);
        ks_format(style, sizeof style, "lines lt %d dt %d", 4 + k, 2 + k / 4);
        ks_format(title, sizeof title, "ΔΦ_φ from %.100s",
                  ks_symbol_of_force(forces->of[k].name, name));
        ks_canvas_curve(canvas, own.count, strand(&own, TIME, 0), strand(&own, SHIFT, 2), false,
                        style, title);
    }
    return KERRSPIN_OK;
}

static void begin_time_panel(ks_canvas *canvas, const track *run, const char *y, const char *key,
                             double room)
{
    const double *t = run->series[TIME]->values;
    ks_canvas_begin_panel(canvas, "time t [yr]", y, key);
    ks_canvas_time_axis(canvas, t[0], t[run->count - 1], room);
}

/* Three panels, of the body without spin. */
static kerrspin_status draw_orbit(ks_canvas *canvas, const track *run, kerrspin_error *error)
{
    track path = *run;
    resonances crossed;
    KS_TRY(load_path(canvas, &path, error));
    load_resonances(canvas, &crossed);
    const ks_strand time = strand(run, TIME, 0);
    double t[2], p[2], e[2], separatrix[2];
    range_of(run, TIME, t);
    range_of(run, P, p);
    range_of(run, E, e);
    range_of(run, SEPARATRIX, separatrix);
    const double p_span = p[1] - separatrix[0], e_top = fmax(1.1 * e[1], 0.05);

    ks_canvas_begin_panel(canvas, "size of the orbit p [M]", "eccentricity e", KEY_ABOVE);
    ks_buffer_print(&canvas->script, "set yrange [%g:%g]\n", fmin(e[0] - 0.17 * e_top, 0), e_top);
    ks_canvas_curve(canvas, path.count, strand(&path, P, 0), strand(&path, E, 0), false, "lines",
                    "");
    draw_separatrix(canvas, run, e_top);
    draw_resonances(canvas, &crossed, E, 0.085 * p_span, -0.08 * e_top);
    ks_canvas_end_panel(canvas);

    begin_time_panel(canvas, run, "size of the orbit p [M]", KEY_ABOVE, room_for_labels);
    ks_canvas_curve(canvas, run->count, time, strand(run, P, 0), false, "lines", "");
    ks_canvas_curve(canvas, run->count, time, strand(run, SEPARATRIX, 0), false, "lines lt 7 dt 2",
                    "last stable orbit");
    draw_resonances(canvas, &crossed, TIME, 0.07 * p_span, 0.05 * time.factor * (t[1] - t[0]));
    ks_canvas_end_panel(canvas);

    begin_time_panel(canvas, run, "cosine of the inclination x", "off", room_for_labels);
    ks_canvas_curve(canvas, run->count, time, strand(run, X, 0), false, "lines", "");
    ks_canvas_end_panel(canvas);
    return KERRSPIN_OK;
}

static kerrspin_status draw_shifts(ks_canvas *canvas, const track *run, double room,
                                   kerrspin_error *error)
{
    static const char *const shifts[3] = {"radial, ΔΦ_r", "polar, ΔΦ_z", "azimuthal, ΔΦ_φ"};
    const bool forced = canvas->stored->forces.count > 0;
    /* The shifts grow from 0 at t = 0, so a corner on that side is free. */
    double least, most;
    gsl_stats_minmax(&least, &most, run->series[SHIFT]->values, 1, 3 * run->count);
    char key[64];
    ks_format(key, sizeof key, "inside %s %s vertical font ''", most > -least ? "top" : "bottom",
              ks_config_number(canvas->stored, KEY_BACKWARD) != 0 ? "right" : "left");
    begin_time_panel(canvas, run,
                     forced ? "phase shift ΔΦ [rad]" : "the spin's phase shift ΔΦ [rad]", key,
                     room);
    for (int i = 0; i < 3; i++) {
        char title[KS_LABEL_CHARS];
        ks_format(title, sizeof title, forced ? "%s from the spin" : "%s", shifts[i]);
        ks_canvas_curve(canvas, run->count, strand(run, TIME, 0), strand(run, SHIFT, i), false,
                        "lines", title);
    }
    KS_TRY(draw_forces(canvas, error));
    ks_canvas_end_panel(canvas);
    return KERRSPIN_OK;
}

kerrspin_status ks_plot_run(ks_canvas *canvas, kerrspin_error *error)
{
    track run;
    KS_TRY(load_track(canvas, "reference", &run, error));
    if (run.count == 0)
        return KS_REFUSE(error, "has no samples");
    const char *chosen = ks_canvas_chooser(canvas, KEY_PLOT_Y)->setting[KEY_PLOT_Y].text;
    if (chosen && strcmp(chosen, "phase_shift") == 0) {
        KS_TRY(ks_canvas_begin(canvas, 1, 1, error));
        ks_canvas_heading(canvas, "How far the body gets ahead of one without spin");
        return draw_shifts(canvas, &run, 0.02, error);
    }
    KS_TRY(ks_canvas_begin(canvas, 2, 2, error));
    ks_buffer_put(&canvas->script, "set lmargin 11\n");
    KS_TRY(draw_orbit(canvas, &run, error));
    return draw_shifts(canvas, &run, room_for_labels, error);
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
                        ks_gauge_words((kerrspin_gauge)gauge));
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
    KS_TRY(ks_canvas_begin(canvas, 2, 2, error));
    ks_canvas_begin_panel(canvas, "time t [yr]", "shift of the orbit |Δp| [μ]", "bottom center");
    draw_gauges(canvas, gauges, 0, PARAMETER_SHIFT, 0, true);
    ks_canvas_begin_panel(canvas, "time t [yr]", "phase shift ΔΦ_φ [rad]", "left center");
    draw_gauges(canvas, gauges, 0, SHIFT, 2, false);
    subtract_shifted(gauges);
    ks_canvas_begin_panel(canvas, "time t [yr]", "|ΔΦ_z − shifted gauge's| [rad]", "top left");
    draw_gauges(canvas, gauges, 1, SHIFT, 1, true);
    ks_canvas_begin_panel(canvas, "time t [yr]", "|ΔΦ_φ − shifted gauge's| [rad]", "top left");
    draw_gauges(canvas, gauges, 1, SHIFT, 2, true);
    return KERRSPIN_OK;
}
