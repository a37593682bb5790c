/* The weights of y and y' at a radial node, from the polar averages of the source. The lanes may
 * hold several modes at one node, or one mode at several nodes. */
#ifndef KS_WEIGHTS_H
#define KS_WEIGHTS_H

#include "teukolsky/kernel/batch.h"

/* As in ks_radial_node. */
typedef struct {
    vec r, inverse_r, inverse_delta, xi, momentum, velocity, phase, t, t_spin, phi;
} radial_nodes;

/* omega Delta t(s) - m Delta phi + order q. */
INLINE rdual orbital_phase(const batch *modes, vec order, vec q, vec t, vec t_spin, vec phi)
{
    const rdual omega = modes->omega;
    return (rdual){omega.v * t + order * q - (double)modes->m * phi,
                   omega.d * t + omega.v * t_spin};
}

/* The polynomials in xi that the radial nodes evaluate; "squared" ones carry 1/(r + i a z)^2. */
enum {
    MIXED_SQUARED = FAMILIES,
    POLYNOMIALS
};

INLINE void make_polynomials(const polar_source *source, double a, cdual (*polynomial)[POLYNOMIALS])
{
    for (int j = 0; j < source->rank; j++) {
        const cdual *moment = source->moment[j], *next = source->moment[j + 1];
        polynomial[j][TILT] = d_scale(d_times_i(moment[TILT]), splat(a));
        polynomial[j][MIXED] = d_scale(d_times_i(moment[MIXED]), splat(2));
        polynomial[j][POLAR] = moment[POLAR];
        polynomial[j][TWIST] = d_scale(d_times_i(d_axpy(moment[TWIST], next[TWIST], splat(-1))),
                                       splat(2 * a * a * (j + 1)));
        polynomial[j][MIXED_SQUARED] =
            d_scale(d_times_i(d_axpy(moment[MIXED], next[MIXED], splat(-1))), splat(-2 * (j + 1)));
    }
}

INLINE cdual horner(cdual (*polynomial)[POLYNOMIALS], int which, int rank, vec xi)
{
    cdual sum = polynomial[rank - 1][which];
    for (int j = rank - 2; j >= 0; j--)
        sum = d_axpy(polynomial[j][which], sum, xi);
    return sum;
}

/* The polar averages that multiply each product of u_r and a derivative of y. */
typedef struct {
    cdual uu_value, u_value, u_slope, slope, curvature;
} radial_factors;

INLINE radial_factors factors_at(const polar_source *source, cdual (*polynomial)[POLYNOMIALS],
                                 const radial_nodes *node, double a, double spin_scale)
{
    const vec xi = node->xi, inverse_r = node->inverse_r;
    const rdual zero = {0};
    const int rank = source->rank;
    const cdual polar = horner(polynomial, POLAR, rank, xi);
    radial_factors f;
    f.uu_value = d_axpy(d_from_parts(r_scale(source->mean_A, -0.5), zero),
                        horner(polynomial, TILT, rank, xi), inverse_r);
    f.u_value = d_scale(horner(polynomial, MIXED_SQUARED, rank, xi), inverse_r);
    f.u_slope = d_axpy(horner(polynomial, MIXED, rank, xi), horner(polynomial, TWIST, rank, xi),
                       inverse_r * inverse_r);
    f.u_slope.v.im -= source->mean_mixed.v;
    f.u_slope.d.im -= source->mean_mixed.d;
    f.slope = d_scale(polar, inverse_r);
    f.curvature = d_axpy(d_from_parts(r_scale(source->mean_polar, 0.5), zero), polar, splat(-1));

    /* The terms that the spin adds, with spin_scale = 1 / (2 sqrt K). */
    f.u_slope.d.re -= source->mean_A.v * (spin_scale * node->r);
    f.u_slope.d.im += source->mean_tilt * (spin_scale * a);
    f.curvature.d.re += source->mean_z_mixed * (spin_scale * a);
    f.curvature.d.im += source->mean_mixed.v * (spin_scale * node->r);
    f.slope.d.im -= source->mean_mixed.v * spin_scale;
    return f;
}

INLINE rdual r_times(rdual f, vec factor)
{
    return (rdual){f.v * factor, f.d * factor};
}

/* Without the quadrature's weight and the carrier exp(i Theta). */
INLINE node_pair weights_at(const batch *modes, const polar_source *source,
                            cdual (*polynomial)[POLYNOMIALS], const radial_nodes *node)
{
    const double a = modes->geodesic->elements.a;
    const radial_factors f = factors_at(source, polynomial, node, a, modes->setup->time_drag / 3);
    const cdual turn =
        d_unit_phase(orbital_phase(modes, modes->n, node->phase, node->t, node->t_spin, node->phi));
    const rdual cosine = {turn.v.re, turn.d.re}, sine = {turn.v.im, turn.d.im};

    /* The means of u_r exp(i phi_r) and u_r^2 exp(i phi_r) over a node and its image. */
    const vec v = node->velocity, p = node->momentum, r = node->r;
    const cdual once = d_from_parts(r_times(cosine, -p), r_times(sine, -v));
    const cdual twice = d_from_parts(r_times(cosine, p * p + v * v), r_times(sine, 2 * p * v));

    /* Delta y'' = (Delta' - 2iK) y' + (lambda + 6i omega r) y. */
    const cdual curvature = d_mul_real(f.curvature, r_times(cosine, node->inverse_delta));
    const cdual from_value = d_from_parts(modes->lambda, r_times(modes->omega, 6 * r));
    rdual wave = r_times(modes->omega, -2 * (r * r + a * a));
    wave.v += 2 * a * modes->m;
    const cdual from_slope = d_from_parts(r_constant(2 * (r - 1)), wave);
    return (node_pair){
        d_fma(d_fma(d_mul(f.uu_value, twice), f.u_value, once), curvature, from_value),
        d_fma(d_fma(d_mul_real(f.slope, cosine), f.u_slope, once), curvature, from_slope)};
}

#endif
