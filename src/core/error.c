#include "core/error.h"

#include "core/lock.h"
#include "core/number.h"

#include <gsl/gsl_errno.h>
#include <stdarg.h>
#include <string.h>

const char *kerrspin_version(void)
{
    return KERRSPIN_VERSION;
}

/* Messages quote users' text, and must stay one line that cannot steer a terminal. */
static void blank_control_characters(char *text)
{
    for (; *text; text++)
        if ((unsigned char)*text < ' ')
            *text = ' ';
}

void ks_describe(kerrspin_error *error, kerrspin_status status, const char *format, ...)
{
    if (!error)
        return;
    va_list arguments;
    va_start(arguments, format);
    error->status = status;
    ks_vformat(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    blank_control_characters(error->message);
}

void ks_prefix(kerrspin_error *error, const char *format, ...)
{
    if (!error)
        return;
    const kerrspin_error cause = *error;
    char place[sizeof error->message];
    va_list arguments;
    va_start(arguments, format);
    ks_vformat(place, sizeof place, format, arguments);
    va_end(arguments);
    ks_describe(error, cause.status, "%s: %s", place, cause.message);
}

void ks_note(const kerrspin_observer *observer, const char *format, ...)
{
    if (!observer || !observer->note)
        return;
    char text[2048];
    va_list arguments;
    va_start(arguments, format);
    ks_vformat(text, sizeof text, format, arguments);
    va_end(arguments);
    blank_control_characters(text);
    observer->note(observer->context, text);
}

kerrspin_status ks_struct_copy(void *ours, const void *theirs, size_t size, const char *initialiser,
                               kerrspin_error *error)
{
    const size_t given = *(const size_t *)theirs;
    if (given < sizeof given || given > size)
        return KS_REFUSE(
            error,
            "a struct has the size %zu, and this library takes up to %zu: start from %s, "
            "and use a library as new as its header",
            given, size, initialiser);
    memcpy(ours, theirs, given);
    return KERRSPIN_OK;
}

static struct {
    pthread_mutex_t lock;
    int users;
    gsl_error_handler_t *handler; /* the host program's */
} gsl = {PTHREAD_MUTEX_INITIALIZER, 0, NULL};

void ks_gsl_enter(void)
{
    ks_lock(&gsl.lock);
    if (gsl.users++ == 0)
        gsl.handler = gsl_set_error_handler_off();
    ks_unlock(&gsl.lock);
}

void ks_gsl_leave(void)
{
    ks_lock(&gsl.lock);
    if (--gsl.users == 0)
        gsl_set_error_handler(gsl.handler);
    ks_unlock(&gsl.lock);
}
