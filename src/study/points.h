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
    const char **names; /* of the rows, if the file has them; they point into its text */
    char *text;
} ks_points;

/* Free the points whatever the status. */
kerrspin_status ks_points_init(ks_points *points, const kerrspin_config *config,
                               kerrspin_error *error);
void ks_points_free(ks_points *points);

/* Reads the rows from CSV text, which it cuts up. The names last as long as that. */
kerrspin_status ks_points_parse(ks_points *points, char *text, kerrspin_error *error);

/* The value of each key at one point. The last axis changes fastest. */
void ks_points_values(const ks_points *points, size_t index, double *values);

/* The name of the row that a point comes from; "" if it has none. */
const char *ks_points_name(const ks_points *points, size_t index);

#endif
