/* A table build, as work that ranks can share. */
#ifndef CLI_BUILD_H
#define CLI_BUILD_H

#include "cli/work.h"

typedef struct {
    kerrspin_grid grid;
    kerrspin_spin_grid spin_grid;
    bool over_spins; /* which of the two it is */
    const char *path;
    kerrspin_build *build; /* NULL at first; free it at the end */
} build_order;

/* Its context is a build_order. */
extern const work_kind build_work;

#endif
