/* The points of a scan: each row of its CSV file with each combination of its axes. */
#ifndef KS_POINTS_H
#define KS_POINTS_H

#include "config/config.h"

typedef struct {
    const kerrspin_config *config;
    int keys, file_keys; /* the file's columns come first */
    ks_key key[KEY_COUNT];
    bool few_masses; /* m1 or m2 was named */
    size_t count, rows;
    double *cells;
} ks_points;

/* Free the points whatever the status. */
kerrspin_status ks_points_init(ks_points *points, const kerrspin_config *config,
                               kerrspin_error *error);
void ks_points_free(ks_points *points);

/* Reads the rows from CSV text, which it cuts up. */
kerrspin_status ks_points_parse(ks_points *points, char *text, kerrspin_error *error);

/* The value of each key at one point. The last axis changes fastest. */
void ks_points_values(const ks_points *points, size_t index, double *values);

#endif
