#include "detector/stft.h"

#include "core/parallel.h"
#include "teukolsky/kernel.h"

#include <math.h>
#include <stdlib.h>

double ks_frame_taper(size_t sample, size_t size)
{
    /* Its smooth ends keep power out of the nulls. */
    const double sine = sin(M_PI * ((double)sample + 0.5) / (double)size);
    return sin(M_PI_2 * sine * sine);
}

kerrspin_status ks_stft_init(ks_stft *stft, double step_seconds, kerrspin_error *error)
{
    const double seconds = 3e5;
    const size_t size = (size_t)1 << (int)fmin(fmax(ceil(log2(seconds / step_seconds)), 10), 20);
    *stft = (ks_stft){size, step_seconds, .taper = malloc(size * sizeof(double))};
    if (!stft->taper || !KS_KERNEL_OF(ks_fft_init)(&stft->fft, size))
        return KS_NO_MEMORY(error);
    for (size_t j = 0; j < size; j++)
        stft->taper[j] = ks_frame_taper(j, size);
    return KERRSPIN_OK;
}

void ks_stft_free(ks_stft *stft)
{
    free(stft->taper);
    free(stft->fft.tables);
    *stft = (ks_stft){0};
}

typedef struct {
    size_t size, first, end, number; /* the last is that of the round's first frame */
    ks_frame_job *job;
    void *context;
} visit;

static kerrspin_status visit_frame(void *context, size_t index, int thread, kerrspin_error *error)
{
    (void)thread;
    const visit *run = context;
    /* All are counted from half a frame before the first sample. */
    const size_t half = run->size / 2, number = run->number + 2 * index, start = number * half;
    const size_t from = run->first + half > start ? run->first + half : start,
                 to = run->end + half < start + run->size ? run->end + half : start + run->size;
    const ks_frame frame = {number, from - start, to - start, from - half - run->first,
                            calloc(run->size, sizeof(double complex))};
    const kerrspin_status status =
        frame.values ? run->job(run->context, &frame, error) : KS_NO_MEMORY(error);
    free(frame.values);
    return status;
}

kerrspin_status ks_stft_visit(const ks_stft *stft, size_t first, size_t count, int threads,
                              ks_frame_job *job, void *context, kerrspin_error *error)
{
    const size_t lowest = first / (stft->size / 2), end = ks_frame_count(stft, first + count);
    for (size_t parity = 0; parity < 2 && count > 0; parity++) {
        visit run = {stft->size, first,  first + count, lowest + (lowest + parity) % 2,
                     job,        context};
        KS_TRY(ks_parallel_for((end - run.number + 1) / 2, threads, visit_frame, &run, error));
    }
    return KERRSPIN_OK;
}
