/* The parameters of a source, and the slow variables through which they reach its waveform. */
#ifndef KS_PARAMETERS_H
#define KS_PARAMETERS_H

#include "core/error.h"

#include <kerrspin/inference.h>

/* KERRSPIN_PARAMETERS is frozen, and this may pass it. */
#define KS_PARAMETERS KERRSPIN_PARAMETERS

#define KS_BIT(name) (1U << KERRSPIN_PARAMETER_##name)
#define KS_ALL_PARAMETERS ((1U << KS_PARAMETERS) - 1)

/* At one time, a waveform depends on its parameters only through these. */
enum {
    KS_SLOW_PHASE = 0, /* r, z and phi */
    KS_SLOW_SPIN = 3,  /* this and the next four are in the order of the amplitudes' channels */
    KS_SLOW_ELEMENT,   /* a, p, e and x */
    KS_SLOW_THETA = KS_SLOW_ELEMENT + 4,
    KS_SLOW_LN_SIZE,
    KS_SLOW_VARIABLES
};

/* The derivatives of the slow variables in the parameters, at a fixed time. */
typedef double ks_jacobian[KS_SLOW_VARIABLES][KS_PARAMETERS];

/* The error beyond which a measurement says nothing new. */
double ks_parameter_range(kerrspin_parameter parameter, double value);

/* A set's members in order, and their number. */
size_t ks_parameters_list(unsigned set, kerrspin_parameter members[KS_PARAMETERS]);

enum {
    KS_PARAMETER_LIST_CHARS = 128
};

/* Their names, separated by commas. */
const char *ks_parameters_text(unsigned set, char text[KS_PARAMETER_LIST_CHARS]);

#endif
