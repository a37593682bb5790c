/* The mode sums of one path. Each is solved once, and saved so that a run that is stopped resumes.
 */
#ifndef KS_SUMS_H
#define KS_SUMS_H

#include "forcing/saved_sums.h"

typedef struct {
    kerrspin_elements orbit;
    double tolerance;
    double scaled[2][3], error; /* the result: f0 and f1 */
} ks_sum_job;

typedef struct ks_sums ks_sums;

/* Waits for any other process that is solving the same path. Free the sums whatever the status. */
kerrspin_status ks_sums_open(const char *table, uint32_t fingerprint, int threads,
                             const kerrspin_observer *observer, ks_sums **sums,
                             kerrspin_error *error);

/* With `finished`, what was saved is removed. */
void ks_sums_free(ks_sums *sums, bool finished);

kerrspin_status ks_sums_solve(ks_sums *sums, size_t count, ks_sum_job *const *jobs,
                              kerrspin_error *error);

/* The rough time of one sum on one core, in seconds. */
double ks_sum_seconds(kerrspin_elements orbit, double tolerance);

#endif
