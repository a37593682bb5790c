#include "detector/blocks.h"

#include "core/parallel.h"

#include <math.h>
#include <stdlib.h>

size_t ks_block_size(double step_seconds)
{
    const double seconds = 3e5;
    return (size_t)1 << (int)fmin(fmax(ceil(log2(seconds / step_seconds)), 10), 20);
}

kerrspin_status ks_blocks_init(ks_blocks *blocks, size_t size, double step_seconds,
                               kerrspin_error *error)
{
    ks_gsl_enter();
    *blocks = (ks_blocks){size, step_seconds, malloc(size * sizeof(double)),
                          gsl_fft_complex_wavetable_alloc(size)};
    ks_gsl_leave();
    if (!blocks->taper || !blocks->wavetable)
        return KS_NO_MEMORY(error);
    for (size_t j = 0; j < size; j++) { /* its smooth ends keep power out of the nulls */
        const double sine = sin(M_PI * ((double)j + 0.5) / (double)size);
        blocks->taper[j] = sin(M_PI_2 * sine * sine);
    }
    return KERRSPIN_OK;
}

void ks_blocks_free(ks_blocks *blocks)
{
    free(blocks->taper);
    if (blocks->wavetable)
        gsl_fft_complex_wavetable_free(blocks->wavetable);
    *blocks = (ks_blocks){0};
}

kerrspin_status ks_block_transform(const ks_blocks *blocks, gsl_fft_direction direction,
                                   double complex *values, kerrspin_error *error)
{
    ks_gsl_enter();
    gsl_fft_complex_workspace *workspace = gsl_fft_complex_workspace_alloc(blocks->size);
    const bool done =
        workspace && gsl_fft_complex_transform((double *)values, 1, blocks->size, blocks->wavetable,
                                               workspace, direction) == 0;
    if (workspace)
        gsl_fft_complex_workspace_free(workspace);
    ks_gsl_leave();
    return done ? KERRSPIN_OK : KS_NO_MEMORY(error);
}

typedef struct {
    size_t size, first, end, number; /* the last is that of the round's first block */
    ks_block_job *job;
    void *context;
} visit;

static kerrspin_status visit_block(void *context, size_t index, int thread, kerrspin_error *error)
{
    (void)thread;
    const visit *run = context;
    /* All are counted from half a block before the first sample. */
    const size_t half = run->size / 2, number = run->number + 2 * index, start = number * half;
    const size_t from = run->first + half > start ? run->first + half : start,
                 to = run->end + half < start + run->size ? run->end + half : start + run->size;
    const ks_block_part part = {number, from - start, to - start, from - half - run->first,
                                calloc(run->size, sizeof(double complex))};
    const kerrspin_status status =
        part.values ? run->job(run->context, &part, error) : KS_NO_MEMORY(error);
    free(part.values);
    return status;
}

kerrspin_status ks_blocks_visit(const ks_blocks *blocks, size_t first, size_t count, int threads,
                                ks_block_job *job, void *context, kerrspin_error *error)
{
    const size_t lowest = first / (blocks->size / 2), end = ks_block_count(blocks, first + count);
    for (size_t parity = 0; parity < 2 && count > 0; parity++) {
        visit run = {blocks->size, first,  first + count, lowest + (lowest + parity) % 2,
                     job,          context};
        KS_TRY(ks_parallel_for((end - run.number + 1) / 2, threads, visit_block, &run, error));
    }
    return KERRSPIN_OK;
}
