/* What one solved mode means to a sum: its weight, and the precision that it calls for. */
#ifndef KS_APPRAISAL_H
#define KS_APPRAISAL_H

#include "teukolsky/block.h"

typedef struct {
    double weight[KS_BOUNDARIES], noise;
    double radial_precision, polar_precision; /* that keep its error well below the threshold */
    double magnitude[KS_MAX_WATCHED];
} ks_appraisal;

ks_appraisal ks_appraise(const ks_geodesic *g, const ks_watch *watch, const ks_block_task *task,
                         ks_mode_request request, const ks_mode_result *result);

#endif
