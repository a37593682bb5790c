/* A table build in one process. */
#ifndef CLI_BUILD_H
#define CLI_BUILD_H

#include <kerrspin/forcing.h>
#include <stdint.h>

typedef struct {
    kerrspin_grid grid;
    kerrspin_spin_grid spin_grid;
    bool over_spins; /* which of the two it is */
    const char *path;
    int threads;
} build_order;

kerrspin_status build_open(const build_order *order, kerrspin_build **build, kerrspin_error *error);

/* Names the grid; 0 for one that cannot be built. */
uint32_t build_fingerprint(const build_order *order);

kerrspin_status build_alone(const build_order *order, kerrspin_error *error);

/* For ranks that cannot talk to each other: the first builds, and the others wait for it. */
kerrspin_status build_in_turn(const build_order *order, bool *built, kerrspin_error *error);

#endif
