/* The panel of a short list of sources: a line for each name, with a dot for each column. */
#include "core/number.h"
#include "plot/figures.h"
#include "plot/gnuplot.h"

#include <math.h>
#include <string.h>

const char *ks_plot_row_name(const ks_plot_names *names, size_t row, char text[KS_LABEL_CHARS])
{
    const size_t most_characters = 32;
    const char *name = names->of[row];
    size_t length = 0;
    for (size_t characters = 0; name[length]; length++)
        if ((name[length] & 0xc0) != 0x80 && characters++ == most_characters)
            break; /* between two characters of UTF-8 */
    if (*name)
        ks_format(text, KS_LABEL_CHARS, "%.*s%s", (int)length, name, name[length] ? "…" : "");
    else
        ks_format(text, KS_LABEL_CHARS, "row %zu", row + 1);
    return text;
}

void ks_plot_name_axis(ks_canvas *canvas, const ks_plot_names *names, const ks_series *values)
{
    ks_buffer_print(
        &canvas->script,
        "unset ylabel\nset yrange [%zu.5:0.5]\nset offsets graph 0.03, graph 0.03, 0, 0\n"
        "set ytics noenhanced (",
        names->count);
    for (size_t row = 0; row < names->count; row++) {
        char name[KS_LABEL_CHARS], label[3 * KS_LABEL_CHARS];
        size_t used = 0;
        for (const char *at = ks_plot_row_name(names, row, name); *at; label[used++] = *at++)
            if (*at == '%') /* a tic's label is a format */
                label[used++] = '%';
        ks_format(label + used, sizeof label - used, "%s",
                  isfinite(values->values[row]) ? "" : " (no value)");
        ks_gnuplot_put_text(&canvas->script, label);
        ks_buffer_print(&canvas->script, " %zu%s", row + 1, row + 1 < names->count ? ", " : ")\n");
    }
}

void ks_plot_by_name(ks_canvas *canvas, const ks_series *values, bool magnitude, const char *title)
{
    double along[KS_MOST_NAMES], rows[KS_MOST_NAMES];
    for (size_t row = 0; row < values->count; row++) {
        const double value = values->values[row];
        along[row] = !magnitude ? value : value != 0 ? fabs(value) : NAN;
        rows[row] = (double)(row + 1);
    }
    ks_canvas_curve(canvas, values->count, (ks_strand){along, 1, 1}, (ks_strand){rows, 1, 1}, false,
                    "points ps 1.3", title);
}
