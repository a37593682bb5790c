/* The figure of each kind of result. */
#ifndef KS_FIGURES_H
#define KS_FIGURES_H

#include "plot/canvas.h"

kerrspin_status ks_plot_run(ks_canvas *canvas, kerrspin_error *error);
kerrspin_status ks_plot_comparison(ks_canvas *canvas, kerrspin_error *error);
kerrspin_status ks_plot_scan(ks_canvas *canvas, kerrspin_error *error);
kerrspin_status ks_plot_waveform(ks_canvas *canvas, kerrspin_error *error);
kerrspin_status ks_plot_fisher(ks_canvas *canvas, kerrspin_error *error);

/* Two panels of a waveform's figure, in place of h+ and hx. */
kerrspin_status ks_plot_channels(ks_canvas *canvas, kerrspin_error *error);

#endif
