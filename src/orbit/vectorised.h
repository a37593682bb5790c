/* The costliest geodesic formulas of an inspiral, four at a time in vectors of dual numbers. */
#ifndef KS_VECTORISED_H
#define KS_VECTORISED_H

#include "core/dual.h"

enum {
    KS_AT_ONCE = 4
};

/* As in average_template.h: two numerators over one denominator, along one motion. */
typedef struct {
    dual V[3], h2, denominator[3], numerators[2][3];
} ks_average;

void ks_averages_solve(const ks_average averages[KS_AT_ONCE], dual rates[KS_AT_ONCE],
                       dual means[KS_AT_ONCE][2]);

/* The steps of Newton's method from each p toward its separatrix; NaN far inside that. */
void ks_separatrix_steps(double a, const double p[KS_AT_ONCE], const double e[KS_AT_ONCE],
                         const double x[KS_AT_ONCE], double steps[KS_AT_ONCE]);

#endif
