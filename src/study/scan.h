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
    ks_measure measure;
    size_t columns; /* the scanned keys, then what was measured */
    double *values; /* column by column */
    const char **text[KS_TEXTS];
    ks_remarks *remarks;
} ks_scan;

/* A point that fails keeps its row and its reason. Free the scan whatever the status. */
kerrspin_status ks_scan_solve(const kerrspin_config *config, const kerrspin_observer *observer,
                              ks_scan *scan, kerrspin_error *error);
kerrspin_scan_summary ks_scan_summarise(const ks_scan *scan);
void ks_scan_free(ks_scan *scan);

#endif
