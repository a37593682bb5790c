/* Failing with a message, and passing notes to an observer. */
#ifndef KS_ERROR_H
#define KS_ERROR_H

#include <kerrspin/core.h>

#define KS_PRINTF(position) __attribute__((format(printf, position, (position) + 1)))
#define KS_QUOTE(text) #text
#define KS_TEXT_OF(macro) KS_QUOTE(macro)
#define KS_COUNT(array) (sizeof(array) / sizeof((array)[0]))

void ks_describe(kerrspin_error *error, kerrspin_status status, const char *format, ...)
    KS_PRINTF(3);

/* Puts "<text>: " before the message that `error` already holds. */
void ks_prefix(kerrspin_error *error, const char *format, ...) KS_PRINTF(2);

void ks_note(const kerrspin_observer *observer, const char *format, ...) KS_PRINTF(2);

/* Copies a caller's struct that begins with its own size over ours, which holds the defaults. So a
 * program built against an older header, with fewer members, still works. */
kerrspin_status ks_struct_copy(void *ours, const void *theirs, size_t size, const char *initialiser,
                               kerrspin_error *error);

/* GSL's error handler aborts, and belongs to the whole process. It is off between these two calls,
 * which nest and go around any GSL function that can fail. */
void ks_gsl_enter(void);
void ks_gsl_leave(void);

#define KS_FAIL(error, status, ...) (ks_describe(error, status, __VA_ARGS__), (status))
#define KS_REFUSE(error, ...) KS_FAIL(error, KERRSPIN_BAD_INPUT, __VA_ARGS__)
#define KS_NO_MEMORY(error) KS_FAIL(error, KERRSPIN_NO_MEMORY, "out of memory")

#define KS_TRY(call)                                                                               \
    do {                                                                                           \
        const kerrspin_status ks_tried = (call);                                                   \
        if (ks_tried != KERRSPIN_OK)                                                               \
            return ks_tried;                                                                       \
    } while (0)

#endif
