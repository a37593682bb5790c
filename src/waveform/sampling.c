/* A range of samples, window by window on threads. */
#include "waveform/strain.h"

#include "core/parallel.h"
#include "teukolsky/kernel.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    const ks_sampler *sampler;
    ks_synthesis *synthesise;
    ks_synthesiser *synthesisers; /* one for each thread */
    const ks_window *windows;
    size_t first, end;
    double *const *rows;
} sampling;

static kerrspin_status sample_window(void *context, size_t index, int thread, kerrspin_error *error)
{
    const sampling *run = context;
    const ks_sampler *sampler = run->sampler;
    const ks_window *window = &run->windows[index];
    const size_t count = (size_t)window->count, end = window->first + count;
    const size_t from = window->first > run->first ? window->first : run->first,
                 to = end < run->end ? end : run->end;
    double *spare = NULL, *rows[KS_MOST_ROWS]; /* for a window that is cut */
    if (to - from < count && !(spare = malloc(KS_MOST_ROWS * count * sizeof *spare)))
        return KS_NO_MEMORY(error);
    for (int i = 0; i < sampler->rows; i++)
        rows[i] = spare ? spare + (size_t)i * count : run->rows[i] + (from - run->first);
    const bool done =
        sampler->fill(sampler->context, run->synthesise, &run->synthesisers[thread], window, rows);
    for (int i = 0; i < sampler->rows && done && spare; i++)
        memcpy(run->rows[i] + (from - run->first),
               spare + (size_t)i * count + (from - window->first), (to - from) * sizeof *spare);
    free(spare);
    return done ? KERRSPIN_OK : KS_NO_MEMORY(error);
}

const ks_window *ks_window_of(const ks_windows *windows, size_t sample)
{
    size_t low = 0;
    for (size_t high = windows->count; high - low > 1;) {
        const size_t middle = (low + high) / 2;
        *(windows->list[middle].first <= sample ? &low : &high) = middle;
    }
    return &windows->list[low];
}

static size_t clamp(size_t value, size_t low, size_t high)
{
    return value < low ? low : value > high ? high : value;
}

kerrspin_status ks_windows_sample(const ks_sampler *sampler, size_t first, size_t count,
                                  double *const *rows, kerrspin_error *error)
{
    const kerrspin_strain *strain = sampler->strain;
    const ks_windows *windows = sampler->windows;
    if (first > strain->info.samples || count > strain->info.samples - first)
        return KS_REFUSE(error, "%zu samples from number %zu go past the strain's %zu", count,
                         first, strain->info.samples);
    const size_t end = first + count;
    size_t from = end, to = end;
    if (windows->count > 0) {
        const ks_window *last = &windows->list[windows->count - 1];
        from = clamp(windows->list->first, first, end);
        to = clamp(last->first + (size_t)last->count, first, end);
    }
    for (int i = 0; i < sampler->rows && count > 0; i++) {
        memset(rows[i], 0, (from - first) * sizeof(double));
        memset(rows[i] + (to - first), 0, (end - to) * sizeof(double));
    }
    if (from == to)
        return KERRSPIN_OK;
    const int threads = ks_thread_count(strain->waveform->threads);
    sampling run = {sampler,
                    KS_KERNEL_OF(ks_synthesise),
                    calloc((size_t)threads, sizeof(ks_synthesiser)),
                    ks_window_of(windows, from),
                    first,
                    end,
                    rows};
    if (!run.synthesisers)
        return KS_NO_MEMORY(error);
    for (int i = 0; i < threads; i++)
        run.synthesisers[i].tables.precision = strain->precision;
    const kerrspin_status status =
        ks_parallel_for((size_t)(ks_window_of(windows, to - 1) - run.windows) + 1, threads,
                        sample_window, &run, error);
    for (int i = 0; i < threads; i++) {
        ks_window_cache_free(&run.synthesisers[i].tables);
        free(run.synthesisers[i].spectrum);
    }
    free(run.synthesisers);
    return status;
}
