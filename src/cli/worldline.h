/* `kerrspin orbit --worldline`. */
#ifndef CLI_WORLDLINE_H
#define CLI_WORLDLINE_H

#include "cli/cli.h"

typedef struct {
    kerrspin_spin spin;
    double phases[3];
    double mino_time; /* the span; NaN for three radial periods */
    int samples;
    const char *file; /* NULL for standard output */
} worldline_options;

kerrspin_status write_worldline(invocation *call, kerrspin_elements elements,
                                const kerrspin_orbit *orbit, const worldline_options *wanted);

#endif
