/* Dual numbers: element 0 is a value and element 1 its exact derivative along one direction.
 * As a vector type they add, subtract and scale with the plain operators. A constant must go
 * through dual_constant() before it is added, or it would change the derivative too. */
#ifndef KS_DUAL_H
#define KS_DUAL_H

#include <math.h>

typedef double dual __attribute__((vector_size(2 * sizeof(double))));

static inline dual dual_constant(double value)
{
    return (dual){value, 0};
}

static inline dual dual_mul(dual f, dual g)
{
    return f * g[0] + (dual){0, f[0]} * g;
}

static inline dual dual_div(dual f, dual g)
{
    const double inverse = 1 / g[0];
    const dual ratio = f * inverse;
    return ratio - (dual){0, ratio[0] * inverse} * g;
}

static inline dual dual_sqrt(dual f)
{
    const double root = sqrt(f[0]);
    return (dual){root, 0.5 * f[1] / root};
}

static inline dual dual_log(dual f)
{
    return (dual){log(f[0]), f[1] / f[0]};
}

static inline dual dual_log1p(dual f)
{
    return (dual){log1p(f[0]), f[1] / (1 + f[0])};
}

static inline dual dual_exp(dual f)
{
    const double value = exp(f[0]);
    return (dual){value, value * f[1]};
}

static inline dual dual_dot(const dual f[3], const dual g[3])
{
    return dual_mul(f[0], g[0]) + dual_mul(f[1], g[1]) + dual_mul(f[2], g[2]);
}

#endif
