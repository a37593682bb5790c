/* Dual numbers: a value and its exact derivative along one direction. They are a struct so that
 * f * g and f + 1, which would be wrong part by part, do not compile. */
#ifndef KS_DUAL_H
#define KS_DUAL_H

#include <math.h>

typedef struct {
    double value, slope;
} dual;

static inline dual dual_constant(double value)
{
    return (dual){value, 0};
}

/* Order 0 is the value, and order 1 the slope. */
static inline double dual_part(dual f, int order)
{
    return order ? f.slope : f.value;
}

static inline dual dual_add(dual f, dual g)
{
    return (dual){f.value + g.value, f.slope + g.slope};
}

static inline void dual_add_to(dual *sum, dual f)
{
    *sum = dual_add(*sum, f);
}

/* The sum of three to five terms, from left to right. */
#define dual_sum(...) KS_SUM(dual_add, __VA_ARGS__)
#define KS_SUM(add, ...) KS_SIXTH(__VA_ARGS__, KS_SUM5, KS_SUM4, KS_SUM3, , )(add, __VA_ARGS__)
#define KS_SIXTH(a, b, c, d, e, sixth, ...) sixth
#define KS_SUM3(add, a, b, c) add(add(a, b), c)
#define KS_SUM4(add, a, b, c, d) add(KS_SUM3(add, a, b, c), d)
#define KS_SUM5(add, a, b, c, d, e) add(KS_SUM4(add, a, b, c, d), e)

static inline dual dual_sub(dual f, dual g)
{
    return (dual){f.value - g.value, f.slope - g.slope};
}

static inline dual dual_neg(dual f)
{
    return (dual){-f.value, -f.slope};
}

static inline dual dual_scale(double factor, dual f)
{
    return (dual){factor * f.value, factor * f.slope};
}

static inline dual dual_mul(dual f, dual g)
{
    return (dual){f.value * g.value, f.slope * g.value + f.value * g.slope};
}

static inline dual dual_div(dual f, dual g)
{
    const double inverse = 1 / g.value, ratio = f.value * inverse;
    return (dual){ratio, (f.slope - ratio * g.slope) * inverse};
}

static inline dual dual_sqrt(dual f)
{
    const double root = sqrt(f.value);
    return (dual){root, 0.5 * f.slope / root};
}

static inline dual dual_log(dual f)
{
    return (dual){log(f.value), f.slope / f.value};
}

static inline dual dual_log1p(dual f)
{
    return (dual){log1p(f.value), f.slope / (1 + f.value)};
}

static inline dual dual_exp(dual f)
{
    const double value = exp(f.value);
    return (dual){value, value * f.slope};
}

static inline dual dual_dot(const dual f[3], const dual g[3])
{
    return dual_sum(dual_mul(f[0], g[0]), dual_mul(f[1], g[1]), dual_mul(f[2], g[2]));
}

#endif
