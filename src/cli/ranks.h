/* A table build over MPI ranks, or in this process alone. */
#ifndef CLI_RANKS_H
#define CLI_RANKS_H

#include "cli/build.h"

/* ", MPI" in a build that has it. */
const char *ranks_feature(void);

/* Builds the table. `*leads` tells the one rank that should report. */
kerrspin_status ranks_build(const build_order *order, bool *leads, kerrspin_error *error);

#endif
