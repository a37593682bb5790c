/* The figure of each kind of result. */
#ifndef KS_FIGURES_H
#define KS_FIGURES_H

#include "plot/canvas.h"

kerrspin_status ks_plot_run(ks_canvas *canvas, kerrspin_error *error);
kerrspin_status ks_plot_comparison(ks_canvas *canvas, kerrspin_error *error);
kerrspin_status ks_plot_scan(ks_canvas *canvas, kerrspin_error *error);
kerrspin_status ks_plot_waveform(ks_canvas *canvas, kerrspin_error *error);
kerrspin_status ks_plot_fisher(ks_canvas *canvas, kerrspin_error *error);

enum {
    KS_MOST_NAMES = 30 /* that one panel has room for */
};

/* Those of a list's rows. */
typedef struct {
    size_t count;
    char of[KS_MOST_NAMES][KS_LABEL_CHARS];
} ks_plot_names;

/* Shortened to fit a figure; the row's number if it has no name. */
const char *ks_plot_row_name(const ks_plot_names *names, size_t row, char text[KS_LABEL_CHARS]);

/* The y axis of a scan's panel, and one column along its x axis. The values are one for each name.
 */
void ks_plot_name_axis(ks_canvas *canvas, const ks_plot_names *names, const ks_series *values);
void ks_plot_by_name(ks_canvas *canvas, const ks_series *values, bool magnitude, const char *title);

/* One key of a scan. Its value changes every `stride` points. */
typedef struct {
    const char *name;
    const ks_series *series;
    size_t count, stride;
} ks_plot_axis;

typedef struct {
    const ks_plot_axis *axes; /* x and y */
    const char *name;
    const ks_series *values;
    bool scattered, logarithmic;
} ks_map;

/* The colours of a scan's panel. Its axes must have their labels. */
void ks_plot_map(ks_canvas *canvas, const ks_map *map);

/* The strongest voices of a waveform, from the strongest down. There may be none. */
typedef struct {
    size_t count, times;
    const double *t_seconds, *harmonic, *amplitude, *frequency;
} ks_voice_table;

kerrspin_status ks_plot_load_voices(ks_canvas *canvas, ks_voice_table *voices,
                                    kerrspin_error *error);
void ks_plot_voices(ks_canvas *canvas, const ks_voice_table *voices);

/* A legend in the margin that a waveform's figure keeps for the voices' colour bar. */
#define KS_KEY_BESIDE "at screen 0.85, graph 1 left top vertical samplen 2"

/* Two panels of a waveform's figure, in place of h+ and hx. */
kerrspin_status ks_plot_channels(ks_canvas *canvas, kerrspin_error *error);

#endif
