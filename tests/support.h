/* What the C tests share: cmocka, comparisons, data files and seeded random orbits. */
#ifndef TESTS_SUPPORT_H
#define TESTS_SUPPORT_H

/* cmocka gives every test a parameter that few need. */
#pragma GCC diagnostic ignored "-Wunused-parameter"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <kerrspin/kerrspin.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

extern kerrspin_error failure;

#define assert_ok(call)                                                                            \
    do {                                                                                           \
        if ((call) != KERRSPIN_OK)                                                                 \
            fail_msg("%s: %s", #call, failure.message);                                            \
    } while (0)

#define assert_fails(call, status, words)                                                          \
    do {                                                                                           \
        assert_int_equal(call, status);                                                            \
        if (!strstr(failure.message, words))                                                       \
            fail_msg("\"%s\" lacks \"%s\"", failure.message, words);                               \
    } while (0)

#define assert_near(actual, expected, allowed)                                                     \
    check_near(actual, expected, allowed, #actual, __FILE__, __LINE__)
#define assert_relative(actual, expected, tolerance)                                               \
    assert_near(actual, expected, (tolerance)*fabs(expected))

void check_near(double actual, double expected, double allowed, const char *text, const char *file,
                int line);

/* A path in the source tree; the text lasts until the next call. */
const char *source_path(const char *name);
FILE *open_reference(const char *name);

/* A file in $KERRSPIN_PUBLISHED. The test is skipped when there is none. */
const char *published_path(const char *name);
FILE *open_published(const char *name);

/* The numbers on one line, and its other words joined by spaces. */
typedef struct {
    double value[40];
    int count;
    char words[128];
} data_row;

/* Skips comments and lines without numbers. Closes the file at its end. */
bool next_row(FILE *file, data_row *row);
kerrspin_elements row_elements(const data_row *row);
double largest_of(const double *values, int count);

/* A name in a folder that is removed when the tests end; it lasts for eight calls. */
const char *scratch_path(const char *name);
const char *write_scratch(const char *name, const void *bytes, size_t size);

/* The largest error of the twelve fluxes, each relative to its total over both boundaries. */
double flux_difference(const kerrspin_flux *actual, const kerrspin_flux *expected);

double random_between(uint64_t *seed, double low, double high);
kerrspin_elements random_orbit(uint64_t *seed, double max_a, double max_e, double min_gap,
                               double max_gap);

#endif
