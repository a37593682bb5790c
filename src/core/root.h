/* A bracketed root, by GSL's Brent solver. */
#ifndef KS_ROOT_H
#define KS_ROOT_H

#include "core/error.h"

/* `function` must differ in sign at `low` and `high`. It stops the search by returning NaN. */
kerrspin_status ks_root_find(double (*function)(double, void *), void *context, double low,
                             double high, double tolerance, double *root, kerrspin_error *error);

#endif
