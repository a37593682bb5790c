#include "orbit/geodesic.h"

typedef dual num;
#define constant dual_constant
#define value_of(f) ((f)[0])
#define mul dual_mul
#define quo dual_div
#define root dual_sqrt
#include "orbit/geodesic_template.h"

static double outer_horizon(double a)
{
    return 1 + sqrt((1 - a) * (1 + a));
}

static dual stability_at_periapsis(const constants *c, double e)
{
    return c->V.c0 + e * (c->V.c1 + e * c->V.c2);
}

/* Past the separatrix the roots of R(r) change places, so V(r2) > 0 alone proves nothing. */
static bool roots_in_order(const constants *c, double e)
{
    const double periapsis = c->p[0] / (1 + e);
    return c->ell[0] > 0 && c->binding[0] > 0 && periapsis > outer_horizon(c->a) &&
           2 * periapsis > c->root_sum[0] && c->root_sum[0] > 0;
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
    return stability_at_periapsis(&c, elements.e)[0] * stability_at_periapsis(&c, -elements.e)[0];
}

/* A negative e swaps the turning points, which continues rho smoothly. */
static bool rho_of(const constants *c, dual e, dual rho[2])
{
    const dual inverse_r = quo(constant(1) + e, c->p);
    const double size = fabs(e[0]);
    rho[1] = mul(inverse_r, c->root_sum - mul(inverse_r, c->root_product));
    rho[0] = constant(1) - rho[1];
    return roots_in_order(c, size) && stability_at_periapsis(c, size)[0] > 0 && rho[0][0] > 0;
}

bool ks_rho_solve(double a, const dual orbit[3], dual rho[2])
{
    constants c;
    constants_solve(&c, a, orbit[0], mul(orbit[1], orbit[1]), orbit[2]);
    return rho_of(&c, orbit[1], rho);
}

bool ks_rhythm_solve(double a, const dual orbit[3], ks_rhythm *rhythm)
{
    constants c;
    mino rates;
    constants_solve(&c, a, orbit[0], mul(orbit[1], orbit[1]), orbit[2]);
    if (!rho_of(&c, orbit[1], rhythm->rho))
        return false;
    mino_solve(&c, &rates);
    smooth_frequencies(&rates, rhythm->frequencies);
    rhythm->pole = mul(rates.radial.ends, rates.radial.ends);
    rhythm->spin_factor = frequency_spin_factor(&c, &rates)[0];
    return isfinite(rhythm->spin_factor);
}

static void copy_roots(const constants *c, ks_geodesic *geodesic)
{
    const double half_sum = 0.5 * c->root_sum[0], product = c->root_product[0];
    const kerrspin_elements elements = geodesic->elements;
    geodesic->r[0] = elements.p / (1 - elements.e);
    geodesic->r[1] = elements.p / (1 + elements.e);
    geodesic->r[2] = half_sum + sqrt(fmax(0, half_sum * half_sum - product));
    geodesic->r[3] = product / geodesic->r[2];
    geodesic->r_plus = outer_horizon(elements.a);
    geodesic->r_minus = elements.a * elements.a / geodesic->r_plus;
    geodesic->z1 = sqrt(c->z2[0]);
}

static void copy_frequencies(const mino *rates, ks_geodesic *g)
{
    const double aE = g->elements.a * g->E;
    g->mino.r = rates->r[0];
    g->mino.z = rates->z[0];
    g->mino.t_r = rates->t_r[0];
    g->mino.t_z = rates->t_z[0];
    g->mino.tau_r = rates->tau_r[0];
    g->mino.tau_z = rates->tau_z[0];
    g->mino.phi_r = rates->node_r[0] + aE;
    g->mino.phi_z = rates->node_z[0] + g->sense * g->mino.z - aE;
    g->mino.phi = rates->node_r[0] + rates->node_z[0] + g->sense * g->mino.z;
    g->mino.t = g->mino.t_r + g->mino.t_z;
    g->frequencies[0] = g->mino.r / g->mino.t;
    g->frequencies[1] = g->mino.z / g->mino.t;
    g->frequencies[2] = g->mino.phi / g->mino.t;
}

kerrspin_status ks_geodesic_solve(kerrspin_elements elements, ks_geodesic *geodesic,
                                  kerrspin_error *error)
{
    KS_TRY(ks_elements_check(elements, error));
    constants c;
    mino rates;
    constants_solve(&c, elements.a, constant(elements.p), constant(elements.e * elements.e),
                    constant(elements.x));
    mino_solve(&c, &rates);
    *geodesic = (ks_geodesic){.elements = elements,
                              .sense = ks_sense(elements.x),
                              .E = c.E[0],
                              .L = c.L[0],
                              .K = c.K[0],
                              .Q = c.Q[0],
                              .ell = c.ell[0],
                              .binding = c.binding[0],
                              .spin_factor = frequency_spin_factor(&c, &rates)[0]};
    copy_roots(&c, geodesic);
    copy_frequencies(&rates, geodesic);
    return KERRSPIN_OK;
}
