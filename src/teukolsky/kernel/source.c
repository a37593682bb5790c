/* The source I of docs/method.md, separated. Since r/(r + i a z) is a short power series in
 * xi = 1 - p/r, the polar average leaves polynomials in xi, and those give each radial node the
 * weights of y and y'. Both radial solutions share the weights. */
#include "teukolsky/kernel/batch.h"

/* S, B = L_2 S and A = L_1 L_2 S at one node. */
typedef struct {
    rdual S, B, A;
} harmonic_values;

INLINE harmonic_values harmonic_at(const spheroidal *harmonic, const double *table, int stride,
                                   rdual c_sin_theta)
{
    rdual S = {0}, B = {0}, A = {0};
    for (int j = harmonic->first; j <= harmonic->last; j++, table += stride) {
        S = r_axpy(S, harmonic->coefficient[j], table[0]);
        B = r_axpy(B, harmonic->coefficient[j], table[1]);
        A = r_axpy(A, harmonic->coefficient[j], table[2]);
    }
    const rdual whole_B = r_add(B, r_mul(c_sin_theta, S));
    return (harmonic_values){S, whole_B, r_add(A, r_mul(c_sin_theta, r_add(B, whole_B)))};
}

/* omega Delta t(s) - m Delta phi + order q. */
INLINE rdual orbital_phase(const batch *modes, vec order, double q, double t, double t_spin,
                           double phi)
{
    const rdual omega = modes->omega;
    return (rdual){omega.v * t + order * q - modes->m * phi, omega.d * t + omega.v * t_spin};
}

INLINE void add_moment(cdual *moment, rdual family, const double kernel[2])
{
    const cvec factor = {splat(kernel[0]), splat(kernel[1])};
    moment->v = c_fma_real(moment->v, factor, family.v);
    moment->d = c_fma_real(moment->d, factor, family.d);
}

void ks_polar_average(const batch *modes, const spheroidal *harmonic, const ks_basis *basis,
                      const ks_polar_grid *grid, polar_source *source)
{
    const double terms = ceil((modes->polar_precision + 1) / modes->plan->rank_decay);
    const int rank = terms < KS_MAX_RANK ? (int)terms : KS_MAX_RANK;
    const double weight = 1.0 / grid->count, l = modes->l, ell = modes->geodesic->ell;
    const rdual c = r_scale(modes->omega, modes->geodesic->elements.a);
    const int stride = 3 * grid->count;
    const double *table =
        grid->harmonics[(ptrdiff_t)(harmonic->first - basis->first) * grid->count];

    source->rank = rank;
    for (int j = 0; j <= rank; j++)
        for (int f = 0; f < FAMILIES; f++)
            source->moment[j][f] = (cdual){0};
    rdual mean_A = {0}, mean_mixed = {0}, mean_polar = {0};
    vec mean_tilt = {0}, mean_z_mixed = {0}, gross = {0};

    for (int i = 0; i < grid->count; i++, table += 3) {
        const ks_polar_node *node = &grid->nodes[i];
        const harmonic_values h = harmonic_at(harmonic, table, stride, r_scale(c, node->sin_theta));
        const cdual turn = d_unit_phase(
            orbital_phase(modes, modes->k, node->phase, node->t, node->t_spin, node->phi));
        const rdual cosine = {turn.v.re * weight, turn.d.re * weight};
        const rdual sine = {turn.v.im * weight, turn.d.im * weight};

        /* The means of u_z exp(i phi_z) / i and u_z^2 exp(i phi_z) over a node and its image. */
        const double v = node->velocity, p = node->momentum;
        const rdual once = r_axpy(r_scale(sine, v), cosine, p);
        const rdual twice = r_axpy(r_scale(cosine, v * v - p * p), sine, -2 * v * p);

        const rdual A = r_mul(h.A, cosine);
        rdual family[FAMILIES];
        family[TILT] = r_axpy(r_scale(A, node->z), r_mul(h.B, cosine), node->sin_theta);
        family[MIXED] = r_mul(h.B, once);
        family[TWIST] = r_scale(r_mul(h.S, once), node->z * node->sin_theta);
        family[POLAR] = r_mul(h.S, twice);
        for (int j = 0; j <= rank; j++)
            for (int f = 0; f < FAMILIES; f++)
                add_moment(&source->moment[j][f], family[f], node->kernel[j]);

        mean_A = r_add(mean_A, A);
        mean_mixed = r_add(mean_mixed, family[MIXED]);
        mean_polar = r_add(mean_polar, family[POLAR]);
        mean_tilt += family[TILT].v;
        mean_z_mixed += family[MIXED].v * node->z;
        gross += vabs(h.A.v) * (1 / (l * l)) + vabs(h.B.v) * (1 / l) + vabs(h.S.v);
    }
    source->mean_A = mean_A;
    source->mean_mixed = mean_mixed;
    source->mean_polar = mean_polar;
    source->mean_tilt = mean_tilt;
    source->mean_z_mixed = mean_z_mixed;

    gross = gross * weight + 1e-150;
    const vec net = vabs(mean_A.v) * (1 / (l * l)) +
                    c_size(source->moment[0][MIXED].v) * (1 / (l * ell)) +
                    c_size(source->moment[0][POLAR].v) * (1 / (ell * ell));
    const vec loss = vmax(gross / (net + 1e-16 * gross), splat(1));
    source->loss = loss * loss;
}

/* The polynomials in xi that the radial nodes evaluate; "squared" ones carry 1/(r + i a z)^2. */
enum {
    MIXED_SQUARED = FAMILIES,
    POLYNOMIALS
};

static void make_polynomials(const polar_source *source, double a, cdual (*polynomial)[POLYNOMIALS])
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
                                 const ks_radial_node *node, double a, double spin_scale)
{
    const vec xi = splat(node->xi), inverse_r = splat(node->inverse_r);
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

void ks_radial_weights(const batch *modes, const polar_source *source, const ks_radial_grid *grid,
                       node_pair *weights)
{
    const double a = modes->geodesic->elements.a, spin_scale = modes->plan->time_drag / 3;
    cdual polynomial[KS_MAX_RANK][POLYNOMIALS];
    make_polynomials(source, a, polynomial);

    for (int i = 0; i < grid->count; i++) {
        const ks_radial_node *node = &grid->nodes[i];
        const radial_factors f = factors_at(source, polynomial, node, a, spin_scale);
        const cdual turn = d_unit_phase(
            orbital_phase(modes, modes->n, node->phase, node->t, node->t_spin, node->phi));
        const rdual cosine = {turn.v.re, turn.d.re}, sine = {turn.v.im, turn.d.im};

        /* The means of u_r exp(i phi_r) and u_r^2 exp(i phi_r) over a node and its image. */
        const double v = node->velocity, p = node->momentum;
        const cdual once = d_from_parts(r_scale(cosine, -p), r_scale(sine, -v));
        const cdual twice = d_from_parts(r_scale(cosine, p * p + v * v), r_scale(sine, 2 * p * v));

        /* Delta y'' = (Delta' - 2iK) y' + (lambda + 6i omega r) y. */
        const cdual curvature = d_mul_real(f.curvature, r_scale(cosine, node->inverse_delta));
        const cdual from_value = d_from_parts(modes->lambda, r_scale(modes->omega, 6 * node->r));
        const cdual from_slope = d_from_parts(r_constant(splat(2 * (node->r - 1))),
                                              r_scale(radial_wave(modes, node->r), -2));
        const cdual value =
            d_fma(d_fma(d_mul(f.uu_value, twice), f.u_value, once), curvature, from_value);
        const cdual slope =
            d_fma(d_fma(d_mul_real(f.slope, cosine), f.u_slope, once), curvature, from_slope);

        const rdual theta = r_affine(modes->omega, node->tortoise, -modes->m * node->dragging);
        const cdual carrier = d_scale(d_unit_phase(theta), splat(node->weight));
        weights[i] = (node_pair){d_mul(value, carrier), d_mul(slope, carrier)};
    }
}
