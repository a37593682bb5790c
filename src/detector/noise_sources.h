/* The three ways to make a noise curve: by name, from a file, and from rows. */
#ifndef KS_NOISE_SOURCES_H
#define KS_NOISE_SOURCES_H

#include "detector/noise.h"

bool ks_noise_is_published(const char *name);
kerrspin_status ks_noise_published(const char *name, double foreground_years,
                                   kerrspin_noise **noise, kerrspin_error *error);
kerrspin_status ks_noise_read(const char *path, kerrspin_noise_kind kind,
                              const kerrspin_observer *observer, kerrspin_noise **noise,
                              kerrspin_error *error);

typedef struct {
    double frequency, value;
    int line;
} ks_noise_row;

typedef struct {
    const char *name, *row_word; /* for messages */
    size_t count;
    ks_noise_row *rows;
    /* What the user, the column's heading and a title say that the values are. */
    kerrspin_noise_kind given, headed, hinted;
} ks_noise_rows;

/* Sorts the rows and turns them into densities, in place. */
kerrspin_status ks_noise_tabulate(ks_noise_rows *curve, const kerrspin_observer *observer,
                                  kerrspin_noise **noise, kerrspin_error *error);

#endif
