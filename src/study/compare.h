/* The same run in every gauge, each on its own equations. */
#ifndef KS_COMPARE_H
#define KS_COMPARE_H

#include "study/source.h"

/* Fills in all of the comparison but its `run`, which is a view of the source. Free both whatever
 * the status. */
kerrspin_status ks_comparison_solve(const kerrspin_config *config,
                                    const kerrspin_observer *observer, kerrspin_source **source,
                                    kerrspin_comparison *comparison, kerrspin_error *error);

#endif
