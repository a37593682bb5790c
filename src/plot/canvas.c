#include "plot/canvas.h"

#include "core/number.h"
#include "plot/gnuplot.h"

#include <math.h>
#include <stdlib.h>

kerrspin_status ks_canvas_alloc(ks_canvas *canvas, size_t count, size_t width, ks_series **series,
                                kerrspin_error *error)
{
    if (canvas->loaded_count == KS_MOST_SERIES)
        return KS_REFUSE(error, "a figure can show at most %d series", KS_MOST_SERIES);
    *series = &canvas->loaded[canvas->loaded_count++];
    **series = (ks_series){count, width, .values = calloc(count * width + 1, sizeof(double))};
    return (*series)->values ? KERRSPIN_OK : KS_NO_MEMORY(error);
}

kerrspin_status ks_canvas_load_shaped(ks_canvas *canvas, const char *path, ks_shape shape,
                                      const double **values, kerrspin_error *error)
{
    ks_series *loaded;
    KS_TRY(ks_canvas_alloc(canvas, ks_shape_count(shape), 1, &loaded, error));
    *values = loaded->values;
    return ks_h5_get_array(&canvas->h5, path, shape, loaded->values, error);
}

kerrspin_status ks_canvas_load(ks_canvas *canvas, const char *group, const char *name,
                               const ks_series **series, kerrspin_error *error)
{
    char path[256];
    ks_shape shape;
    ks_format(path, sizeof path, "%s/%s", group, name);
    KS_TRY(ks_h5_get_shape(&canvas->h5, path, &shape, error));
    if (shape.rank > 2 || shape.size[0] > KERRSPIN_MAX_SAMPLES + 2 ||
        (shape.rank == 2 && shape.size[1] != 3))
        return KS_REFUSE(error, "the dataset %s has the wrong shape", path);
    ks_series *loaded;
    KS_TRY(ks_canvas_alloc(canvas, shape.size[0], shape.rank == 2 ? 3 : 1, &loaded, error));
    *series = loaded;
    ks_h5_get_text(&canvas->h5, path, "units", loaded->units, sizeof loaded->units);
    return ks_h5_get_array(&canvas->h5, path, shape, loaded->values, error);
}

const kerrspin_config *ks_canvas_chooser(const ks_canvas *canvas, ks_key key)
{
    return canvas->choices && ks_config_has(canvas->choices, key) ? canvas->choices
                                                                  : canvas->stored;
}

kerrspin_status ks_canvas_begin(ks_canvas *canvas, int rows, int columns, kerrspin_error *error)
{
    const double most_inches = fmax(11.5, 1.4 * columns);
    KS_TRY(ks_gnuplot_begin(&canvas->script, canvas->figure, fmin(5 + 3.2 * columns, most_inches),
                            columns > 1 ? fmin(3 + 2.8 * rows, most_inches) : 3 + 2.9 * rows,
                            error));
    ks_buffer_print(&canvas->script, "set multiplot layout %d,%d title ", rows, columns);
    ks_canvas_put_title(canvas);
    ks_buffer_put(&canvas->script, " noenhanced\n");
    return KERRSPIN_OK;
}

void ks_canvas_begin_panel(ks_canvas *canvas, const char *x, const char *y, const char *key)
{
    ks_canvas_label(canvas, "x", x);
    ks_canvas_label(canvas, "y", y);
    ks_buffer_print(&canvas->script, "set key %s Left reverse spacing 1.25\n", key);
}

void ks_canvas_heading(ks_canvas *canvas, const char *text)
{
    ks_buffer_put(&canvas->script, "set title offset 0,-0.6 font ',11' ");
    ks_gnuplot_put_text(&canvas->script, text);
    ks_buffer_put(&canvas->script, "\n");
}

void ks_canvas_time_axis(ks_canvas *canvas, double first, double last, double room)
{
    /* A run ends just short of a round time, whose tick should still be drawn. */
    const double low = fmin(first, last) / KERRSPIN_YEAR_SECONDS,
                 span = fabs(last - first) / KERRSPIN_YEAR_SECONDS, margin = 0.003;
    if (span > 0)
        ks_buffer_print(&canvas->script, "set xrange [%.12g:%.12g]\n", low - margin * span,
                        low + (1 + margin + room) * span);
}

void ks_canvas_log_ticks(ks_canvas *canvas, const char *axis, double least, double most)
{
    const int lowest = (int)floor(log10(least));
    for (int power = lowest; most < 1e3 * least && power < lowest + 4; power++)
        ks_buffer_print(&canvas->script, "set %stics add (2e%d, 5e%d)\n", axis, power, power);
}

void ks_canvas_label(ks_canvas *canvas, const char *axis, const char *text)
{
    ks_buffer_print(&canvas->script, "set %slabel ", axis);
    ks_gnuplot_put_text(&canvas->script, text);
    ks_buffer_put(&canvas->script, "\n");
}

size_t ks_canvas_curve(ks_canvas *canvas, size_t count, ks_strand x, ks_strand y, bool magnitude,
                       const char *style, const char *title)
{
    const size_t skip = 1 + count / 20000; /* no picture shows more */
    size_t drawn = 0;
    ks_buffer_print(&canvas->script, "$curve%d << END\n", ++canvas->curves);
    for (size_t i = 0; i < count; i++) {
        const double along = x.factor * x.values[i * x.stride],
                     height = y.factor * y.values[i * y.stride];
        const bool shown = isfinite(along + height) && !(magnitude && height == 0);
        if (i % skip != 0 && i + 1 < count)
            continue;
        if (shown)
            ks_buffer_print(&canvas->script, "%.12g %.12g\n", along,
                            magnitude ? fabs(height) : height);
        else if (!isfinite(height))
            ks_buffer_put(&canvas->script, "\n");
        drawn += shown;
    }
    ks_buffer_put(&canvas->script, "END\n");
    if (drawn > 0) {
        ks_buffer_print(&canvas->command, "%s $curve%d with %s title ",
                        canvas->command.length ? "," : "plot", canvas->curves, style);
        ks_gnuplot_put_text(&canvas->command, title);
    }
    return drawn;
}

void ks_canvas_end_panel(ks_canvas *canvas)
{
    canvas->script.failed |= canvas->command.failed;
    ks_buffer_put(&canvas->script,
                  canvas->command.length
                      ? canvas->command.text
                      : "plot [1:2][1:2] NaN title 'nothing to draw: all zero or missing'");
    ks_buffer_put(&canvas->script, "\nunset logscale\nunset label\nunset arrow\nunset title\nset "
                                   "xrange [*:*]\nset yrange [*:*]\n");
    ks_buffer_free(&canvas->command);
}
