/* Running gnuplot on a script. No shell is involved, and no file name reaches gnuplot. */
#ifndef KS_GNUPLOT_H
#define KS_GNUPLOT_H

#include "core/buffer.h"

/* Palettes that are darkest at 0: viridis, and the colours of magma for negative values. */
#define KS_COLOURS "0 '#440154', 1 '#3b528b', 2 '#21918c', 3 '#5ec962', 4 '#fde725'"
#define KS_NEGATIVE_COLOURS "-4 '#fed9ab', -3 '#fe9f6d', -2 '#de4968', -1 '#8c2981'"

/* A string in which every byte is an octal escape, so nothing in it can act as a command. */
void ks_gnuplot_put_text(ks_buffer *script, const char *text);

/* Starts a script for the format that the name's ending gives. Sizes are in inches. */
kerrspin_status ks_gnuplot_begin(ks_buffer *script, const char *figure, double width, double height,
                                 kerrspin_error *error);

kerrspin_status ks_gnuplot_draw(const ks_buffer *script, const char *figure, kerrspin_error *error);

#endif
