#include "orbit/vectorised.h"

#include "core/wide.h"

#include <stddef.h>

typedef struct {
    four value, slope;
} num;

INLINE num constant(double value)
{
    return (num){{value, value, value, value}, {0}};
}

INLINE num add(num f, num g)
{
    return (num){f.value + g.value, f.slope + g.slope};
}

INLINE num sub(num f, num g)
{
    return (num){f.value - g.value, f.slope - g.slope};
}

INLINE num times(double factor, num f)
{
    return (num){factor * f.value, factor * f.slope};
}

INLINE num mul(num f, num g)
{
    return (num){f.value * g.value, f.slope * g.value + f.value * g.slope};
}

INLINE num quo(num f, num g)
{
    const four inverse = 1 / g.value, ratio = f.value * inverse;
    return (num){ratio, (f.slope - ratio * g.slope) * inverse};
}

INLINE num root(num f)
{
    const four value = {sqrt(f.value[0]), sqrt(f.value[1]), sqrt(f.value[2]), sqrt(f.value[3])};
    return (num){value, 0.5 * f.slope / value};
}

INLINE double distance(num f, double from)
{
    const four apart = f.value - from;
    return (fabs(apart[0]) + fabs(apart[1])) + (fabs(apart[2]) + fabs(apart[3]));
}

#include "orbit/geodesic_template.h"

/* One member of all four averages, given as that of the first. */
INLINE num gather(const dual *first)
{
    const dual *of[KS_AT_ONCE];
#pragma GCC unroll 4
    for (size_t i = 0; i < KS_AT_ONCE; i++)
        of[i] = (const dual *)((const char *)first + i * sizeof(ks_average));
    return (num){{of[0]->value, of[1]->value, of[2]->value, of[3]->value},
                 {of[0]->slope, of[1]->slope, of[2]->slope, of[3]->slope}};
}

INLINE quadratic gather_quadratic(const dual first[3])
{
    return (quadratic){gather(first), gather(first + 1), gather(first + 2)};
}

INLINE void solve_averages(const ks_average *averages, dual *rates, dual (*means)[2])
{
    const quadratic numerators[2] = {gather_quadratic(averages->numerators[0]),
                                     gather_quadratic(averages->numerators[1])};
    motion path;
    num found[2];
    motion_prepare(&path, gather_quadratic(averages->V), gather(&averages->h2));
    motion_average(&path, gather_quadratic(averages->denominator), 2, numerators, found);
    for (int i = 0; i < KS_AT_ONCE; i++) {
        rates[i] = (dual){path.rate.value[i], path.rate.slope[i]};
        for (int j = 0; j < 2; j++)
            means[i][j] = (dual){found[j].value[i], found[j].slope[i]};
    }
}

WIDE static void solve_averages_wide(const ks_average *averages, dual *rates, dual (*means)[2])
{
    solve_averages(averages, rates, means);
}

void ks_averages_solve(const ks_average averages[KS_AT_ONCE], dual rates[KS_AT_ONCE],
                       dual means[KS_AT_ONCE][2])
{
    if (HAS_WIDE)
        solve_averages_wide(averages, rates, means);
    else
        solve_averages(averages, rates, means);
}

INLINE void find_steps(double a, const four *p, const four *e, const four *x, four *steps)
{
    const num eccentricity = {*e, {0}};
    constants c;
    constants_solve(&c, a, (num){*p, {1, 1, 1, 1}}, mul(eccentricity, eccentricity),
                    (num){*x, {0}});
    const num stability = add(c.V.c0, mul(eccentricity, add(c.V.c1, mul(eccentricity, c.V.c2))));
    *steps = -stability.value / stability.slope;
}

WIDE static void find_steps_wide(double a, const four *p, const four *e, const four *x, four *steps)
{
    find_steps(a, p, e, x, steps);
}

void ks_separatrix_steps(double a, const double p[KS_AT_ONCE], const double e[KS_AT_ONCE],
                         const double x[KS_AT_ONCE], double steps[KS_AT_ONCE])
{
    if (HAS_WIDE)
        find_steps_wide(a, (const four *)p, (const four *)e, (const four *)x, (four *)steps);
    else
        find_steps(a, (const four *)p, (const four *)e, (const four *)x, (four *)steps);
}
