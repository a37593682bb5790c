/* Vectors with one mode per lane, and complex and dual numbers made of them. The build defines
 * KERNEL_LANES and KERNEL_SUFFIX once for each instruction set. */
#ifndef KS_SIMD_H
#define KS_SIMD_H

#include "teukolsky/kernel.h"

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#ifndef KERNEL_LANES
#define KERNEL_LANES KS_PORTABLE_LANES
#define KERNEL_SUFFIX portable
#endif

#if defined(__AVX__) && KERNEL_LANES == 4
#include <immintrin.h>
#define KERNEL_AVX_INTRINSICS
#endif

#define KERNEL_PASTE(name, suffix) name##_##suffix
#define KERNEL_EXPAND(name, suffix) KERNEL_PASTE(name, suffix)
#define KERNEL_NAME(name) KERNEL_EXPAND(name, KERNEL_SUFFIX)
#define INLINE static inline __attribute__((always_inline))

typedef double vec __attribute__((vector_size(KERNEL_LANES * sizeof(double))));
typedef int64_t mask __attribute__((vector_size(KERNEL_LANES * sizeof(double))));

typedef struct {
    vec re, im;
} cvec;

/* A value and its derivative in the secondary's spin. */
typedef struct {
    vec v, d;
} rdual;

typedef struct {
    cvec v, d;
} cdual;

INLINE vec splat(double value)
{
    return value - (vec){0};
}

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

INLINE double total(vec f)
{
    double sum = f[0];
    for (int lane = 1; lane < KERNEL_LANES; lane++)
        sum += f[lane];
    return sum;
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

INLINE cvec c_add(cvec f, cvec g)
{
    return (cvec){f.re + g.re, f.im + g.im};
}

INLINE cvec c_scale(cvec f, vec factor)
{
    return (cvec){f.re * factor, f.im * factor};
}

INLINE cvec c_times_i(cvec f)
{
    return (cvec){-f.im, f.re};
}

INLINE cvec c_mul(cvec f, cvec g)
{
    return (cvec){f.re * g.re - f.im * g.im, f.re * g.im + f.im * g.re};
}

/* sum + f g, and the same for a real and for an imaginary g. */
INLINE cvec c_fma(cvec sum, cvec f, cvec g)
{
    return (cvec){sum.re + f.re * g.re - f.im * g.im, sum.im + f.re * g.im + f.im * g.re};
}

INLINE cvec c_fma_real(cvec sum, cvec f, vec g)
{
    return (cvec){sum.re + f.re * g, sum.im + f.im * g};
}

INLINE cvec c_fma_imaginary(cvec sum, cvec f, vec g)
{
    return (cvec){sum.re - f.im * g, sum.im + f.re * g};
}

INLINE vec c_norm(cvec f)
{
    return f.re * f.re + f.im * f.im;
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
