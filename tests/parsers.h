/* One way into each parser that reads users' text, for tests/fuzz.c and tests/test_parsers.c. */
#ifndef TESTS_PARSERS_H
#define TESTS_PARSERS_H

#include <kerrspin/core.h>

typedef enum {
    PARSE_CONFIG,
    PARSE_OVERRIDE,
    PARSE_SCAN_ROWS,
    PARSE_FLUXES,
    PARSERS
} parser;

kerrspin_status parse_bytes(parser which, const char *bytes, size_t size, kerrspin_error *error);

#endif
