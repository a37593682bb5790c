/* Functions of vectors of doubles, and dual numbers made of them. */
#ifndef KS_SIMD_H
#define KS_SIMD_H

#include "teukolsky/kernel/vectors.h"

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#if defined(__AVX__) && KERNEL_LANES == 4
#include <immintrin.h>
#define KERNEL_AVX_INTRINSICS
#endif

typedef int64_t mask __attribute__((vector_size(KERNEL_LANES * sizeof(double))));

/* A value and its derivative in the secondary's spin. */
typedef struct {
    vec v, d;
} rdual;

typedef struct {
    cvec v, d;
} cdual;

INLINE vec pick(mask condition, vec yes, vec no)
{
    return (vec)((condition & (mask)yes) | (~condition & (mask)no));
}

INLINE vec vabs(vec f)
{
    return (vec)((mask)f & INT64_MAX);
}

#ifdef KERNEL_AVX_INTRINSICS
INLINE vec vmax(vec f, vec g)
{
    return _mm256_max_pd(f, g);
}

INLINE bool any(mask condition)
{
    return _mm256_movemask_pd((vec)condition) != 0;
}
#else
INLINE vec vmax(vec f, vec g)
{
    return pick(f > g, f, g);
}

INLINE bool any(mask condition)
{
    int64_t bits = 0;
    for (int lane = 0; lane < KERNEL_LANES; lane++)
        bits |= condition[lane];
    return bits != 0;
}
#endif

INLINE vec vmin(vec f, vec g)
{
    return -vmax(-f, -g);
}

INLINE vec vsqrt(vec f)
{
    for (int lane = 0; lane < KERNEL_LANES; lane++)
        f[lane] = sqrt(f[lane]);
    return f;
}

INLINE double largest(vec f)
{
    double most = f[0];
    for (int lane = 1; lane < KERNEL_LANES; lane++)
        most = f[lane] > most ? f[lane] : most;
    return most;
}

/* exp(i angle), by Taylor series after reduction to [-pi/4, pi/4]. */
INLINE cvec unit_phase(vec angle)
{
    const double rounder = 0x1.8p52; /* adding it leaves the nearest integer in the low bits */
    const vec shifted = angle * M_2_PI + rounder, quarters = shifted - rounder;
    const vec x = (angle - quarters * 0x1.921fb544p0) - quarters * 0x1.0b4611a626331p-34;
    const vec x2 = x * x, x4 = x2 * x2, x8 = x4 * x4;
    const vec sine =
        x + x * x2 *
                ((-1. / 6 + x2 * (1. / 120)) + x4 * (-1. / 5040 + x2 * (1. / 362880)) +
                 x8 * ((-1. / 39916800 + x2 * (1. / 6227020800)) - x4 * (1. / 1307674368000)));
    const vec cosine = 1 + x2 * ((-0.5 + x2 * (1. / 24)) + x4 * (-1. / 720 + x2 * (1. / 40320)) +
                                 x8 * ((-1. / 3628800 + x2 * (1. / 479001600)) +
                                       x4 * (-1. / 87178291200 + x2 * (1. / 20922789888000))));
    const mask quadrant = (mask)shifted, odd = (quadrant & 1) == 1;
    return (cvec){(vec)((mask)pick(odd, sine, cosine) ^ ((((quadrant + 1) & 2) == 2) & INT64_MIN)),
                  (vec)((mask)pick(odd, cosine, sine) ^ (((quadrant & 2) == 2) & INT64_MIN))};
}

/* Of a positive normal number, by the series of artanh in its mantissa. */
INLINE vec vlog(vec f)
{
    typedef uint64_t bits __attribute__((vector_size(sizeof(vec))));
    const uint64_t one = 0x3ff0000000000000U, root_half = 0x3fe6a09e667f3bcdU;
    const bits biased = ((bits)f + (one - root_half)) >> 52;
    const vec exponent = (vec)(biased | (bits)splat(0x1p52)) - (0x1p52 + 1023),
              mantissa = (vec)((bits)f - (biased << 52) + one);
    const vec x = (mantissa - 1) / (mantissa + 1);
    vec sum = {0};
#pragma GCC unroll 11
    for (int n = 21; n > 0; n -= 2)
        sum = sum * (x * x) + 2.0 / n;
    return exponent * M_LN2 + x * sum;
}

/* By Taylor series after reduction by powers of 2. The argument is below 700. */
INLINE vec vexp(vec f)
{
    typedef uint64_t bits __attribute__((vector_size(sizeof(vec))));
    const double rounder = 0x1.8p52 + 1023; /* leaves the biased exponent in the low bits */
    const vec bounded = vmax(f, splat(-700)), shifted = bounded * M_LOG2E + rounder;
    const vec x = (bounded - (shifted - rounder) * 0x1.62e42feep-1) -
                  (shifted - rounder) * 0x1.a39ef35793c76p-33;
    vec sum = {0};
#pragma GCC unroll 14
    for (int n = 13; n >= 0; n--)
        sum = sum * x + inverse_factorial(n);
    return sum * (vec)((bits)shifted << 52);
}

/* Between 1 and sqrt(2) times the modulus, and never overflows. */
INLINE vec c_size(cvec f)
{
    return vabs(f.re) + vabs(f.im);
}

INLINE cvec c_inverse(cvec f)
{
    return c_scale((cvec){f.re, -f.im}, 1 / c_norm(f));
}

INLINE cvec c_pick(mask condition, cvec yes, cvec no)
{
    return (cvec){pick(condition, yes.re, no.re), pick(condition, yes.im, no.im)};
}

INLINE rdual r_constant(vec value)
{
    return (rdual){value, splat(0)};
}

INLINE rdual r_add(rdual f, rdual g)
{
    return (rdual){f.v + g.v, f.d + g.d};
}

/* factor f + offset. */
INLINE rdual r_affine(rdual f, double factor, double offset)
{
    return (rdual){f.v * factor + offset, f.d * factor};
}

INLINE rdual r_scale(rdual f, double factor)
{
    return (rdual){f.v * factor, f.d * factor};
}

INLINE rdual r_axpy(rdual sum, rdual f, double factor)
{
    return (rdual){sum.v + f.v * factor, sum.d + f.d * factor};
}

INLINE rdual r_mul(rdual f, rdual g)
{
    return (rdual){f.v * g.v, f.v * g.d + f.d * g.v};
}

INLINE rdual r_div(rdual f, rdual g)
{
    const vec inverse = 1 / g.v, ratio = f.v * inverse;
    return (rdual){ratio, (f.d - ratio * g.d) * inverse};
}

INLINE cdual d_from_parts(rdual re, rdual im)
{
    return (cdual){{re.v, im.v}, {re.d, im.d}};
}

INLINE cdual d_add(cdual f, cdual g)
{
    return (cdual){c_add(f.v, g.v), c_add(f.d, g.d)};
}

INLINE cdual d_scale(cdual f, vec factor)
{
    return (cdual){c_scale(f.v, factor), c_scale(f.d, factor)};
}

INLINE cdual d_axpy(cdual sum, cdual f, vec factor)
{
    return (cdual){c_fma_real(sum.v, f.v, factor), c_fma_real(sum.d, f.d, factor)};
}

INLINE cdual d_times_i(cdual f)
{
    return (cdual){c_times_i(f.v), c_times_i(f.d)};
}

INLINE cdual d_mul_constant(cdual f, cvec g)
{
    return (cdual){c_mul(f.v, g), c_mul(f.d, g)};
}

INLINE cdual d_mul_real(cdual f, rdual g)
{
    return (cdual){c_scale(f.v, g.v), c_fma_real(c_scale(f.d, g.v), f.v, g.d)};
}

INLINE cdual d_mul(cdual f, cdual g)
{
    return (cdual){c_mul(f.v, g.v), c_fma(c_mul(f.v, g.d), f.d, g.v)};
}

INLINE cdual d_fma(cdual sum, cdual f, cdual g)
{
    return (cdual){c_fma(sum.v, f.v, g.v), c_fma(c_fma(sum.d, f.v, g.d), f.d, g.v)};
}

INLINE cdual d_inverse(cdual f)
{
    const cvec inverse = c_inverse(f.v);
    return (cdual){inverse, c_scale(c_mul(c_mul(inverse, inverse), f.d), splat(-1))};
}

INLINE cdual d_pick(mask condition, cdual yes, cdual no)
{
    return (cdual){c_pick(condition, yes.v, no.v), c_pick(condition, yes.d, no.d)};
}

INLINE cdual d_unit_phase(rdual angle)
{
    const cvec phase = unit_phase(angle.v);
    return (cdual){phase, c_scale(c_times_i(phase), angle.d)};
}

#endif
