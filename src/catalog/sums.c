#include "catalog/sums.h"

#include "core/parallel.h"
#include "forcing/scales.h"
#include "teukolsky/flux.h"

#include <pthread.h>
#include <stdlib.h>

typedef struct {
    uint32_t name;
    kerrspin_triples forcing;
    double error;
} solved_sum;

typedef struct {
    const ks_sum_job *job;
    double seconds;
} queued_sum;

struct ks_sums {
    int threads, threads_per_sum;
    const kerrspin_observer *observer;
    queued_sum *queue;
    size_t queued;

    pthread_mutex_t lock; /* guards all below */
    ks_checkpoint checkpoint;
    solved_sum *solved;
    size_t count, capacity, done;
    bool out_of_memory;
    double started, seconds_done, seconds_left;
};

double ks_sum_seconds(kerrspin_elements orbit, double tolerance)
{
    const double cost_per_digit = 1.9;
    return ks_forcing_cost(orbit) * pow(cost_per_digit, log10(1e-6 / tolerance));
}

static uint32_t name_of(const ks_sum_job *job)
{
    return ks_crc32(ks_crc32(0, &job->orbit, sizeof job->orbit), &job->tolerance,
                    sizeof job->tolerance);
}

static const solved_sum *find(const ks_sums *sums, uint32_t name)
{
    for (size_t i = 0; i < sums->count; i++)
        if (sums->solved[i].name == name)
            return &sums->solved[i];
    return NULL;
}

static void remember(void *context, size_t name, const kerrspin_flux *flux)
{
    ks_sums *sums = context;
    if (sums->count == sums->capacity) {
        solved_sum *solved = realloc(sums->solved, (2 * sums->count + 64) * sizeof *solved);
        if (!solved) {
            sums->out_of_memory = true;
            return;
        }
        sums->solved = solved;
        sums->capacity = 2 * sums->count + 64;
    }
    sums->solved[sums->count++] = (solved_sum){(uint32_t)name, flux->forcing, flux->error};
}

kerrspin_status ks_sums_open(const char *table, uint32_t fingerprint, int threads,
                             const kerrspin_observer *observer, ks_sums **sums,
                             kerrspin_error *error)
{
    ks_sums *made = *sums = calloc(1, sizeof *made);
    if (!made || pthread_mutex_init(&made->lock, NULL) != 0) {
        free(made);
        *sums = NULL;
        return KS_NO_MEMORY(error);
    }
    made->threads = ks_thread_count(threads);
    made->observer = observer;
    KS_TRY(ks_saved_sums_open(&made->checkpoint, table, true, error));
    return ks_saved_sums_load(&made->checkpoint, fingerprint, remember, made, error);
}

void ks_sums_free(ks_sums *sums, bool finished)
{
    if (!sums)
        return;
    ks_checkpoint_close(&sums->checkpoint, finished);
    pthread_mutex_destroy(&sums->lock);
    free(sums->solved);
    free(sums);
}

static void report_progress(ks_sums *sums, const queued_sum *finished)
{
    sums->done++;
    sums->seconds_done += finished->seconds;
    sums->seconds_left = fmax(0, sums->seconds_left - finished->seconds);
    ks_report_slow_progress(sums->observer, sums->started, sums->done, sums->queued,
                            (ks_now() - sums->started) * sums->seconds_left / sums->seconds_done);
}

static kerrspin_status solve_one(void *context, size_t index, int thread, kerrspin_error *error)
{
    (void)thread;
    ks_sums *sums = context;
    const ks_sum_job *job = sums->queue[index].job;
    kerrspin_flux flux;
    const kerrspin_flux_options options = {.tolerance = job->tolerance,
                                           .threads = sums->threads_per_sum};
    kerrspin_status status = ks_forcing_solve(job->orbit, &options, &flux, error);
    if (status != KERRSPIN_OK) {
        ks_prefix(error, "the orbit p = %.10g, e = %.6g, x = %.6g on the path", job->orbit.p,
                  job->orbit.e, job->orbit.x);
        return status;
    }
    pthread_mutex_lock(&sums->lock);
    status = ks_saved_sums_append(&sums->checkpoint, name_of(job), &flux, error);
    remember(sums, name_of(job), &flux);
    report_progress(sums, &sums->queue[index]);
    pthread_mutex_unlock(&sums->lock);
    return status;
}

static int costlier_first(const void *left, const void *right)
{
    const queued_sum *one = left, *other = right;
    return (one->seconds < other->seconds) - (one->seconds > other->seconds);
}

static void fill_queue(ks_sums *sums, size_t count, ks_sum_job *const *jobs)
{
    sums->queued = sums->done = 0;
    sums->seconds_done = sums->seconds_left = 0;
    for (size_t i = 0; i < count; i++) {
        const uint32_t name = name_of(jobs[i]);
        bool known = find(sums, name);
        for (size_t j = 0; j < sums->queued && !known; j++)
            known = name_of(sums->queue[j].job) == name;
        if (known)
            continue;
        sums->queue[sums->queued] =
            (queued_sum){jobs[i], ks_sum_seconds(jobs[i]->orbit, jobs[i]->tolerance)};
        sums->seconds_left += sums->queue[sums->queued++].seconds;
    }
    qsort(sums->queue, sums->queued, sizeof *sums->queue, costlier_first);
}

kerrspin_status ks_sums_solve(ks_sums *sums, size_t count, ks_sum_job *const *jobs,
                              kerrspin_error *error)
{
    if (!(sums->queue = calloc(count + 1, sizeof *sums->queue)))
        return KS_NO_MEMORY(error);
    fill_queue(sums, count, jobs);
    /* With more threads than a third of the sums, each sum is shared too, so that none waits long.
     */
    sums->threads_per_sum = 1 + 3 * sums->threads / (int)(sums->queued + 1);
    sums->threads_per_sum =
        sums->threads_per_sum < sums->threads ? sums->threads_per_sum : sums->threads;
    sums->started = ks_now();
    const kerrspin_status status = ks_parallel_for(
        sums->queued, sums->threads / sums->threads_per_sum, solve_one, sums, error);
    free(sums->queue);
    KS_TRY(status);
    for (size_t i = 0; i < count; i++) {
        const solved_sum *solved = find(sums, name_of(jobs[i]));
        if (!solved || sums->out_of_memory)
            return KS_NO_MEMORY(error);
        ks_forcing_scale(jobs[i]->orbit, &solved->forcing, jobs[i]->scaled[0], jobs[i]->scaled[1]);
        jobs[i]->error = solved->error;
    }
    return KERRSPIN_OK;
}
