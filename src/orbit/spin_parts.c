#include "orbit/spin_parts.h"

#include "core/jet.h"

#include <string.h>

typedef jet num;
#define constant jet_constant
#define value_of(f) ((f).of[0])
#define distance(f, from) fabs(value_of(f) - (from))
#define add jet_add
#define sub jet_sub
#define times jet_scale
#define mul jet_mul
#define quo jet_div
#define root jet_sqrt
#include "orbit/geodesic_template.h"

static void set_jacobian(ks_matrix *jacobian, const jet quantities[3])
{
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            jacobian->at[i][j] = jet_partial(quantities[i], j);
}

static jet mean_ratio(const motion *path, quadratic numerator, quadratic denominator)
{
    jet mean;
    motion_average(path, denominator, 1, &numerator, &mean);
    return mean;
}

/* Eq. (8). */
static void constants_parts(const constants *c, ks_spin_parts *parts)
{
    const jet values[3] = {c->E, c->L, c->K}, scale = quo(constant(-1), root(c->K));
    const jet primes[3] = {
        mul(scale, times(0.5, c->binding)),
        mul(scale, sub(constant(c->a), times(0.5, mul(c->L, c->E)))),
        mul(scale, sub(times(3 * c->a, sub(c->L, times(c->a, c->E))), mul(c->K, c->E)))};
    set_jacobian(&parts->jacobian[KERRSPIN_SHIFTED], values);
    set_jacobian(&parts->jacobian[KERRSPIN_CONSTANTS], values);
    set_jacobian(&parts->dCprime_dy, primes);
    for (int i = 0; i < 3; i++)
        parts->prime[KERRSPIN_CONSTANTS][i] = jet_value(primes[i]);
}

/* (p/r)' at the turning point p/r = w:  p P_r(r) <1/(r^2 + a^2 z^2)> / (r sqrt K). Eq. (10). */
static jet inverse_radius_prime(const constants *c, const mino *rates, jet w)
{
    const double a2 = c->a * c->a;
    const jet r = quo(c->p, w), r2 = mul(r, r);
    const jet P = sub(mul(add(r2, constant(a2)), c->E), times(c->a, c->L));
    const jet mean = mean_ratio(&rates->polar, polar_polynomial(P, constant(0)),
                                polar_polynomial(r2, times(a2, c->z2)));
    return quo(mul(w, mean), root(c->K));
}

/* Eqs. (10) and (11). */
static void turning_point_parts(const constants *c, const mino *rates, ks_spin_parts *parts)
{
    const jet zero = constant(0), one = constant(1), e = value_of(c->e2) > 0 ? root(c->e2) : zero;
    const jet near = inverse_radius_prime(c, rates, add(one, e));
    const jet far = inverse_radius_prime(c, rates, sub(one, e)), mean = times(0.5, add(near, far));
    const jet polar =
        mean_ratio(&rates->radial, radial_polynomial(c, times(c->a, c->z2), zero, zero),
                   radial_polynomial(c, times(c->a * c->a, c->z2), zero, one));

    dual *prime = parts->prime[KERRSPIN_TURNING_POINTS];
    prime[0] = jet_value(neg(mul(c->p, mean)));
    prime[1] = jet_value(sub(mul(e, sub(near, far)), times(2, mul(c->e2, mean))));
    prime[2] = jet_value(quo(mul(sub(c->ell, times(c->a, mul(c->x, c->E))), polar), root(c->K)));
    for (int i = 0; i < 3; i++)
        parts->jacobian[KERRSPIN_TURNING_POINTS].at[i][i] = dual_constant(1);
}

/* Eq. (9). */
static void frequency_parts(const constants *c, const mino *rates, ks_spin_parts *parts)
{
    jet frequencies[3];
    smooth_frequencies(rates, frequencies);
    set_jacobian(&parts->jacobian[KERRSPIN_FREQUENCIES], frequencies);
    const dual factor = jet_value(frequency_spin_factor(c, rates));
    for (int i = 0; i < 3; i++)
        parts->prime[KERRSPIN_FREQUENCIES][i] = dual_mul(jet_value(frequencies[i]), factor);
}

/* Eqs. (12) and (13). */
static void action_parts(const constants *c, const mino *rates, ks_spin_parts *parts)
{
    const double a = c->a;
    const jet zero = constant(0), one = constant(1), aE = times(a, c->E);
    const jet phi_r = add(rates->node_r, aE),
              phi_z = sum_of(rates->node_z, times(ks_sense(value_of(c->x)), rates->z), neg(aE));
    const jet rows[2][3] = {{rates->t_r, neg(phi_r), constant(-0.5)},
                            {rates->t_z, neg(phi_z), constant(0.5)}};
    const jet periods[2] = {quo(one, rates->r), quo(one, rates->z)};

    /* <Psi_r> and <Psi_z>, the two parts of the spin's precession rate, over sqrt K. */
    const jet precession[2] = {
        mean_ratio(&rates->radial, radial_polynomial(c, times(a, sub(aE, c->L)), zero, c->E),
                   radial_polynomial(c, c->K, zero, one)),
        times(a, mean_ratio(&rates->polar, polar_polynomial(sub(c->L, aE), mul(aE, c->z2)),
                            polar_polynomial(c->K, times(-a * a, c->z2))))};
    parts->mino_psi = -sqrt(value_of(c->K)) * (value_of(precession[0]) + value_of(precession[1]));

    for (int i = 0; i < 2; i++)
        for (int j = 0; j < 3; j++)
            parts->dJ_dC.at[i][j] = jet_value(mul(rows[i][j], periods[i]));
    parts->dJ_dC.at[2][1] = dual_constant(1);
    parts->jacobian[KERRSPIN_ACTIONS] =
        ks_matrix_product(&parts->dJ_dC, &parts->jacobian[KERRSPIN_CONSTANTS]);

    dual *prime = parts->prime[KERRSPIN_ACTIONS];
    ks_matrix_apply(&parts->dJ_dC, parts->prime[KERRSPIN_CONSTANTS], prime);
    for (int i = 0; i < 2; i++)
        dual_add_to(&prime[i], jet_value(mul(root(c->K), mul(precession[i], periods[i]))));
}

void ks_spin_parts_solve(kerrspin_elements elements, const double direction[3],
                         ks_spin_parts *parts)
{
    static const double nowhere[3] = {0};
    const double *rate = direction ? direction : nowhere;
    constants c;
    mino rates;
    constants_solve(&c, elements.a, jet_variable(elements.p, 0, rate[0]),
                    jet_variable(elements.e * elements.e, 1, rate[1]),
                    jet_variable(elements.x, 2, rate[2]));
    mino_solve(&c, &rates);

    memset(parts, 0, sizeof *parts);
    parts->elements = elements;
    constants_parts(&c, parts);
    turning_point_parts(&c, &rates, parts);
    frequency_parts(&c, &rates, parts);
    action_parts(&c, &rates, parts);
}
