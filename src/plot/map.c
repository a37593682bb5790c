/* The panel of a scan over two keys: a heat map, in which the largest size is the brightest. */
#include "plot/figures.h"
#include "plot/gnuplot.h"

#include <math.h>
#include <string.h>

typedef enum {
    COLOURED,
    ZERO, /* which a logarithmic scale has no colour for */
    MISSING,
    CELL_KINDS
} cell_kind;

typedef struct {
    size_t count[CELL_KINDS];
    double least, most; /* of the coloured cells */
} census;

static double value_at(const ks_map *map, size_t i)
{
    return map->logarithmic ? fabs(map->values->values[i]) : map->values->values[i];
}

static cell_kind kind_at(const ks_map *map, size_t i)
{
    const double value = value_at(map, i);
    return !isfinite(value) ? MISSING : map->logarithmic && value == 0 ? ZERO : COLOURED;
}

static void put_cells(ks_canvas *canvas, const ks_map *map, cell_kind kind, census *cells)
{
    ks_buffer_print(&canvas->script, "$cells%d << END\n", kind);
    for (size_t i = 0; i < map->values->count; i++) {
        const double x = map->axes[0].series->values[i], y = map->axes[1].series->values[i];
        if (kind_at(map, i) != kind || !isfinite(x + y))
            continue;
        ks_buffer_print(&canvas->script, "%.9g %.9g", x, y);
        for (const ks_plot_axis *side = map->axes; side < map->axes + 2 && !map->scattered;
             side++) {
            /* A cell reaches half-way to each neighbour. */
            const double *at = side->series->values + i;
            const size_t place = i / side->stride % side->count;
            ks_buffer_print(&canvas->script, " %.9g %.9g",
                            0.5 * (*at + *(at - (place > 0 ? side->stride : 0))),
                            0.5 * (*at + at[place + 1 < side->count ? side->stride : 0]));
        }
        cells->count[kind]++;
        if (kind == COLOURED) {
            ks_buffer_print(&canvas->script, " %.9g", value_at(map, i));
            cells->least = fmin(cells->least, value_at(map, i));
            cells->most = fmax(cells->most, value_at(map, i));
        }
        ks_buffer_put(&canvas->script, "\n");
    }
    ks_buffer_put(&canvas->script, "END\n");
}

static void set_colours(ks_canvas *canvas, const ks_map *map, const census *cells)
{
    ks_buffer_put(&canvas->script, "set cblabel offset 1.5\nset cbtics autofreq\n");
    if (cells->least < 0 && cells->most > 0) {
        const double size = fmax(-cells->least, cells->most);
        ks_buffer_print(&canvas->script,
                        "set palette positive defined (" KS_NEGATIVE_COLOURS ", " KS_COLOURS ")\n"
                        "set cbrange [%.9g:%.9g]\n",
                        -size, size);
        return;
    }
    ks_buffer_print(&canvas->script, "set palette %s defined (" KS_COLOURS ")\nset cbrange [*:*]\n",
                    cells->least < 0 ? "negative" : "positive");
    if (!map->logarithmic || cells->count[COLOURED] == 0)
        return;
    ks_buffer_put(&canvas->script, "set logscale cb\n");
    ks_canvas_log_ticks(canvas, "cb", cells->least, cells->most);
}

static void draw_cells(ks_canvas *canvas, const ks_map *map, cell_kind kind)
{
    static const char *const boxes[CELL_KINDS] = {
        "1:2:3:4:5:6:7 with boxxyerror fill solid 1 lw 0.7 palette",
        "1:2:3:4:5:6 with boxxyerror fill solid 1 lw 0.7 lc rgb '#c8c8c8'",
        "1:2:3:4:5:6 with boxxyerror fill pattern 1 noborder lw 0.7 lc rgb '#808080'"};
    static const char *const dots[CELL_KINDS] = {"1:2:3 with points pt 7 palette",
                                                 "1:2 with points pt 7 lc rgb '#c8c8c8'",
                                                 "1:2 with points pt 2 ps 1 lc rgb '#808080'"};
    const char *const titles[CELL_KINDS] = {
        "", strncmp(map->name, "resonance_", 10) == 0 ? "0: no resonance that matters" : "0",
        "no value"};
    ks_buffer_print(&canvas->command, "%s $cells%d using %s title '%s'",
                    canvas->command.length ? "," : "plot", kind,
                    (map->scattered ? dots : boxes)[kind], titles[kind]);
}

/* The spin lies between -1 and 1, so it is measured where its error is below 1. */
static void draw_unit_contour(ks_canvas *canvas, const ks_map *map)
{
    ks_buffer_put(&canvas->script, "$grid << END\n");
    for (size_t i = 0; i < map->values->count; i++)
        ks_buffer_print(&canvas->script, "%.9g %.9g %.9g\n%s", map->axes[0].series->values[i],
                        map->axes[1].series->values[i],
                        kind_at(map, i) == COLOURED ? log(value_at(map, i)) : NAN,
                        (i + 1) % map->axes[1].count ? "" : "\n");
    ks_buffer_put(&canvas->script,
                  "END\nset contour\nunset surface\nset cntrparam levels discrete 0\n"
                  "set table $contour\nsplot $grid using 1:2:($3) with lines\nunset table\n");
    ks_buffer_put(&canvas->command, ", $contour using 1:2 with lines lw 4 lc rgb 'white' notitle"
                                    ", $contour using 1:2 with lines lw 2 lc rgb 'black' "
                                    "title 'σ_χ = 1; the spin is measured on the darker side'");
}

void ks_plot_map(ks_canvas *canvas, const ks_map *map)
{
    census cells = {.least = INFINITY, .most = -INFINITY};
    for (cell_kind kind = 0; kind < CELL_KINDS; kind++) {
        put_cells(canvas, map, kind, &cells);
        if (cells.count[kind] > 0 && cells.count[COLOURED] + cells.count[ZERO] > 0)
            draw_cells(canvas, map, kind);
    }
    if (strcmp(map->name, "sigma_chi") == 0 && !map->scattered && cells.least < 1 && cells.most > 1)
        draw_unit_contour(canvas, map);
    ks_buffer_put(&canvas->script,
                  "set autoscale fix\nunset grid\nset tics out nomirror\n"
                  "set key below center horizontal height 0.6\nset rmargin at screen 0.78\n");
    set_colours(canvas, map, &cells);
}
