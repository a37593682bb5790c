/* Fourier transforms of long series, in blocks that overlap by half. The squares of the blocks'
 * tapers add up to 1, so that powers and inner products are sums over the blocks. */
#ifndef KS_BLOCKS_H
#define KS_BLOCKS_H

#include "core/error.h"

#include <complex.h>
#include <gsl/gsl_fft_complex.h>

typedef struct {
    size_t size;
    double step_seconds, *taper;
    gsl_fft_complex_wavetable *wavetable;
} ks_blocks;

/* Days long, and so far longer than LISA's noise remembers. */
size_t ks_block_size(double step_seconds);

/* Free the blocks whatever the status. Threads can share them. */
kerrspin_status ks_blocks_init(ks_blocks *blocks, size_t size, double step_seconds,
                               kerrspin_error *error);
void ks_blocks_free(ks_blocks *blocks);

/* In Hz, without its sign. */
static inline double ks_bin_frequency(const ks_blocks *blocks, size_t bin)
{
    return (double)(2 * bin < blocks->size ? bin : blocks->size - bin) /
           ((double)blocks->size * blocks->step_seconds);
}

/* In place, and without a factor in either direction. */
kerrspin_status ks_block_transform(const ks_blocks *blocks, gsl_fft_direction direction,
                                   double complex *values, kerrspin_error *error);

/* The part of a range of samples that one block covers. */
typedef struct {
    size_t number;            /* it begins half a block before this many half blocks */
    size_t first, end, place; /* within the block; and where the first is within the range */
    double complex *values;   /* scratch for the whole block */
} ks_block_part;

typedef kerrspin_status ks_block_job(void *context, const ks_block_part *part,
                                     kerrspin_error *error);

/* One more than the last number of a block that covers a sample before `end`. */
static inline size_t ks_block_count(const ks_blocks *blocks, size_t end)
{
    return (end + blocks->size - 1) / (blocks->size / 2);
}

/* Does the even blocks and then the odd ones, so that no two at a time overlap, and a sum of their
 * samples does not depend on the range or the threads. */
kerrspin_status ks_blocks_visit(const ks_blocks *blocks, size_t first, size_t count, int threads,
                                ks_block_job *job, void *context, kerrspin_error *error);

#endif
