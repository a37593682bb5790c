/* The symbols that stand for keys and columns in a figure, in gnuplot's enhanced text. */
#ifndef KS_SYMBOLS_H
#define KS_SYMBOLS_H

#include <kerrspin/orbit.h>

enum {
    KS_LABEL_CHARS = 256
};

/* A name that is not known stays as it is, without the characters that would format it. */
const char *ks_symbol(const char *name, char text[KS_LABEL_CHARS]);

/* A force's name, which stays as it is written. */
const char *ks_symbol_of_force(const char *name, char text[KS_LABEL_CHARS]);

/* What the name means, or "" if it is not known. */
const char *ks_symbol_words(const char *name);

/* What the name means, its symbol and its units. With `magnitude` the symbol is between bars. */
const char *ks_symbol_label(const char *name, const char *units, bool magnitude,
                            char text[KS_LABEL_CHARS]);

const char *ks_gauge_words(kerrspin_gauge gauge);

#endif
