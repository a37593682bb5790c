/* Status codes, error messages, units and limits. G = c = M = 1 unless a name says otherwise. */
#ifndef KERRSPIN_CORE_H
#define KERRSPIN_CORE_H

#include <stdbool.h>
#include <stddef.h>

#ifdef __cplusplus
#define KERRSPIN_API extern "C" __attribute__((visibility("default")))
#else
#define KERRSPIN_API __attribute__((visibility("default")))
#endif

/* Of this header; kerrspin_version() gives the library's. docs/library.md has the rule by which the
 * interface grows. */
#define KERRSPIN_VERSION_MAJOR 0
#define KERRSPIN_VERSION_MINOR 4
#define KERRSPIN_VERSION_PATCH 0
#define KERRSPIN_VERSION_AT_LEAST(major, minor)                                                    \
    (KERRSPIN_VERSION_MAJOR > (major) ||                                                           \
     (KERRSPIN_VERSION_MAJOR == (major) && KERRSPIN_VERSION_MINOR >= (minor)))

#define KERRSPIN_SOLAR_MASS_SECONDS 4.925490949197807e-6
#define KERRSPIN_YEAR_SECONDS 31558149.763545595

#define KERRSPIN_MAX_A 0.999
#define KERRSPIN_MAX_E 0.95
#define KERRSPIN_MAX_P 1e8
#define KERRSPIN_MAX_THETA_MIN 1.5708 /* pi/2, as people round it */
#define KERRSPIN_MAX_L 120
#define KERRSPIN_MAX_SAMPLES 10000000
#define KERRSPIN_MAX_THREADS 1024

typedef enum {
    KERRSPIN_OK = 0,
    KERRSPIN_BAD_INPUT,     /* a value, key or file that cannot be used */
    KERRSPIN_OUTSIDE_TABLE, /* the orbit is valid, but the table does not hold it */
    KERRSPIN_SINGULAR,      /* the gauge or matching does not exist at this orbit */
    KERRSPIN_NOT_CONVERGED,
    KERRSPIN_NO_MEMORY,
    KERRSPIN_IO_FAILED,
    KERRSPIN_INTERRUPTED /* see kerrspin_interrupt_on() */
} kerrspin_status;

/* A function that fails fills this with one line naming the cause. It may always be NULL. */
typedef struct {
    kerrspin_status status;
    char message[1024];
} kerrspin_error;

/* The library never prints: long jobs report here. Calls may come from any thread, one at a time.
 * Either function may be NULL, and so may a pointer to the whole. */
typedef struct {
    void (*note)(void *context, const char *text);
    void (*progress)(void *context, size_t done, size_t total, double seconds_left);
    void *context;
} kerrspin_observer;

/* From now on, this thread's long calls end soon after `*flag` is set to other than 0, by another
 * thread or a signal handler. The flag must last until this is called again, as with NULL. */
KERRSPIN_API void kerrspin_interrupt_on(const volatile int *flag);

KERRSPIN_API const char *kerrspin_version(void);

/* For bindings to check their mirrors: the size of the struct kerrspin_<name>, or 0. */
KERRSPIN_API size_t kerrspin_struct_size(const char *name);

#endif
