/* Work over MPI ranks, or in this process alone. */
#ifndef CLI_RANKS_H
#define CLI_RANKS_H

#include "cli/work.h"

/* ", MPI" in a build that has it. */
const char *ranks_feature(void);

/* Does the work. `*leads` tells the one rank that should report. */
kerrspin_status ranks_work(const work *task, bool *leads, kerrspin_error *error);

#endif
