#include "orbit/geodesic.h"

#include "orbit/dual_geodesic.h"

static void copy_roots(const constants *c, ks_geodesic *geodesic)
{
    const double half_sum = 0.5 * c->root_sum.value, product = c->root_product.value;
    const kerrspin_elements elements = geodesic->elements;
    geodesic->r[0] = elements.p / (1 - elements.e);
    geodesic->r[1] = elements.p / (1 + elements.e);
    geodesic->r[2] = half_sum + sqrt(fmax(0, half_sum * half_sum - product));
    geodesic->r[3] = product / geodesic->r[2];
    geodesic->r_plus = outer_horizon(elements.a);
    geodesic->r_minus = elements.a * elements.a / geodesic->r_plus;
    geodesic->z1 = sqrt(c->z2.value);
}

static void copy_frequencies(const mino *rates, ks_geodesic *g)
{
    const double aE = g->elements.a * g->E;
    g->mino.r = rates->r.value;
    g->mino.z = rates->z.value;
    g->mino.t_r = rates->t_r.value;
    g->mino.t_z = rates->t_z.value;
    g->mino.tau_r = rates->tau_r.value;
    g->mino.tau_z = rates->tau_z.value;
    g->mino.phi_r = rates->node_r.value + aE;
    g->mino.phi_z = rates->node_z.value + g->sense * g->mino.z - aE;
    g->mino.phi = rates->node_r.value + rates->node_z.value + g->sense * g->mino.z;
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
                              .E = c.E.value,
                              .L = c.L.value,
                              .K = c.K.value,
                              .Q = c.Q.value,
                              .ell = c.ell.value,
                              .binding = c.binding.value,
                              .spin_factor = frequency_spin_factor(&c, &rates).value};
    copy_roots(&c, geodesic);
    copy_frequencies(&rates, geodesic);
    return KERRSPIN_OK;
}
