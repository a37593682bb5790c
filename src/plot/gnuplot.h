/* Running gnuplot on a script. No shell is involved, and no file name reaches gnuplot. */
#ifndef KS_GNUPLOT_H
#define KS_GNUPLOT_H

#include "core/buffer.h"

/* A string in which every byte is an octal escape, so nothing in it can act as a command. */
void ks_gnuplot_put_text(ks_buffer *script, const char *text);

/* Starts a script for the format that the name's ending gives. Sizes are in inches. */
kerrspin_status ks_gnuplot_begin(ks_buffer *script, const char *figure, double width, double height,
                                 kerrspin_error *error);

kerrspin_status ks_gnuplot_draw(const ks_buffer *script, const char *figure, kerrspin_error *error);

#endif
