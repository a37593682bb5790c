/* Taylor steps for the two confluent Heun forms of the radial Teukolsky equation,
 *     Delta f'' + (sigma Delta' + 2i tau K) f' + (nu - lambda - i rho omega r) f = 0,
 * whose series obey a four-term recurrence. */
#ifndef KS_TAYLOR_H
#define KS_TAYLOR_H

#include "teukolsky/kernel/batch.h"

enum {
    MOST_TERMS = 256
};

typedef struct {
    double sigma, tau, nu, rho;
} heun_form;

static const heun_form outgoing_form = {-1, 1, 0, 6}; /* R = exp(i Theta) f */
static const heun_form ingoing_form = {3, -1, 4, 10}; /* R = Delta^2 exp(-i Theta) f */

/* With b_n the n-th term of a step h, and the derivative in the spin taken too,
 * -(n+1)(n+2) b_{n+2} = (n+1)(n alpha + beta) b_{n+1} + (n(n-1) gamma + n delta + epsilon) b_n
 *                       + (2 tau (n-1) - rho) zeta b_{n-1}. */
typedef struct {
    cvec alpha, gamma;
    cdual beta, delta, epsilon, zeta;
} recurrence;

typedef struct {
    int count;
    cdual term[MOST_TERMS];
} taylor_series;

/* Leaves every coefficient multiplied by Delta, which vanishes at the horizon. */
INLINE recurrence recurrence_at(const batch *modes, heun_form form, cvec r, cvec h, cvec scale)
{
    const double a = modes->geodesic->elements.a;
    const cvec first = c_mul(h, scale), second = c_mul(h, first),
               slope = {2 * (r.re - 1), 2 * r.im};
    const cdual i_omega = d_from_parts((rdual){0}, modes->omega);
    const cdual i_omega_r = d_mul_constant(i_omega, r);

    cdual p0 =
        d_scale(d_axpy(d_mul_constant(i_omega_r, r), i_omega, splat(a * a)), splat(2 * form.tau));
    p0.v = c_fma_real(p0.v, slope, splat(form.sigma));
    p0.v.im -= 2 * form.tau * a * modes->m;
    cdual p1 = d_scale(i_omega_r, splat(4 * form.tau));
    p1.v.re += 2 * form.sigma;
    const cdual q0 = d_axpy(d_from_parts(r_affine(modes->lambda, -1, form.nu), (rdual){0}),
                            i_omega_r, splat(-form.rho));
    return (recurrence){.alpha = c_mul(slope, first),
                        .gamma = second,
                        .beta = d_mul_constant(p0, first),
                        .delta = d_mul_constant(p1, second),
                        .epsilon = d_mul_constant(q0, second),
                        .zeta = d_mul_constant(i_omega, c_mul(second, h))};
}

/* The right-hand side of the recurrence without its b_{n+1} term. On the real axis gamma is real,
 * and zeta and the spin part of delta are imaginary. */
INLINE cdual lower_terms(const recurrence *c, heun_form form, bool real, double n, cdual current,
                         cdual previous)
{
    const vec order = splat(n), pairs = splat(n * (n - 1));
    const vec far = splat(2 * form.tau * (n - 1) - form.rho);
    cdual middle = d_axpy(c->epsilon, c->delta, order), sum;
    middle.v.re += c->gamma.re * pairs;
    if (real) {
        middle.d.re = c->epsilon.d.re;
        const vec zeta = c->zeta.v.im * far, zeta_spin = c->zeta.d.im * far;
        sum.v = c_times_i(c_scale(previous.v, zeta));
        sum.d = c_fma_imaginary(c_times_i(c_scale(previous.d, zeta)), previous.v, zeta_spin);
    } else {
        middle.v.im += c->gamma.im * pairs;
        sum = d_mul(previous, d_scale(c->zeta, far));
    }
    return d_fma(sum, middle, current);
}

INLINE cdual next_term(const recurrence *c, heun_form form, bool real, double n, cdual previous,
                       cdual current, cdual newest)
{
    cdual sum = lower_terms(c, form, real, n, current, previous), near = c->beta;
    near.v.re += c->alpha.re * n;
    if (!real)
        near.v.im += c->alpha.im * n;
    near = d_scale(near, splat(n + 1));
    if (real) {
        sum.v = c_fma(sum.v, near.v, newest.v);
        sum.d = c_fma(c_fma_imaginary(sum.d, newest.v, near.d.im), near.v, newest.d);
    } else {
        sum = d_fma(sum, near, newest);
    }
    return d_scale(sum, splat(-1 / ((n + 1) * (n + 2))));
}

INLINE bool negligible(const cdual *last_two, int n, vec threshold)
{
    return !any((c_size(last_two[0].v) + c_size(last_two[1].v)) * (double)n > threshold);
}

/* Expands about r. Returns false if MOST_TERMS are too few. */
INLINE bool taylor_expand(const batch *modes, heun_form form, bool real, cvec r, cvec h,
                          node_pair start, double tolerance, taylor_series *series)
{
    const ks_geodesic *g = modes->geodesic;
    const cvec delta = c_mul((cvec){r.re - g->r_plus, r.im}, (cvec){r.re - g->r_minus, r.im});
    const recurrence c = recurrence_at(modes, form, r, h, c_inverse(delta));
    cdual *term = series->term;
    term[0] = start.value;
    term[1] = d_mul_constant(start.slope, h);
    term[2] = next_term(&c, form, real, 0, (cdual){0}, term[0], term[1]);
    const vec threshold = tolerance * (c_size(term[0].v) + c_size(term[1].v));
    for (int n = 1; n + 3 < MOST_TERMS; n += 2) {
        term[n + 2] = next_term(&c, form, real, n, term[n - 1], term[n], term[n + 1]);
        term[n + 3] = next_term(&c, form, real, n + 1, term[n], term[n + 1], term[n + 2]);
        if (negligible(term + n + 2, n + 3, threshold)) {
            series->count = n + 4;
            return true;
        }
    }
    return false;
}

/* f and f' a fraction t along the step. */
INLINE node_pair taylor_evaluate(const taylor_series *series, vec t)
{
    cdual value = series->term[series->count - 1], slope = {0};
    for (int n = series->count - 2; n >= 0; n--) {
        slope = d_axpy(value, slope, t);
        value = d_axpy(series->term[n], value, t);
    }
    return (node_pair){value, slope};
}

/* f and f' at the end of the step h. */
INLINE node_pair taylor_end(const taylor_series *series, cvec h)
{
    const node_pair end = taylor_evaluate(series, splat(1));
    return (node_pair){end.value, d_mul_constant(end.slope, c_inverse(h))};
}

#endif
