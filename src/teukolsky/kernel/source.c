/* The source I of eq. (23), separated. Since r/(r + i a z) is a short power series in
 * xi = 1 - p/r, the polar average leaves polynomials in xi, and those give each radial node the
 * weights of y and y'. Both radial solutions share the weights. */
#include "teukolsky/kernel/weights.h"

/* S, B = L_2 S and A = L_1 L_2 S at one node. */
typedef struct {
    rdual S, B, A;
} harmonic_values;

/* Eq. (19). */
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

enum {
    RUN = 32 /* nodes whose families are kept, so that the moments are summed in registers */
};

INLINE void add_moment(cdual *moment, rdual family, cvec kernel)
{
    moment->v = c_fma_real(moment->v, kernel, family.v);
    moment->d = c_fma_real(moment->d, kernel, family.d);
}

INLINE void add_moments(polar_source *source, int count, const ks_polar_node *nodes,
                        rdual (*families)[FAMILIES])
{
    for (int j = 0; j <= source->rank; j++)
        for (int f = 0; f < FAMILIES; f += 2) {
            cdual first = source->moment[j][f], second = source->moment[j][f + 1];
            for (int i = 0; i < count; i++) {
                const cvec kernel = {splat(nodes[i].kernel[j][0]), splat(nodes[i].kernel[j][1])};
                add_moment(&first, families[i][f], kernel);
                add_moment(&second, families[i][f + 1], kernel);
            }
            source->moment[j][f] = first;
            source->moment[j][f + 1] = second;
        }
}

/* The polar factors of eqs. (22) to (24). */
void ks_polar_average(const batch *modes, const spheroidal *harmonic, const ks_basis *basis,
                      const ks_polar_grid *grid, polar_source *source)
{
    const double terms =
        ceil((modes->polar_precision + 1 - modes->slack) / modes->setup->rank_decay);
    const int rank = terms < 1 ? 1 : terms < KS_MAX_RANK ? (int)terms : KS_MAX_RANK;
    const double weight = 1.0 / grid->count, l = modes->l, ell = modes->geodesic->ell;
    const rdual c = r_scale(modes->omega, modes->geodesic->elements.a);
    const int stride = 3 * grid->count;
    const double *table =
        grid->harmonics[(ptrdiff_t)(harmonic->first - basis->first) * grid->count];

    source->rank = rank;
    for (int j = 0; j <= rank; j++)
        for (int f = 0; f < FAMILIES; f++)
            source->moment[j][f] = (cdual){0};
    rdual families[RUN][FAMILIES], mean_A = {0}, mean_mixed = {0}, mean_polar = {0};
    vec mean_tilt = {0}, mean_z_mixed = {0}, gross = {0};

    for (int i = 0; i < grid->count; i++, table += 3) {
        const ks_polar_node *node = &grid->nodes[i];
        const harmonic_values h = harmonic_at(harmonic, table, stride, r_scale(c, node->sin_theta));
        const cdual turn =
            d_unit_phase(orbital_phase(modes, modes->k, splat(node->phase), splat(node->t),
                                       splat(node->t_spin), splat(node->phi)));
        const rdual cosine = {turn.v.re * weight, turn.d.re * weight};
        const rdual sine = {turn.v.im * weight, turn.d.im * weight};

        /* The means of u_z exp(i phi_z) / i and u_z^2 exp(i phi_z) over a node and its image. */
        const double v = node->velocity, p = node->momentum;
        const rdual once = r_axpy(r_scale(sine, v), cosine, p);
        const rdual twice = r_axpy(r_scale(cosine, v * v - p * p), sine, -2 * v * p);

        const rdual A = r_mul(h.A, cosine);
        rdual *family = families[i % RUN];
        family[TILT] = r_axpy(r_scale(A, node->z), r_mul(h.B, cosine), node->sin_theta);
        family[MIXED] = r_mul(h.B, once);
        family[TWIST] = r_scale(r_mul(h.S, once), node->z * node->sin_theta);
        family[POLAR] = r_mul(h.S, twice);
        if (i % RUN == RUN - 1 || i == grid->count - 1)
            add_moments(source, i % RUN + 1, node - i % RUN, families);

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

/* The radial factors of eqs. (22) to (24). */
void ks_radial_weights(const batch *modes, const polar_source *source, const ks_radial_grid *grid,
                       node_pair *weights)
{
    cdual polynomial[KS_MAX_RANK][POLYNOMIALS];
    make_polynomials(source, modes->geodesic->elements.a, polynomial);
    for (int i = 0; i < grid->count; i++) {
        const ks_radial_node *node = &grid->nodes[i];
        const radial_nodes everywhere = {
            splat(node->r),     splat(node->inverse_r), splat(node->inverse_delta),
            splat(node->xi),    splat(node->momentum),  splat(node->velocity),
            splat(node->phase), splat(node->t),         splat(node->t_spin),
            splat(node->phi)};
        const node_pair bare = weights_at(modes, source, polynomial, &everywhere);
        const rdual theta = r_affine(modes->omega, node->tortoise, -modes->m * node->dragging);
        const cdual carrier = d_scale(d_unit_phase(theta), splat(node->weight));
        weights[i] = (node_pair){d_mul(bare.value, carrier), d_mul(bare.slope, carrier)};
    }
}
