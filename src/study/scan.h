/* A scan's results, as they are gathered. */
#ifndef KS_SCAN_H
#define KS_SCAN_H

#include "study/measure.h"
#include "study/points.h"

typedef enum {
    KS_TEXT_OUTCOME,
    KS_TEXT_FAILURE, /* allocated, or NULL */
    KS_TEXT_TERMS,
    KS_TEXT_TABLE,
    KS_TEXTS
} ks_scan_text;

typedef struct {
    ks_points points;
    const ks_measure *measure;
    size_t columns; /* the scanned keys, then what was measured */
    double *values; /* column by column */
    const char **text[KS_TEXTS];
} ks_scan;

kerrspin_status ks_scan_write(const ks_scan *scan, const char *path, kerrspin_error *error);

#endif
