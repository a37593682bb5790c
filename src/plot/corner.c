/* The picture of a measurement: an error ellipse for each pair of parameters. */
#include "core/number.h"
#include "inference/parameters.h"
#include "plot/figures.h"

#include <math.h>

enum {
    POINTS = 121
};

/* In sigmas: the ellipses that hold 68% and 95% of the probability, and the reach of the axes. */
static const double contours[2] = {1.515, 2.486}, reach = 3.2;

/* The axes stretch to hold the fit without spin, until the ellipses would shrink to dots. */
static const double farthest_fit = 12;

typedef struct {
    size_t count, size;
    ks_parameter shown[KS_PARAMETERS];
    size_t place[KS_PARAMETERS]; /* of each in the file */
    const double *covariance, *bias;
} corner;

static kerrspin_status load(ks_canvas *canvas, corner *plot, kerrspin_error *error)
{
    /* The plot.y that the result was made with is for its config's scan. */
    const char *chosen = canvas->choices ? canvas->choices->setting[KEY_PLOT_Y].text : NULL;
    char names[KS_PARAMETER_LIST_CHARS] = "";
    const ks_forces *forces = &canvas->stored->forces;
    unsigned free_set,
        wanted = (2 * KS_BIT(CHI) - 1) | ks_amplitudes_of(forces); /* of the phases */
    ks_h5_get_text(&canvas->h5, "/", "free", names, sizeof names);
    KS_TRY(ks_parameters_parse(forces, names, KS_ALL_PARAMETERS, &free_set, error));
    if (chosen)
        KS_TRY(ks_parameters_parse(forces, chosen, KS_ALL_PARAMETERS, &wanted, error));
    else
        wanted = wanted & free_set ? wanted & free_set : free_set;
    if (!wanted || wanted & ~free_set)
        return KS_REFUSE(error, "a corner plot takes some of the free parameters, which are: %s",
                         *names ? names : "none");
    ks_parameter stored[KS_PARAMETERS];
    plot->size = ks_parameters_list(free_set, stored);
    plot->count = 0;
    for (size_t i = 0; i < plot->size; i++)
        if (wanted >> stored[i] & 1) {
            plot->shown[plot->count] = stored[i];
            plot->place[plot->count++] = i;
        }
    KS_TRY(ks_canvas_load_shaped(canvas, "bias", (ks_shape){1, {plot->size}}, &plot->bias, error));
    return ks_canvas_load_shaped(canvas, "covariance", (ks_shape){2, {plot->size, plot->size}},
                                 &plot->covariance, error);
}

static double covariance_of(const corner *plot, size_t i, size_t j)
{
    return plot->covariance[plot->place[i] * plot->size + plot->place[j]];
}

/* The offset of the fit without spin, in sigmas. */
static double fit_offset(const ks_canvas *canvas, const corner *plot, size_t i)
{
    const double bias = plot->shown[i] == KERRSPIN_PARAMETER_CHI
                            ? -ks_config_number(canvas->stored, KEY_CHI)
                            : plot->bias[plot->place[i]];
    return bias / sqrt(covariance_of(plot, i, i));
}

/* Three, and none so near an end that it would run into the next panel's. */
static void set_ticks(ks_canvas *canvas, const char *axis, double end)
{
    const double furthest = 0.7 * end, decade = pow(10, floor(log10(furthest))),
                 digit = floor(furthest / decade), step = decade * fmin(digit, 5);
    ks_buffer_print(&canvas->script, "set %stics (%g, 0, %g) font ',10'\n", axis, -step, step);
}

/* Sets up an axis of offsets from the true value, and returns the sigma in its units. */
static double set_axis(ks_canvas *canvas, const corner *plot, const char *axis, size_t i,
                       bool labelled)
{
    const double sigma = sqrt(covariance_of(plot, i, i)),
                 power = sigma > 0.1 && sigma < 100 ? 0 : floor(log10(sigma));
    const double scaled = sigma / pow(10, power), offset = fit_offset(canvas, plot, i);
    const double end = scaled * fmax(1.1 * fmin(fabs(offset), farthest_fit) + 0.5, reach);
    char symbol[KS_LABEL_CHARS], label[KS_LABEL_CHARS];
    const char *name = ks_parameter_name(&canvas->stored->forces, plot->shown[i]);
    ks_format(label, sizeof label, power == 0 ? "Δ%.100s" : "Δ%.100s [10^{%g}]",
              (plot->shown[i] < KS_FIRST_FORCE ? ks_symbol : ks_symbol_of_force)(name, symbol),
              power);
    ks_canvas_label(canvas, axis, labelled ? label : "");
    ks_buffer_print(&canvas->script, "set %srange [%g:%g]\nset format %s '%s'\n", axis, -end, end,
                    axis, labelled ? "%g" : "");
    set_ticks(canvas, axis, end);
    return scaled;
}

static void draw_peak(ks_canvas *canvas, const corner *plot, size_t i, double sigma)
{
    double x[POINTS], y[POINTS];
    for (int k = 0; k < POINTS; k++) {
        x[k] = reach * (2.0 * k / (POINTS - 1) - 1);
        y[k] = exp(-0.5 * x[k] * x[k]);
    }
    const char *words =
        plot->shown[i] < KS_FIRST_FORCE
            ? ks_symbol_words(ks_parameter_name(&canvas->stored->forces, plot->shown[i]))
            : "force's amplitude";
    ks_buffer_print(&canvas->script,
                    "unset ylabel\nunset ytics\nset yrange [0:1.35]\n"
                    "set label 'σ = %.2g' at graph 0.5,0.88 center font ',10'\n"
                    "set label \"%s\" at graph 0,1 left offset 0,0.7 font ',10'\n",
                    sqrt(covariance_of(plot, i, i)), words);
    ks_canvas_curve(canvas, POINTS, (ks_strand){x, 1, sigma}, (ks_strand){y, 1, 1}, false,
                    "lines lt 1", "");
}

static void draw_ellipses(ks_canvas *canvas, const corner *plot, const size_t pair[2],
                          const double sigma[2])
{
    const double scale =
        sqrt(covariance_of(plot, pair[0], pair[0]) * covariance_of(plot, pair[1], pair[1]));
    const double lag = acos(fmin(fmax(covariance_of(plot, pair[0], pair[1]) / scale, -1), 1));
    double x[POINTS], y[POINTS];
    for (int k = 0; k < POINTS; k++) {
        x[k] = sigma[0] * cos(2 * M_PI * k / (POINTS - 1));
        y[k] = sigma[1] * cos(2 * M_PI * k / (POINTS - 1) + lag);
    }
    for (int i = 1; i >= 0; i--)
        ks_canvas_curve(canvas, POINTS, (ks_strand){x, 1, contours[i]},
                        (ks_strand){y, 1, contours[i]}, false,
                        i ? "filledcurves closed lc rgb '#bfdcec' lw 0.6"
                          : "filledcurves closed lc rgb '#0072b2' lw 0.6",
                        i ? "holds 95% of the probability" : "holds 68% of the probability");
    const double fitted[2] = {fit_offset(canvas, plot, pair[0]), fit_offset(canvas, plot, pair[1])};
    const double shrink = fmin(farthest_fit / fmax(fabs(fitted[0]), fabs(fitted[1])), 1);
    bool any_far = false;
    for (size_t i = 0; i < plot->count; i++)
        any_far |= fabs(fit_offset(canvas, plot, i)) > farthest_fit;
    ks_canvas_curve(canvas, 1, (ks_strand){fitted, 1, shrink * sigma[0]},
                    (ks_strand){fitted + 1, 1, shrink * sigma[1]}, false,
                    shrink < 1 ? "points lt 2 pt 6 ps 1" : "points lt 2 ps 1",
                    any_far ? "the fit without spin (a ring if further out)"
                            : "the fit without spin");
}

kerrspin_status ks_plot_fisher(ks_canvas *canvas, kerrspin_error *error)
{
    corner plot;
    KS_TRY(load(canvas, &plot, error));
    KS_TRY(ks_canvas_begin(canvas, (int)plot.count, (int)plot.count, error));
    /* A figure of few panels is small, so its labels and its title take more of it. */
    const double margin = plot.count > 1 ? 0.09 : 0.15, top = plot.count > 2 ? 0.92 : 0.84,
                 side = (top - margin) / (double)plot.count, gap = 0.004;
    for (size_t row = 0; row < plot.count; row++)
        for (size_t column = 0; column <= row; column++) {
            const double left = margin + side * (double)column,
                         bottom = margin + side * (double)(plot.count - 1 - row);
            ks_buffer_print(
                &canvas->script,
                "set margins at screen %g, at screen %g, at screen %g, at screen %g\n%s\n", left,
                left + side - gap, bottom, bottom + side - gap,
                row == 1 && column == 0 ? "set key at screen 0.98,0.88 Left reverse title 'Δ is "
                                          "the offset from the true value'"
                                        : "unset key");
            const double sigma[2] = {set_axis(canvas, &plot, "x", column, row + 1 == plot.count),
                                     set_axis(canvas, &plot, "y", row, column == 0)};
            if (row == column)
                draw_peak(canvas, &plot, row, sigma[0]);
            else
                draw_ellipses(canvas, &plot, (const size_t[2]){column, row}, sigma);
            ks_canvas_end_panel(canvas);
        }
    return KERRSPIN_OK;
}
