#include "core/parallel.h"

#include <stdatomic.h>
#include <time.h>

#ifdef _OPENMP
#include <omp.h>
#endif

int ks_thread_count(int requested)
{
#ifdef _OPENMP
    return requested > 0 ? requested : omp_get_max_threads();
#else
    (void)requested;
    return 1;
#endif
}

typedef struct {
    size_t count;
    ks_job *job;
    void *context;
    atomic_size_t next;
    atomic_int workers;
    atomic_bool failed;
    kerrspin_error failure;
} job_queue;

static void work(job_queue *queue)
{
    const int thread = queue->workers++;
    kerrspin_error error;
    while (!queue->failed) {
        const size_t index = queue->next++;
        if (index >= queue->count)
            return;
        const kerrspin_status status = queue->job(queue->context, index, thread, &error);
        if (status != KERRSPIN_OK && !atomic_exchange(&queue->failed, true)) {
            queue->failure = error;
            queue->failure.status = status;
        }
    }
}

kerrspin_status ks_parallel_for(size_t count, int threads, ks_job *job, void *context,
                                kerrspin_error *error)
{
    job_queue queue = {.count = count, .job = job, .context = context};
    threads = ks_thread_count(threads);
    if (threads == 1) {
        work(&queue);
    } else {
#ifdef _OPENMP
#pragma omp parallel num_threads(threads)
#endif
        work(&queue);
    }
    if (queue.failed && error)
        *error = queue.failure;
    return queue.failure.status;
}

double ks_now(void)
{
    struct timespec now;
    if (clock_gettime(CLOCK_MONOTONIC, &now) != 0)
        return 0;
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
