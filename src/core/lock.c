#include "core/lock.h"

#include <stdbool.h>

static struct {
    pthread_mutex_t lock; /* a fork holds it throughout */
    pthread_cond_t changed;
    int holders; /* threads that hold a lock, or wait for one */
    bool forking;
} gate = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, 0, false};

static _Thread_local int depth;

/* Called with the gate's lock. */
static void wait_for_fork(void)
{
    while (gate.forking)
        pthread_cond_wait(&gate.changed, &gate.lock);
}

static void before_fork(void)
{
    pthread_mutex_lock(&gate.lock);
    wait_for_fork();
    gate.forking = true;
    while (gate.holders > 0)
        pthread_cond_wait(&gate.changed, &gate.lock);
}

static void after_fork_in_parent(void)
{
    gate.forking = false;
    pthread_cond_broadcast(&gate.changed);
    pthread_mutex_unlock(&gate.lock);
}

/* The threads that waited at the gate are gone. */
static void after_fork_in_child(void)
{
    gate.forking = false;
    gate.changed = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    pthread_mutex_unlock(&gate.lock);
}

/* This fails only without memory, and the locks then work but for forks. */
__attribute__((constructor)) static void watch_forks(void)
{
    (void)pthread_atfork(before_fork, after_fork_in_parent, after_fork_in_child);
}

void ks_lock(pthread_mutex_t *mutex)
{
    if (depth++ == 0) {
        pthread_mutex_lock(&gate.lock);
        wait_for_fork();
        gate.holders++;
        pthread_mutex_unlock(&gate.lock);
    }
    pthread_mutex_lock(mutex);
}

void ks_unlock(pthread_mutex_t *mutex)
{
    pthread_mutex_unlock(mutex);
    if (--depth > 0)
        return;
    pthread_mutex_lock(&gate.lock);
    if (--gate.holders == 0 && gate.forking)
        pthread_cond_broadcast(&gate.changed);
    pthread_mutex_unlock(&gate.lock);
}
