#include "orbit/kinematics.h"

#include "core/wide.h"
#include "orbit/dual_geodesic.h"
#include "orbit/vectorised.h"

static dual stability_at_periapsis(const constants *c, double e)
{
    return add(c->V.c0, times(e, add(c->V.c1, times(e, c->V.c2))));
}

/* Past the separatrix the roots of R(r) change places, so V(r2) > 0 alone proves nothing. */
static bool roots_in_order(const constants *c, double e)
{
    const double periapsis = c->p.value / (1 + e);
    return c->ell.value > 0 && c->binding.value > 0 && periapsis > outer_horizon(c->a) &&
           2 * periapsis > c->root_sum.value && c->root_sum.value > 0;
}

bool ks_stability(kerrspin_elements elements, dual *stability)
{
    constants c;
    constants_solve(&c, elements.a, (dual){elements.p, 1}, constant(elements.e * elements.e),
                    constant(elements.x));
    *stability = stability_at_periapsis(&c, elements.e);
    return roots_in_order(&c, elements.e);
}

__attribute__((flatten)) double ks_signed_stability(kerrspin_elements elements)
{
    dual stability;
    return ks_stability(elements, &stability) ? stability.value : -1;
}

double ks_pole(kerrspin_elements elements)
{
    constants c;
    constants_solve(&c, elements.a, constant(elements.p), constant(elements.e * elements.e),
                    constant(elements.x));
    return stability_at_periapsis(&c, elements.e).value *
           stability_at_periapsis(&c, -elements.e).value;
}

/* A negative e swaps the turning points, which continues both measures smoothly. Eq. (7). */
static bool measure_stability(const constants *c, dual e, ks_fraction stability[2])
{
    const dual one = constant(1), inverse_p = quo(one, c->p);
    const dual inverse_r[2] = {mul(add(one, e), inverse_p), mul(sub(one, e), inverse_p)};
    dual lack[2], V[2];
    for (int i = 0; i < 2; i++) {
        lack[i] = mul(inverse_r[i], sub(c->root_sum, mul(inverse_r[i], c->root_product)));
        V[i] = sub(one, lack[i]);
    }
    stability[KS_RHO] = (ks_fraction){V[0], lack[0]};
    stability[KS_POLE] = (ks_fraction){mul(V[0], V[1]), add(lack[0], mul(V[0], lack[1]))};
    return roots_in_order(c, fabs(e.value)) && V[0].value > 0 && V[1].value > 0;
}

static ks_fraction without_slopes(ks_fraction f)
{
    return (ks_fraction){constant(f.value.value), constant(f.complement.value)};
}

#define TERMS(f)                                                                                   \
    {                                                                                              \
        (f).c0, (f).c1, (f).c2                                                                     \
    }

/* As mino_solve(), with its four averages at once. It leaves out the motions. */
static void solve_frequencies(const constants *c, mino *rates)
{
    mino_averages posed;
    ks_average averages[MEANS];
    dual motion_rates[MEANS], means[MEANS][2];
    mino_pose(c, &posed);
    for (int i = 0; i < MEANS; i++) {
        const bool polar = i >= MEAN_COS2;
        averages[i] = (ks_average){TERMS(posed.V[polar]),
                                   posed.h2[polar],
                                   TERMS(posed.denominator[i]),
                                   {TERMS(posed.numerators[i][0]), TERMS(posed.numerators[i][1])}};
    }
    ks_averages_solve(averages, motion_rates, means);
    mino_combine(c, motion_rates[MEAN_POWERS], motion_rates[MEAN_COS2], means, rates);
}

INLINE bool solve(double a, const dual orbit[3], bool with_frequencies, ks_kinematics *kinematics)
{
    constants c;
    mino rates;
    constants_solve(&c, a, orbit[0], mul(orbit[1], orbit[1]), orbit[2]);
    const bool stable = measure_stability(&c, orbit[1], kinematics->stability);
    if (!stable || !with_frequencies)
        return stable;
    solve_frequencies(&c, &rates);
    smooth_frequencies(&rates, kinematics->frequencies);
    kinematics->spin_factor = frequency_spin_factor(&c, &rates).value;
    return isfinite(kinematics->spin_factor);
}

/* Where no slope is kept, the compiler drops the arithmetic of them all. */
INLINE bool solve_stability(double a, const dual orbit[3], ks_fraction stability[2])
{
    ks_kinematics found;
    if (orbit[0].slope != 0 || orbit[1].slope != 0 || orbit[2].slope != 0) {
        const bool stable = solve(a, orbit, false, &found);
        stability[KS_RHO] = found.stability[KS_RHO];
        stability[KS_POLE] = found.stability[KS_POLE];
        return stable;
    }
    const bool stable = solve(a, orbit, false, &found);
    stability[KS_RHO] = without_slopes(found.stability[KS_RHO]);
    stability[KS_POLE] = without_slopes(found.stability[KS_POLE]);
    return stable;
}

WIDE static bool solve_stability_wide(double a, const dual orbit[3], ks_fraction stability[2])
{
    return solve_stability(a, orbit, stability);
}

bool ks_stability_solve(double a, const dual orbit[3], ks_fraction stability[2])
{
    return HAS_WIDE ? solve_stability_wide(a, orbit, stability)
                    : solve_stability(a, orbit, stability);
}

WIDE static bool solve_wide(double a, const dual orbit[3], ks_kinematics *kinematics)
{
    return solve(a, orbit, true, kinematics);
}

bool ks_kinematics_solve(double a, const dual orbit[3], ks_kinematics *kinematics)
{
    return HAS_WIDE ? solve_wide(a, orbit, kinematics) : solve(a, orbit, true, kinematics);
}
