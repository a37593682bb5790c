#include "orbit/kinematics.h"

#include "orbit/dual_geodesic.h"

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

bool ks_stability_solve(double a, const dual orbit[3], ks_fraction stability[2])
{
    constants c;
    constants_solve(&c, a, orbit[0], mul(orbit[1], orbit[1]), orbit[2]);
    return measure_stability(&c, orbit[1], stability);
}

bool ks_kinematics_solve(double a, const dual orbit[3], ks_kinematics *kinematics)
{
    constants c;
    mino rates;
    constants_solve(&c, a, orbit[0], mul(orbit[1], orbit[1]), orbit[2]);
    if (!measure_stability(&c, orbit[1], kinematics->stability))
        return false;
    mino_solve(&c, &rates);
    smooth_frequencies(&rates, kinematics->frequencies);
    kinematics->spin_factor = frequency_spin_factor(&c, &rates).value;
    return isfinite(kinematics->spin_factor);
}
