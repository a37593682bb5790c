/* Locks on what outlives a call, such as a table. A fork waits until none of them is held, so its
 * child finds them all free. They may nest. Never call an observer under one: it may need a lock of
 * the host's, such as Python's, that the forking thread holds. */
#ifndef KS_LOCK_H
#define KS_LOCK_H

#include <pthread.h>

void ks_lock(pthread_mutex_t *mutex);
void ks_unlock(pthread_mutex_t *mutex);

#endif
