#include "orbit/vectorised.h"

#include "core/wide.h"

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

#define GATHER(from, member)                                                                       \
    ((num){{(from)[0].member.value, (from)[1].member.value, (from)[2].member.value,                \
            (from)[3].member.value},                                                               \
           {(from)[0].member.slope, (from)[1].member.slope, (from)[2].member.slope,                \
            (from)[3].member.slope}})
#define GATHER_QUADRATIC(from, member)                                                             \
    ((quadratic){GATHER(from, member[0]), GATHER(from, member[1]), GATHER(from, member[2])})

INLINE void solve_averages(const ks_average *averages, dual *rates, dual (*means)[2])
{
    const quadratic numerators[2] = {GATHER_QUADRATIC(averages, numerators[0]),
                                     GATHER_QUADRATIC(averages, numerators[1])};
    motion path;
    num found[2];
    motion_prepare(&path, GATHER_QUADRATIC(averages, V), GATHER(averages, h2));
    motion_average(&path, GATHER_QUADRATIC(averages, denominator), 2, numerators, found);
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
