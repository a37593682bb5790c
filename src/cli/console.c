#include "cli/cli.h"

#include "core/parallel.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

void say(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    (void)vprintf(format, arguments);
    va_end(arguments);
}

void tell(const char *format, ...)
{
    char line[4096];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    (void)fprintf(stderr, "kerrspin: %s\n", line);
}

void say_row(const char *label, int count, const double *values)
{
    say("%-30s", label);
    for (int i = 0; i < count; i++)
        if (isnan(values[i]))
            say(" %18s", "singular");
        else
            say(" %18.11g", values[i] + 0.0);
    say("\n");
}

static void print_note(void *context, const char *text)
{
    (void)context;
    tell("%s", text);
}

/* A terminal gets one line that is rewritten; a log gets a line every ten seconds. */
static void print_progress(void *context, size_t done, size_t total, double seconds_left)
{
    double *last = context;
    const bool terminal = isatty(STDERR_FILENO);
    const double now = ks_now();
    if (done < total && now - *last < (terminal ? 0.2 : 10))
        return;
    *last = now;
    const long seconds = lround(seconds_left);
    (void)fprintf(stderr, "%skerrspin: %zu of %zu done, about %ld:%02ld:%02ld left%s",
                  terminal ? "\r" : "", done, total, seconds / 3600, seconds / 60 % 60,
                  seconds % 60, terminal && done < total ? "  " : "\n");
}

const kerrspin_observer *console(void)
{
    static double last_progress;
    static const kerrspin_observer observer = {print_note, print_progress, &last_progress};
    return &observer;
}
