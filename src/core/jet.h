/* Jets: elements 0 to 3 are a value and its gradient in three variables, and elements 4 to 7 are
 * the derivatives of those four along one direction. */
#ifndef KS_JET_H
#define KS_JET_H

#include "core/dual.h"

typedef struct {
    double of __attribute__((vector_size(8 * sizeof(double))));
} jet;

static inline jet jet_constant(double value)
{
    return (jet){{value}};
}

/* Variable number `axis`, which changes at `rate` along the direction. */
static inline jet jet_variable(double value, int axis, double rate)
{
    jet f = {{value, 0, 0, 0, rate}};
    f.of[1 + axis] = 1;
    return f;
}

static inline dual jet_value(jet f)
{
    return (dual){f.of[0], f.of[4]};
}

static inline dual jet_partial(jet f, int axis)
{
    return (dual){f.of[1 + axis], f.of[5 + axis]};
}

static inline jet jet_add(jet f, jet g)
{
    return (jet){f.of + g.of};
}

static inline jet jet_sub(jet f, jet g)
{
    return (jet){f.of - g.of};
}

static inline jet jet_scale(double factor, jet f)
{
    return (jet){factor * f.of};
}

static inline jet jet_mul(jet f, jet g)
{
    jet product = {f.of * g.of[0] + g.of * f.of[0]};
    product.of[0] = f.of[0] * g.of[0];
    for (int i = 1; i < 4; i++)
        product.of[4 + i] += f.of[i] * g.of[4] + f.of[4] * g.of[i];
    return product;
}

/* The chain rule, given a function and its first two derivatives at f.of[0]. */
static inline jet jet_compose(jet f, double value, double first, double second)
{
    jet result = jet_scale(first, f);
    result.of[0] = value;
    for (int i = 1; i < 4; i++)
        result.of[4 + i] += second * f.of[i] * f.of[4];
    return result;
}

static inline jet jet_div(jet f, jet g)
{
    const double inverse = 1 / g.of[0];
    return jet_mul(f, jet_compose(g, inverse, -inverse * inverse, 2 * inverse * inverse * inverse));
}

static inline jet jet_sqrt(jet f)
{
    const double root = sqrt(f.of[0]);
    return jet_compose(f, root, 0.5 / root, -0.25 / (root * f.of[0]));
}

#endif
