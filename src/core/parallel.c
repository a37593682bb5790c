#include "core/parallel.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#ifdef KERRSPIN_SERIAL
static const long most_threads = 1;
#else
static const long most_threads = KERRSPIN_MAX_THREADS;
#endif

/* The kernel keeps about 200 kB on its stack, and some systems give a thread less. */
static const size_t stack_bytes = (size_t)4 << 20;

static _Thread_local const volatile int *interrupt_flag;

void kerrspin_interrupt_on(const volatile int *flag)
{
    interrupt_flag = flag;
}

kerrspin_status ks_check_interrupt(kerrspin_error *error)
{
    if (interrupt_flag && __atomic_load_n(interrupt_flag, __ATOMIC_RELAXED))
        return KS_FAIL(error, KERRSPIN_INTERRUPTED, "interrupted");
    return KERRSPIN_OK;
}

static long usable_cores(void)
{
#ifdef HAVE_SCHED_GETAFFINITY
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0)
        return CPU_COUNT(&allowed);
#endif
    return sysconf(_SC_NPROCESSORS_ONLN);
}

int ks_thread_count(int requested)
{
    const char *setting = getenv("OMP_NUM_THREADS"); /* job scripts set it for every program */
    long count = requested > 0 ? requested : setting ? strtol(setting, NULL, 10) : 0;
    count = count > 0 ? count : usable_cores();
    return (int)(count < 1 ? 1 : count > most_threads ? most_threads : count);
}

typedef struct {
    size_t count;
    ks_job *job;
    void *context;
    const volatile int *interrupt_flag; /* the caller's */
    atomic_size_t next;
    atomic_int workers;
    atomic_bool failed;
    kerrspin_error failure;
} job_queue;

static void *work(void *context)
{
    job_queue *queue = context;
    const int thread = queue->workers++;
    kerrspin_error error;
    interrupt_flag = queue->interrupt_flag;
    while (!queue->failed) {
        const size_t index = queue->next++;
        if (index >= queue->count)
            break;
        kerrspin_status status = ks_check_interrupt(&error);
        if (status == KERRSPIN_OK)
            status = queue->job(queue->context, index, thread, &error);
        if (status != KERRSPIN_OK && !atomic_exchange(&queue->failed, true)) {
            queue->failure = error;
            queue->failure.status = status;
        }
    }
    return NULL;
}

/* Returns how many started. They take no signals, which belong to the caller's threads. */
static int start_workers(job_queue *queue, int wanted, pthread_t *workers)
{
    pthread_attr_t attributes;
    sigset_t all, previous;
    int started = 0;
    if (wanted < 1 || pthread_attr_init(&attributes) != 0)
        return 0;
    if (pthread_attr_setstacksize(&attributes, stack_bytes) == 0 && sigfillset(&all) == 0 &&
        pthread_sigmask(SIG_SETMASK, &all, &previous) == 0) {
        while (started < wanted && pthread_create(&workers[started], &attributes, work, queue) == 0)
            started++;
        pthread_sigmask(SIG_SETMASK, &previous, NULL);
    }
    pthread_attr_destroy(&attributes);
    return started;
}

kerrspin_status ks_parallel_for(size_t count, int threads, ks_job *job, void *context,
                                kerrspin_error *error)
{
    job_queue queue = {
        .count = count, .job = job, .context = context, .interrupt_flag = interrupt_flag};
    pthread_t workers[KERRSPIN_MAX_THREADS];
    threads = ks_thread_count(threads);
    const int started =
        start_workers(&queue, ((size_t)threads < count ? threads : (int)count) - 1, workers);
    work(&queue);
    for (int i = 0; i < started; i++)
        pthread_join(workers[i], NULL);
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

void ks_report_slow_progress(const kerrspin_observer *observer, double started, size_t done,
                             size_t total, double seconds_left)
{
    const double quiet_seconds = 2;
    if (observer && observer->progress && ks_now() - started > quiet_seconds)
        observer->progress(observer->context, done, total, seconds_left);
}
