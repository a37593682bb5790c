/* Building a table from nodes that are already laid out. */
#ifndef KS_BUILD_H
#define KS_BUILD_H

#include "forcing/table_data.h"

/* Builds a table for the cache, taking over `data`. If another process is building the same one,
 * this waits and uses its result. */
kerrspin_status ks_build_shared(ks_table_data *data, const char *path, int threads,
                                const kerrspin_observer *observer, kerrspin_error *error);

#endif
