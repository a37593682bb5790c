#include "inference/parameters.h"

#include "core/number.h"

#include <math.h>
#include <string.h>
#include <strings.h>

const char *kerrspin_parameter_name(kerrspin_parameter parameter)
{
    static const char *const names[KS_PARAMETERS] = {
        "ln_M", "ln_mu",   "a",       "p",         "e",     "x",
        "chi",  "phase_r", "phase_z", "phase_phi", "theta", "ln_distance"};
    return (unsigned)parameter < KS_PARAMETERS ? names[parameter] : NULL;
}

double ks_parameter_range(kerrspin_parameter parameter, double value)
{
    if (parameter >= KERRSPIN_PARAMETER_PHASE_R && parameter <= KERRSPIN_PARAMETER_THETA)
        return M_PI;
    return parameter == KERRSPIN_PARAMETER_P ? value : 1;
}

size_t ks_parameters_list(unsigned set, kerrspin_parameter members[KS_PARAMETERS])
{
    size_t count = 0;
    for (kerrspin_parameter i = 0; i < KS_PARAMETERS; i++)
        if (set >> i & 1)
            members[count++] = i;
    return count;
}

const char *ks_parameters_text(unsigned set, char text[KS_PARAMETER_LIST_CHARS])
{
    size_t used = 0;
    text[0] = '\0';
    for (kerrspin_parameter i = 0; i < KS_PARAMETERS; i++)
        if (set >> i & 1)
            used += ks_format(text + used, KS_PARAMETER_LIST_CHARS - used, used ? ", %s" : "%s",
                              kerrspin_parameter_name(i));
    return text;
}

kerrspin_status kerrspin_parameters_parse(const char *names, unsigned *set, kerrspin_error *error)
{
    static const char separators[] = ", \t[]()\"'";
    *set = 0;
    while (*(names += strspn(names, separators))) {
        const size_t length = strcspn(names, separators);
        kerrspin_parameter found = 0;
        while (found < KS_PARAMETERS &&
               !(strlen(kerrspin_parameter_name(found)) == length &&
                 strncasecmp(names, kerrspin_parameter_name(found), length) == 0))
            found++;
        char known[KS_PARAMETER_LIST_CHARS];
        if (found == KS_PARAMETERS)
            return KS_REFUSE(error, "\"%.*s\" is no parameter; they are %s",
                             length < 60 ? (int)length : 60, names,
                             ks_parameters_text(KS_ALL_PARAMETERS, known));
        *set |= 1U << found;
        names += length;
    }
    return KERRSPIN_OK;
}
