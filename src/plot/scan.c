/* The picture of a scan: curves along its longest axis, a heat map over two, or a short
 * list by its names. */
#include "core/number.h"
#include "core/text.h"
#include "plot/figures.h"
#include "study/measure.h"

#include <math.h>
#include <string.h>

enum {
    MOST_CURVES = 12,
    MOST_PANELS = 6
};

enum {
    STYLE_AUTO,
    STYLE_CURVES,
    STYLE_MAP
};

typedef struct {
    int count;
    ks_plot_axis axes[KEY_COUNT]; /* those of several values; for rows from a file, its columns */
    bool scattered, log_x, log_y;
    size_t points;
    char names[KEY_COUNT * KS_KEY_NAME_CHARS];
    ks_plot_names rows; /* none, unless they are drawn by name */
} layout;

static void label_axis(ks_canvas *canvas, const char *which, const char *name,
                       const ks_series *series, bool logarithmic)
{
    bool negative = false;
    for (size_t i = 0; i < series->count; i++)
        negative |= series->values[i] < 0;
    char label[KS_LABEL_CHARS];
    ks_canvas_label(canvas, which,
                    ks_symbol_label(name, series->units, logarithmic && negative, label));
}

static kerrspin_status load_column(ks_canvas *canvas, const layout *grid, const char *name,
                                   const ks_series **series, kerrspin_error *error)
{
    if (!ks_h5_has(&canvas->h5, name)) {
        const ks_measure measure = ks_measure_of(canvas->stored);
        char known[KS_MAX_MEASURED * sizeof measure.columns->name];
        for (size_t i = 0, used = 0; i < measure.count; i++)
            used += ks_format(known + used, sizeof known - used, " %s", measure.columns[i].name);
        return KS_REFUSE(error, "has no column \"%.60s\"; it has%s", name, known);
    }
    KS_TRY(ks_canvas_load(canvas, "", name, series, error));
    if ((*series)->width != 1 || (*series)->count == 0 ||
        (grid->points && (*series)->count != grid->points))
        return KS_REFUSE(error, "the dataset %s has the wrong shape", name);
    return KERRSPIN_OK;
}

static kerrspin_status read_layout(ks_canvas *canvas, layout *grid, kerrspin_error *error)
{
    const kerrspin_config *config = canvas->stored;
    *grid = (layout){
        .scattered = ks_config_has(config, KEY_SCAN_FILE),
        .log_x = ks_config_number(ks_canvas_chooser(canvas, KEY_PLOT_LOG_X), KEY_PLOT_LOG_X) != 0,
        .log_y = ks_config_number(ks_canvas_chooser(canvas, KEY_PLOT_LOG_Y), KEY_PLOT_LOG_Y) != 0};
    ks_h5_get_text(&canvas->h5, "/", "keys", grid->names, sizeof grid->names);
    size_t stride = 0;
    char *rest = grid->names;
    for (int i = 0; i < KEY_COUNT; i++) {
        ks_plot_axis *next = &grid->axes[grid->count];
        if (!(next->name = strtok_r(rest, ",", &rest)))
            break;
        KS_TRY(load_column(canvas, grid, next->name, &next->series, error));
        grid->points = next->series->count;
        next->count = grid->scattered || i >= config->axes ? grid->points : config->axis[i].count;
        stride = next->stride = grid->scattered ? 1 : (i ? stride : grid->points) / next->count;
        grid->count += next->count > 1;
    }
    if (stride != 1)
        return KS_REFUSE(error, "its columns do not match its config");
    grid->count += grid->count == 0;
    return KERRSPIN_OK;
}

/* A list is drawn by name if it is short, and is combined with at most one axis. */
static kerrspin_status read_names(ks_canvas *canvas, layout *grid, int panels,
                                  kerrspin_error *error)
{
    const kerrspin_config *config = canvas->stored;
    if (!grid->scattered || config->axes > 1 || !ks_h5_has(&canvas->h5, "name"))
        return KERRSPIN_OK;
    const size_t each = config->axes ? config->axis[0].count : 1, count = grid->points / each;
    const size_t most = each > 1 ? MOST_CURVES : KS_MOST_NAMES / (panels > 1 ? 2 : 1);
    if (count > most || count * each != grid->points)
        return KERRSPIN_OK;
    for (size_t row = 0; row < count; row++)
        KS_TRY(ks_h5_get_string(&canvas->h5, "name", row * each, grid->rows.of[row], KS_LABEL_CHARS,
                                error));
    grid->rows.count = count;
    if (each > 1) { /* that axis is the last key, and each row is a curve along it */
        grid->axes[0] = grid->axes[grid->count - 1];
        grid->axes[0].count = each;
        grid->count = 1;
        grid->scattered = false;
    }
    return KERRSPIN_OK;
}

static void draw_map(ks_canvas *canvas, const layout *grid, const char *name,
                     const ks_series *values)
{
    const ks_plot_axis *x = &grid->axes[0], *y = &grid->axes[1];
    label_axis(canvas, "x", x->name, x->series, false);
    label_axis(canvas, "y", y->name, y->series, false);
    label_axis(canvas, "cb", name, values, grid->log_y);
    ks_plot_map(canvas, &(ks_map){grid->axes, name, values, grid->scattered, grid->log_y});
}

static const ks_plot_axis *longest_axis(const layout *grid)
{
    const ks_plot_axis *longest = grid->axes;
    for (const ks_plot_axis *other = grid->axes; other < grid->axes + grid->count; other++)
        longest = other->count > longest->count ? other : longest;
    return longest;
}

static void draw_curves(ks_canvas *canvas, const layout *grid, const char *name,
                        const ks_series *values)
{
    const ks_plot_axis *x = longest_axis(grid);
    for (size_t start = 0; start < grid->points; start++) {
        if (start / x->stride % x->count != 0)
            continue;
        char title[KS_LABEL_CHARS], symbol[KS_LABEL_CHARS];
        size_t used = ks_format(title, sizeof title, "%s", ks_symbol(name, symbol));
        for (const ks_plot_axis *other = grid->axes;
             other < grid->axes + grid->count && !grid->scattered; other++)
            if (other != x && used < sizeof title)
                used += ks_format(title + used, sizeof title - used, "%s%s = %g", used ? ", " : "",
                                  ks_symbol(other->name, symbol), other->series->values[start]);
        char row[KS_LABEL_CHARS];
        if (grid->rows.count > 0) /* nothing may format a name */
            ks_format(title, sizeof title, "%s%s%s", name, *name ? ", " : "",
                      ks_plot_row_name(&grid->rows, start / x->count, row));
        if (ks_canvas_curve(canvas, x->count, (ks_strand){x->series->values + start, x->stride, 1},
                            (ks_strand){values->values + start, x->stride, 1}, grid->log_y,
                            grid->scattered  ? "points"
                            : x->count <= 30 ? "linespoints"
                                             : "lines",
                            title) > 0 &&
            grid->rows.count > 0)
            ks_buffer_put(&canvas->command, " noenhanced");
    }
}

/* `columns` is a comma-separated list. */
static kerrspin_status draw_panel(ks_canvas *canvas, const layout *grid, bool as_map, char *columns,
                                  kerrspin_error *error)
{
    const bool several = strchr(columns, ','), by_name = grid->rows.count == grid->points;
    if (as_map && several)
        return KS_REFUSE(error, "a map shows one column; separate panels with ';'");
    ks_buffer_print(&canvas->script, "%s%sset key %s Left reverse spacing 1.25\n",
                    (by_name ? grid->log_y : grid->log_x) ? "set logscale x\n" : "",
                    grid->log_y && !as_map && !by_name ? "set logscale y\n" : "",
                    "outside right top");
    for (char *word; (word = strtok_r(columns, ",", &columns));) {
        const char *name = ks_text_trim(word);
        const ks_series *values;
        KS_TRY(load_column(canvas, grid, name, &values, error));
        if (as_map) {
            draw_map(canvas, grid, name, values);
            break;
        }
        label_axis(canvas, by_name ? "x" : "y",
                   several ? (grid->log_y ? "magnitude" : "value") : name, values,
                   grid->log_y && !several);
        if (by_name) {
            char symbol[KS_LABEL_CHARS];
            ks_plot_name_axis(canvas, &grid->rows, values);
            ks_plot_by_name(canvas, values, grid->log_y, ks_symbol(several ? name : "", symbol));
            continue;
        }
        const ks_plot_axis *x = longest_axis(grid);
        label_axis(canvas, "x", x->name, x->series, false);
        draw_curves(canvas, grid, several ? name : "", values);
    }
    ks_canvas_end_panel(canvas);
    return KERRSPIN_OK;
}

kerrspin_status ks_plot_scan(ks_canvas *canvas, kerrspin_error *error)
{
    const char *chosen = ks_canvas_chooser(canvas, KEY_PLOT_Y)->setting[KEY_PLOT_Y].text;
    char list[KS_PATH_CHARS], *rest = list, *panels[MOST_PANELS + 1];
    int count = 0;
    ks_format(list, sizeof list, "%s", chosen ? chosen : ks_measure_of(canvas->stored).usual_plot);
    while (count <= MOST_PANELS && (panels[count] = strtok_r(rest, ";", &rest)))
        count++;
    if (count < 1 || count > MOST_PANELS)
        return KS_REFUSE(error, "plot.y must name from 1 to %d panels", MOST_PANELS);

    layout grid;
    KS_TRY(read_layout(canvas, &grid, error));
    const int style = ks_config_choice(ks_canvas_chooser(canvas, KEY_PLOT_STYLE), KEY_PLOT_STYLE);
    if (style == STYLE_AUTO)
        KS_TRY(read_names(canvas, &grid, count, error));
    const size_t curves = grid.points / longest_axis(&grid)->count;
    const bool as_map = style == STYLE_MAP || (style == STYLE_AUTO && grid.rows.count == 0 &&
                                               grid.count == 2 && (curves > 6 || grid.scattered));
    if (as_map ? grid.count != 2 : curves > MOST_CURVES)
        return KS_REFUSE(error,
                         "a map takes two scanned keys, and curves at most %d combinations of all "
                         "keys but one; this scan varies %d keys, with %zu combinations",
                         MOST_CURVES, grid.count, curves);

    KS_TRY(ks_canvas_begin(canvas, count, 1, error));
    if (count > 1 && !as_map && grid.rows.count < grid.points) /* so that the panels line up */
        ks_buffer_put(&canvas->script, "set lmargin at screen 0.12\nset rmargin at screen 0.66\n");
    for (int i = 0; i < count; i++)
        KS_TRY(draw_panel(canvas, &grid, as_map, panels[i], error));
    return KERRSPIN_OK;
}
