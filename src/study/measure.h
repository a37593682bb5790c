/* What a scan can measure at each of its points. */
#ifndef KS_MEASURE_H
#define KS_MEASURE_H

#include "catalog/reach.h"
#include "study/source.h"

enum {
    KS_MAX_MEASURED = 64,
    KS_IDENTITY_CHARS = 12
};

typedef struct {
    const kerrspin_config *config;
    ks_numbers numbers;
    const ks_tables *tables; /* for inspirals */
    bool may_build;
    const kerrspin_noise *noise; /* for Fisher matrices */
} ks_scan_point;

/* What a scan keeps of a point besides its values, for its file and its warnings. */
typedef struct {
    char identity[KS_IDENTITY_CHARS]; /* of its table */
    bool needs_fluxes; /* it left its table, or missed its phase tolerance, and they would help */
    bool large_error, partly_unheard, match_strays, rough_jump;
    ks_reach reach;
} ks_remarks;

typedef struct {
    double values[KS_MAX_MEASURED];
    const char *outcome, *terms; /* static text */
    ks_remarks remarks;
} ks_reading;

typedef struct {
    char name[40];
    const char *units;
} ks_column;

typedef struct {
    const char *name;
    size_t count;
    ks_column columns[KS_MAX_MEASURED];
    const char *usual_plot; /* the column that is drawn unless others are asked for */
    /* Refuses what would fail at every point. */
    kerrspin_status (*check)(const ks_scan_point *point, kerrspin_error *error);
    kerrspin_status (*read)(const ks_scan_point *point, ks_reading *reading, kerrspin_error *error);
    bool needs_table;
} ks_measure;

ks_measure ks_measure_of(const kerrspin_config *config);

#endif
