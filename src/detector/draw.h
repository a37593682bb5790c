/* One seed's draw of Gaussian noise in LISA's channels. Each block is drawn in frequency, from
 * random numbers that depend only on the seed and its place, and the blocks fade into each other.
 */
#ifndef KS_DRAW_H
#define KS_DRAW_H

#include "detector/blocks.h"
#include "detector/channels.h"

#include <stdint.h>

typedef struct {
    ks_blocks blocks;
    ks_channel_set channels;
    uint64_t seed;
    double (*sigma)[2]; /* at each bin, of A and E and of T */
} ks_draw;

/* Free the draw whatever the status. */
kerrspin_status ks_draw_init(ks_draw *draw, const kerrspin_noise *noise, ks_channel_set channels,
                             uint64_t seed, double step_seconds, kerrspin_error *error);
void ks_draw_free(ks_draw *draw);

kerrspin_status ks_draw_add(const ks_draw *draw, size_t first, size_t count, int threads,
                            double *const *rows, kerrspin_error *error);

#endif
