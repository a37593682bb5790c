/* What the drawings of all kinds of result share. */
#ifndef KS_CANVAS_H
#define KS_CANVAS_H

#include "config/config.h"
#include "core/h5.h"
#include "plot/symbols.h"

enum {
    KS_MOST_SERIES = 64
};

typedef struct {
    size_t count, width;
    double *values;
    char units[64];
} ks_series;

typedef struct {
    ks_h5 h5;
    const kerrspin_config *stored, *choices;
    const char *figure;
    ks_buffer script;
    ks_series loaded[KS_MOST_SERIES];
    int loaded_count, curves;
    ks_buffer command; /* the plot command of the present panel */
} ks_canvas;

/* Series last as long as the canvas. */
kerrspin_status ks_canvas_alloc(ks_canvas *canvas, size_t count, size_t width, ks_series **series,
                                kerrspin_error *error);
kerrspin_status ks_canvas_load_shaped(ks_canvas *canvas, const char *path, ks_shape shape,
                                      const double **values, kerrspin_error *error);

/* A dataset of one or three columns. */
kerrspin_status ks_canvas_load(ks_canvas *canvas, const char *group, const char *name,
                               const ks_series **series, kerrspin_error *error);

/* The config that decides a `plot` key. */
const kerrspin_config *ks_canvas_chooser(const ks_canvas *canvas, ks_key key);

kerrspin_status ks_canvas_begin(ks_canvas *canvas, int rows, int columns, kerrspin_error *error);

/* plot.title or else a description of the source, and then plot.note, as one string of gnuplot. */
void ks_canvas_put_title(ks_canvas *canvas);

/* Labels and the titles of curves are in gnuplot's enhanced text. `key` is the legend's place. */
void ks_canvas_begin_panel(ks_canvas *canvas, const char *x, const char *y, const char *key);
void ks_canvas_label(ks_canvas *canvas, const char *axis, const char *text);
void ks_canvas_heading(ks_canvas *canvas, const char *text);

/* An x axis in years between two times in seconds, with `room` times as much again on its right. */
void ks_canvas_time_axis(ks_canvas *canvas, double first, double last, double room);

/* gnuplot labels only whole decades, of which a narrow range may have none. This adds 2 and 5. */
void ks_canvas_log_ticks(ks_canvas *canvas, const char *axis, double least, double most);

/* `count` values, `stride` apart, each times `factor`. */
typedef struct {
    const double *values;
    size_t stride;
    double factor;
} ks_strand;

/* With `magnitude`, |y| is drawn and zeros are left out. Returns how many points there are. */
size_t ks_canvas_curve(ks_canvas *canvas, size_t count, ks_strand x, ks_strand y, bool magnitude,
                       const char *style, const char *title);
void ks_canvas_end_panel(ks_canvas *canvas);

#endif
