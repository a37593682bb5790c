/* The geodesic formulas in dual numbers. */
#ifndef KS_DUAL_GEODESIC_H
#define KS_DUAL_GEODESIC_H

#include "core/dual.h"

#include <stdbool.h>

typedef dual num;
#define constant dual_constant
#define distance(f, from) fabs((f).value - (from))
#define add dual_add
#define sub dual_sub
#define times dual_scale
#define mul dual_mul
#define quo dual_div
#define root dual_sqrt
#include "orbit/geodesic_template.h"

static inline double outer_horizon(double a)
{
    return 1 + sqrt((1 - a) * (1 + a));
}

#endif
