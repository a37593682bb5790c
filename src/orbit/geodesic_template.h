/* Constants and frequencies of a geodesic as functions of y = (p, e^2, x), in a form that is
 * regular at a = 0, e = 0, x = 0 and x = +-1. The including file defines `num`: see
 * average_template.h. */

#include "orbit/average_template.h"

typedef struct {
    double a;
    num p, e2, x, z2;           /* z2 = 1 - x^2, the square of the polar turning point */
    num E, ell, L, K, Q;        /* ell = L / x */
    num binding;                /* 1 - E^2 */
    num root_sum, root_product; /* r3 + r4 and r3 r4, of the inner roots of R(r) */
    quadratic V;                /* (1 - r3/r)(1 - r4/r) in d = p/r - 1 */
} constants;

/* Matching R(r) to its factors gives two quadratic forms in (E, ell), and so one quadratic for
 * ell / E. Far inside the separatrix the results are NaN. Eqs. (1) and (3). */
static inline void constants_solve(constants *c, double a, num p, num e2, num x)
{
    const double a2 = a * a;
    const num one = constant(1), z2 = mul(sub(one, x), add(one, x)), ax = times(a, x),
              ax2 = mul(ax, ax);
    const num axis = quo(p, sub(one, e2)), sum = times(2, axis),
              product = mul(p, axis); /* of r1 and r2 */
    const num tilt = quo(times(a2, z2), product), untilted = sub(one, tilt);
    const num spin_terms = times(a2, add(untilted, z2)), sum_tilt = mul(sum, tilt);

    /* B E^2 - (1 - tilt) ell^2 = N, and 4 a x E ell B = C0 + C1 ell^2. */
    const num B = sum_of(mul(sum, sum), neg(product), spin_terms), N = sub(B, times(2, sum));
    const num C0 = times(2, sum_of(times(a2, B), mul(product, sub(product, spin_terms)),
                                   neg(mul(sum, add(times(a2, sum_tilt), times(2, ax2))))));
    const num C1 =
        sub(mul(sub(times(2, one), sum_tilt), B),
            mul(untilted, sum_of(mul(product, sum), times(-a2, sum_tilt), times(-2, ax2))));

    const num square = sub(mul(C1, N), mul(C0, untilted)), linear = times(2, mul(ax, mul(B, N)));
    const num fixed = mul(C0, B);
    const num ratio = quo(fixed, add(linear, root(sub(mul(linear, linear), mul(square, fixed)))));
    const num E = root(quo(N, sub(B, mul(untilted, mul(ratio, ratio)))));
    const num ell = mul(ratio, E), ell2 = mul(ell, ell), L = mul(x, ell);
    const num binding = quo(sub(times(2, sum), mul(untilted, ell2)), B);

    *c = (constants){.a = a, .p = p, .e2 = e2, .x = x, .z2 = z2, .E = E, .ell = ell, .L = L};
    c->binding = binding;
    c->Q = mul(z2, add(times(a2, binding), ell2));
    c->K = sum_of(ell2, times(a2, sub(one, mul(binding, sub(one, z2)))), times(-2 * a, mul(L, E)));
    c->root_product = quo(times(a2, c->Q), mul(product, binding));
    c->root_sum =
        quo(sub(times(2, c->K), mul(mul(sum, binding), c->root_product)), mul(product, binding));

    const num inverse_p = quo(one, p), first = mul(c->root_sum, inverse_p);
    const num second = mul(c->root_product, mul(inverse_p, inverse_p));
    c->V = (quadratic){sum_of(one, neg(first), second), sub(times(2, second), first), second};
}

/* c0 + c1 r + c2 r^2, times (p/r)^2, as a quadratic in d = p/r - 1. */
static inline quadratic radial_polynomial(const constants *c, num c0, num c1, num c2)
{
    const num linear = mul(c1, c->p);
    return (quadratic){sum_of(c0, linear, mul(c2, mul(c->p, c->p))), add(times(2, c0), linear), c0};
}

/* c0 + c1 cos^2(chi), where z = z1 cos(chi), as a quadratic in d = cos(2 chi). */
static inline quadratic polar_polynomial(num c0, num c1)
{
    return (quadratic){add(c0, times(0.5, c1)), times(0.5, c1), constant(0)};
}

/* Mino-time frequencies. Those of phi leave out the terms -+aE, which cancel, and the polar one
 * leaves out sgn(x) Upsilon_z, so their sum is the smooth precession of the nodes. */
typedef struct {
    motion radial, polar;
    num r, z, t_r, t_z, tau_r, tau_z, node_r, node_z;
} mino;

/* The averages in eqs. (4) and (5). */
enum {
    MEAN_POWERS,     /* r and r^2 */
    MEAN_OVER_DELTA, /* 1 and r, over Delta */
    MEAN_COS2,       /* the first over the polar motion */
    MEAN_CONJUGATE,  /* <L/(1 - z^2)>, less its pole at x = 0, by the identity Pi(n) + Pi(k^2/n) */
    MEANS
};

typedef struct {
    quadratic V[2]; /* radial and polar */
    num h2[2];
    quadratic denominator[MEANS], numerators[MEANS][2];
} mino_averages;

static inline void mino_pose(const constants *c, mino_averages *posed)
{
    const double a2 = c->a * c->a;
    const num zero = constant(0), one = constant(1);
    const num beta = times(a2, c->binding), top = add(beta, mul(c->ell, c->ell));
    const quadratic unit = radial_polynomial(c, one, zero, zero),
                    r = radial_polynomial(c, zero, one, zero), cos2 = polar_polynomial(zero, one);
    *posed = (mino_averages){
        {c->V, polar_polynomial(top, neg(mul(beta, c->z2)))},
        {c->e2, one},
        {unit, radial_polynomial(c, constant(a2), times(-2, one), one), polar_polynomial(one, zero),
         polar_polynomial(top, neg(beta))},
        {{r, radial_polynomial(c, zero, zero, one)}, {unit, r}, {cos2, cos2}, {cos2, cos2}}};
}

/* Eqs. (4) and (5), from those means and the rates of the two motions. */
static inline void mino_combine(const constants *c, num radial_rate, num polar_rate,
                                num means[MEANS][2], mino *rates)
{
    const double a = c->a, a2 = a * a;
    const num aL = times(a, c->L), *power = means[MEAN_POWERS],
              *over_delta = means[MEAN_OVER_DELTA];
    rates->r = mul(mul(c->p, root(quo(c->binding, sub(constant(1), c->e2)))), radial_rate);
    rates->tau_r = power[1];
    rates->t_r = sum_of(mul(c->E, sum_of(power[1], times(2, power[0]), constant(4 + a2),
                                         times(-4 * a2, over_delta[0]))),
                        mul(sub(times(8, c->E), times(2, aL)), over_delta[1]), neg(aL));
    rates->node_r = times(a, sub(times(2, mul(c->E, over_delta[1])), mul(aL, over_delta[0])));

    rates->z = polar_rate;
    rates->tau_z = times(a2, mul(c->z2, means[MEAN_COS2][0]));
    rates->t_z = add(aL, mul(c->E, sub(rates->tau_z, constant(a2))));
    rates->node_z = neg(mul(mul(c->L, times(a2, c->binding)), means[MEAN_CONJUGATE][0]));
}

static inline void mino_solve(const constants *c, mino *rates)
{
    mino_averages posed;
    num means[MEANS][2];
    mino_pose(c, &posed);
    motion_prepare(&rates->radial, posed.V[0], posed.h2[0]);
    motion_prepare(&rates->polar, posed.V[1], posed.h2[1]);
    for (int i = 0; i < MEANS; i++)
        motion_average(i < MEAN_COS2 ? &rates->radial : &rates->polar, posed.denominator[i],
                       i < MEAN_COS2 ? 2 : 1, posed.numerators[i], means[i]);
    mino_combine(c, rates->radial.rate, rates->polar.rate, means, rates);
}

/* Omega_r, Omega_z and Omega_phi - sgn(x) Omega_z. */
static inline void smooth_frequencies(const mino *rates, num frequencies[3])
{
    const num inverse = quo(constant(1), add(rates->t_r, rates->t_z));
    frequencies[0] = mul(rates->r, inverse);
    frequencies[1] = mul(rates->z, inverse);
    frequencies[2] = mul(add(rates->node_r, rates->node_z), inverse);
}

/* Omega'/Omega = 3 Upsilon_tau / (2 Upsilon_t sqrt K), at fixed shifted constants. Eq. (9). */
static inline num frequency_spin_factor(const constants *c, const mino *rates)
{
    return quo(times(1.5, add(rates->tau_r, rates->tau_z)),
               mul(add(rates->t_r, rates->t_z), root(c->K)));
}
