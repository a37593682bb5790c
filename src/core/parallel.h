/* Independent jobs on POSIX threads. They are joined before a call returns, so a process may fork
 * between calls. If some cannot start, the others do the work. */
#ifndef KS_PARALLEL_H
#define KS_PARALLEL_H

#include "core/error.h"

/* 0 asks for $OMP_NUM_THREADS, or else every core that this process may use. */
int ks_thread_count(int requested);

typedef kerrspin_status ks_job(void *context, size_t index, int thread, kerrspin_error *error);

/* Hands out the jobs in order. After a failure no more start, and the first failure is returned. */
kerrspin_status ks_parallel_for(size_t count, int threads, ks_job *job, void *context,
                                kerrspin_error *error);

/* Fails once the caller has asked for an end, by kerrspin_interrupt_on(). Long loops call it, and
 * so does the above before each job. */
kerrspin_status ks_check_interrupt(kerrspin_error *error);

/* Monotonic time in seconds. */
double ks_now(void);

/* For work that is mostly brief: says nothing until some seconds after `started`. */
void ks_report_slow_progress(const kerrspin_observer *observer, double started, size_t done,
                             size_t total, double seconds_left);

#endif
