/* Numbers to and from text, the same under every locale. */
#ifndef KS_NUMBER_H
#define KS_NUMBER_H

#include "core/error.h"

#include <stdarg.h>

enum {
    KS_NUMBER_CHARS = 32
};

/* As snprintf, with a decimal point. Returns the length that the whole text needs. */
size_t ks_format(char *buffer, size_t size, const char *format, ...) KS_PRINTF(3);
size_t ks_vformat(char *buffer, size_t size, const char *format, va_list arguments);

/* Short text that reads back as exactly `value`. Returns `buffer`. */
const char *ks_number_text(double value, char buffer[KS_NUMBER_CHARS]);

/* Reads the whole of `text` as a finite decimal number: 1e6, 1E6, 1d6, 1.e6, .5 or +5. */
bool ks_number_parse(const char *text, double *value);

#endif
