/* The short-time Fourier transform of a long series, in frames that overlap by half. The squares of
 * their tapers add up to 1 (Princen and Bradley 1986), so that powers and inner products are sums
 * over the frames. */
#ifndef KS_STFT_H
#define KS_STFT_H

#include "waveform/fft.h"

typedef struct {
    size_t size; /* of a frame */
    double step_seconds, *taper;
    ks_fft fft;
} ks_stft;

/* Its frames are days long, and so far longer than LISA's noise remembers. Free it whatever the
 * status. Threads can share it. */
kerrspin_status ks_stft_init(ks_stft *stft, double step_seconds, kerrspin_error *error);
void ks_stft_free(ks_stft *stft);

double ks_frame_taper(size_t sample, size_t size);

/* In Hz, without its sign. */
static inline double ks_bin_frequency(const ks_stft *stft, size_t bin)
{
    return (double)(2 * bin < stft->size ? bin : stft->size - bin) /
           ((double)stft->size * stft->step_seconds);
}

/* The part of a range of samples that one frame covers. */
typedef struct {
    size_t number;            /* it begins half a frame before this many half frames */
    size_t first, end, place; /* within the frame; and where the first is within the range */
    double complex *values;   /* zeros for the whole frame, as scratch */
} ks_frame;

typedef kerrspin_status ks_frame_job(void *context, const ks_frame *frame, kerrspin_error *error);

/* One more than the last number of a frame that covers a sample before `end`. */
static inline size_t ks_frame_count(const ks_stft *stft, size_t end)
{
    return (end + stft->size - 1) / (stft->size / 2);
}

/* Does the even frames and then the odd ones, so that no two at a time overlap, and a sum of their
 * samples does not depend on the range or the threads. */
kerrspin_status ks_stft_visit(const ks_stft *stft, size_t first, size_t count, int threads,
                              ks_frame_job *job, void *context, kerrspin_error *error);

#endif
