/* Jets: elements 0 to 3 are a value and its gradient in three variables, and elements 4 to 7 are
 * the derivatives of those four along one direction. The operators work as for duals. */
#ifndef KS_JET_H
#define KS_JET_H

#include "core/dual.h"

typedef double jet __attribute__((vector_size(8 * sizeof(double))));

static inline jet jet_constant(double value)
{
    return (jet){value};
}

/* Variable number `axis`, which changes at `rate` along the direction. */
static inline jet jet_variable(double value, int axis, double rate)
{
    jet f = {value, 0, 0, 0, rate};
    f[1 + axis] = 1;
    return f;
}

static inline dual jet_value(jet f)
{
    return (dual){f[0], f[4]};
}

static inline dual jet_partial(jet f, int axis)
{
    return (dual){f[1 + axis], f[5 + axis]};
}

static inline jet jet_mul(jet f, jet g)
{
    jet product = f * g[0] + g * f[0];
    product[0] = f[0] * g[0];
    for (int i = 1; i < 4; i++)
        product[4 + i] += f[i] * g[4] + f[4] * g[i];
    return product;
}

/* The chain rule, given a function and its first two derivatives at f[0]. */
static inline jet jet_compose(jet f, double value, double first, double second)
{
    jet result = f * first;
    result[0] = value;
    for (int i = 1; i < 4; i++)
        result[4 + i] += second * f[i] * f[4];
    return result;
}

static inline jet jet_div(jet f, jet g)
{
    const double inverse = 1 / g[0];
    return jet_mul(f, jet_compose(g, inverse, -inverse * inverse, 2 * inverse * inverse * inverse));
}

static inline jet jet_sqrt(jet f)
{
    const double root = sqrt(f[0]);
    return jet_compose(f, root, 0.5 / root, -0.25 / (root * f[0]));
}

#endif
