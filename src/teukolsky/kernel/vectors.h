/* Real and complex vectors, with one mode or voice in each lane. The build defines KERNEL_LANES and
 * KERNEL_SUFFIX once for each instruction set. A file that first defines KERNEL_SINGLE gets twice
 * as many lanes of floats. */
#ifndef KS_VECTORS_H
#define KS_VECTORS_H

#include "teukolsky/kernel.h"

#include <math.h>
#include <string.h>

#ifndef KERNEL_LANES
#define KERNEL_LANES KS_PORTABLE_LANES
#define KERNEL_SUFFIX portable
#endif

#define KERNEL_PASTE(name, suffix) name##_##suffix
#define KERNEL_EXPAND(name, suffix) KERNEL_PASTE(name, suffix)
#define KERNEL_NAME(name) KERNEL_EXPAND(name, KERNEL_SUFFIX)
#define INLINE static inline __attribute__((always_inline))

#ifdef KERNEL_SINGLE
typedef float scalar;
#else
typedef double scalar;
#endif

typedef scalar vec __attribute__((vector_size(KERNEL_LANES * sizeof(double))));

enum {
    VECTOR_LANES = sizeof(vec) / sizeof(scalar)
};

typedef struct {
    vec re, im;
} cvec;

INLINE vec splat(scalar value)
{
    return value - (vec){0};
}

INLINE vec load(const scalar *values)
{
    vec result;
    memcpy(&result, values, sizeof result);
    return result;
}

INLINE void store(scalar *values, vec f)
{
    memcpy(values, &f, sizeof f);
}

INLINE double total(vec f)
{
    double sum = f[0];
    for (int lane = 1; lane < VECTOR_LANES; lane++)
        sum += f[lane];
    return sum;
}

INLINE cvec c_add(cvec f, cvec g)
{
    return (cvec){f.re + g.re, f.im + g.im};
}

INLINE cvec c_sub(cvec f, cvec g)
{
    return (cvec){f.re - g.re, f.im - g.im};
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

/* For a constant n, the compiler works it out. */
INLINE scalar inverse_factorial(int n)
{
    double factorial = 1;
#pragma GCC unroll 24
    for (int i = 2; i <= n; i++)
        factorial *= i;
    return (scalar)(1 / factorial);
}

/* exp(i angle) - 1, without cancellation: from the Taylor series of half the angle, after reduction
 * to [-pi/2, pi/2]. */
INLINE cvec unit_phase_less_one(vec angle)
{
#ifdef KERNEL_SINGLE
    const scalar rounder = 0x1.8p23F, pi[2] = {0x1.92p1F, 0x1.fb5444p-11F};
    const int last = 12;
#else
    const scalar rounder = 0x1.8p52, pi[2] = {0x1.921fb544p1, 0x1.0b4611a626331p-33};
    const int last = 20;
#endif
    const vec half = angle / 2, turns = (half * (scalar)M_1_PI + rounder) - rounder;
    const vec x = (half - turns * pi[0]) - turns * pi[1], square = -x * x;
    vec cosine = splat(inverse_factorial(last)), sine = splat(-2 * inverse_factorial(last - 1));
#pragma GCC unroll 10
    for (int n = last - 2; n >= 0; n -= 2) {
        cosine = cosine * square + inverse_factorial(n);
        sine = n > 0 ? sine * square - 2 * inverse_factorial(n - 1) : sine * x;
    }
    return (cvec){sine * sine / -2, -sine * cosine}; /* `sine` is times -2 */
}

#endif
