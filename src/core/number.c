#include "core/number.h"

#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef HAVE_XLOCALE_H
#include <xlocale.h> /* macOS declares newlocale() here */
#endif

/* The switch is for this thread only, so the caller's other threads keep their locale. */
typedef struct {
    locale_t plain, previous;
} locale_switch;

static locale_switch enter_plain_locale(void)
{
    locale_switch state = {newlocale(LC_ALL_MASK, "C", (locale_t)0), (locale_t)0};
    if (state.plain)
        state.previous = uselocale(state.plain);
    return state;
}

static void leave_plain_locale(locale_switch state)
{
    if (!state.plain)
        return;
    uselocale(state.previous);
    freelocale(state.plain);
}

size_t ks_vformat(char *buffer, size_t size, const char *format, va_list arguments)
{
    const locale_switch state = enter_plain_locale();
    const int length = vsnprintf(buffer, size, format, arguments);
    leave_plain_locale(state);
    return length < 0 ? 0 : (size_t)length;
}

size_t ks_format(char *buffer, size_t size, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const size_t length = ks_vformat(buffer, size, format, arguments);
    va_end(arguments);
    return length;
}

const char *ks_number_text(double value, char buffer[KS_NUMBER_CHARS])
{
    double read_back = 0;
    ks_format(buffer, KS_NUMBER_CHARS, "%.15g", value);
    if (ks_number_parse(buffer, &read_back) && read_back != value)
        ks_format(buffer, KS_NUMBER_CHARS, "%.17g", value);
    return buffer;
}

bool ks_number_parse(const char *text, double *value)
{
    static const char unicode_minus[] = "\xe2\x88\x92";
    char copy[128];
    const bool negated = strncmp(text, unicode_minus, 3) == 0;
    const size_t length =
        ks_format(copy, sizeof copy, "%s%s", negated ? "-" : "", negated ? text + 3 : text);
    if (length == 0 || length >= sizeof copy || strspn(copy, "0123456789+-.eEdD") != length)
        return false;
    char *fortran_exponent = strpbrk(copy, "dD");
    if (fortran_exponent)
        *fortran_exponent = 'e';

    char *end = NULL;
    const locale_switch state = enter_plain_locale();
    *value = strtod(copy, &end);
    leave_plain_locale(state);
    return *end == '\0' && isfinite(*value);
}
