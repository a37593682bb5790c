/* Runs the stages of a batch, and turns their results into amplitudes and fluxes. */
#include "teukolsky/kernel/batch.h"

/* The frequency is that of eq. (17). */
static batch gather(const ks_orbit_setup *setup, int l, int m, int count, const ks_mode_spec *specs)
{
    batch modes = {.setup = setup, .geodesic = &setup->trajectory.geodesic, .l = l, .m = m};
    double radial = KS_LEAST_PRECISION, polar = KS_LEAST_PRECISION;
    for (int lane = 0; lane < KERNEL_LANES; lane++) {
        const ks_mode_spec *spec = &specs[lane < count ? lane : count - 1];
        modes.n[lane] = spec->n;
        modes.k[lane] = spec->k;
        modes.omega.v[lane] = ks_mode_frequency(modes.geodesic, m, spec->n, spec->k);
        radial = spec->radial_precision > radial ? spec->radial_precision : radial;
        polar = spec->polar_precision > polar ? spec->polar_precision : polar;
    }
    modes.omega.d = modes.omega.v * modes.geodesic->spin_factor;
    modes.radial_precision = fmin(radial, KS_FULL_PRECISION);
    modes.polar_precision = fmin(fmax(polar, radial), KS_FULL_PRECISION);
    return modes;
}

/* alpha / omega^3, which turns the horizon amplitude into a flux. Eq. (25). */
static rdual horizon_factor(const batch *modes)
{
    const ks_geodesic *g = modes->geodesic;
    const double a = g->elements.a, eta = (g->r_plus - g->r_minus) / (8 * g->r_plus);
    const double diameter = 2 * g->r_plus, diameter2 = diameter * diameter;
    const rdual omega = modes->omega, lambda = modes->lambda, c = r_scale(omega, a);
    const rdual kappa = r_affine(omega, 1, -modes->m * a / diameter), kappa2 = r_mul(kappa, kappa);
    const rdual mixing = r_mul(c, r_affine(c, -1, modes->m)), shifted = r_affine(lambda, 1, 2);

    rdual starobinsky = r_mul(r_axpy(r_mul(shifted, shifted), mixing, 4),
                              r_axpy(r_mul(lambda, lambda), mixing, 36));
    starobinsky = r_add(starobinsky,
                        r_mul(r_affine(lambda, 2, 3), r_mul(c, r_affine(c, 96, -48 * modes->m))));
    starobinsky = r_axpy(starobinsky, r_mul(omega, omega), 144 * (1 - a * a));
    const rdual top = r_mul(
        kappa, r_mul(r_affine(kappa2, 1, 4 * eta * eta), r_affine(kappa2, 1, 16 * eta * eta)));
    return r_scale(r_div(top, starobinsky), 256 * diameter2 * diameter2 * diameter);
}

/* 2 pi Delta (1 + s E / (2 sqrt K)) / Upsilon_t(s), with Delta at periapsis. The front of eq. (24).
 */
static rdual orbit_factor(const batch *modes)
{
    const ks_geodesic *g = modes->geodesic;
    const double value = 2 * M_PI * ks_delta(g, g->r[1]) / g->mino.t;
    const double spin = g->spin_factor + g->E * modes->setup->time_drag / 3;
    return (rdual){splat(value), splat(value * spin)};
}

/* That over the Wronskian, with the Wronskian's size split off to avoid overflow. Eq. (21). */
static cdual common_factor(const batch *modes, const radial_solution *solutions, vec *size)
{
    const node_pair *outer = &solutions[KS_INFINITY].periapsis;
    const node_pair *inner = &solutions[KS_HORIZON].periapsis;
    const cdual wronskian =
        d_axpy(d_mul(outer->value, inner->slope), d_mul(inner->value, outer->slope), splat(-1));
    *size = 1 / c_size(wronskian.v);
    return d_mul_real(d_inverse(d_scale(wronskian, *size)), orbit_factor(modes));
}

INLINE dual lane_of(rdual f, int lane)
{
    return (dual){f.v[lane], f.d[lane]};
}

/* Fills in all but the amplitudes and fluxes, and gives Z / |C|^2 at each boundary. Eq. (26). */
static void begin_results(const batch *modes, vec polar_loss, int count, ks_mode_result *results,
                          rdual to_flux[KS_BOUNDARIES])
{
    const rdual omega3 = r_mul(modes->omega, r_mul(modes->omega, modes->omega));
    const rdual horizon = horizon_factor(modes), alpha = r_mul(horizon, omega3);
    to_flux[KS_INFINITY] = r_div(r_constant(splat(0.25 * M_1_PI)), omega3);
    to_flux[KS_HORIZON] = r_scale(horizon, 0.25 * M_1_PI);
    for (int lane = 0; lane < count; lane++) {
        results[lane].omega = lane_of(modes->omega, lane);
        results[lane].lambda = lane_of(modes->lambda, lane);
        results[lane].alpha = lane_of(alpha, lane);
        results[lane].polar_loss = polar_loss[lane];
        results[lane].radial_precision = modes->radial_precision;
        results[lane].polar_precision = modes->polar_precision;
        results[lane].unresolved = false;
    }
}

static void scatter(const batch *modes, const radial_solution *solutions, vec polar_loss, int count,
                    ks_mode_result *results)
{
    const double delta = ks_delta(modes->geodesic, modes->geodesic->r[1]);
    rdual to_flux[KS_BOUNDARIES];
    begin_results(modes, polar_loss, count, results, to_flux);
    vec size;
    const cdual common = common_factor(modes, solutions, &size);

    for (int b = 0; b < KS_BOUNDARIES; b++) {
        const radial_solution *other = &solutions[1 - b];
        const vec scale = solutions[b].scale * (b == KS_HORIZON ? 1 / (delta * delta) : 1);
        const cdual C = d_scale(d_mul(d_scale(other->average, size), common), scale);
        const rdual power = {c_norm(C.v), 2 * (C.v.re * C.d.re + C.v.im * C.d.im)};
        const rdual Z = r_mul(power, to_flux[b]);
        const vec gross = other->gross * size * scale;
        const vec gross_flux = gross * gross * c_norm(common.v) * vabs(to_flux[b].v);
        for (int lane = 0; lane < count; lane++) {
            results[lane].amplitude[b][0] = (dual){C.v.re[lane], C.d.re[lane]};
            results[lane].amplitude[b][1] = (dual){C.v.im[lane], C.d.im[lane]};
            results[lane].Z[b] = lane_of(Z, lane);
            results[lane].gross[b] = gross_flux[lane];
        }
    }
}

static bool all_finite(int count, const ks_mode_result *results)
{
    dual sum = {0};
    for (int lane = 0; lane < count; lane++)
        dual_add_to(&sum, dual_add(results[lane].Z[KS_INFINITY], results[lane].Z[KS_HORIZON]));
    return isfinite(sum.value + sum.slope);
}

static void keep_mixing(int l, const spheroidal *harmonic, int count, ks_mode_result *results)
{
    const int first = harmonic->first > l - KS_MIXING_REACH ? harmonic->first : l - KS_MIXING_REACH;
    const int last = harmonic->last < l + KS_MIXING_REACH ? harmonic->last : l + KS_MIXING_REACH;
    for (int lane = 0; lane < count; lane++) {
        results[lane].mixing.first = first;
        results[lane].mixing.count = last - first + 1;
        for (int j = first; j <= last; j++)
            results[lane].mixing.of[j - first] = lane_of(harmonic->coefficient[j], lane);
    }
}

static kerrspin_status solve_polar(ks_workspace *workspace, batch *modes, polar_source *source,
                                   int count, ks_mode_result *results)
{
    const int nodes = ks_count_polar_nodes(modes);
    spheroidal harmonic;
    if (nodes > KS_MAX_DEGREE * 4 || !ks_spheroidal_window(modes, &harmonic))
        return KERRSPIN_NOT_CONVERGED;
    ks_basis_prepare(&workspace->basis, modes->m, harmonic.last);
    if (!ks_spheroidal_solve(modes, &workspace->basis, &harmonic))
        return KERRSPIN_NOT_CONVERGED;
    const ks_polar_grid *grid = ks_workspace_polar(workspace, nodes, harmonic.last);
    if (!grid)
        return KERRSPIN_NO_MEMORY;
    if (workspace->wants_mixing)
        keep_mixing(modes->l, &harmonic, count, results);
    ks_polar_average(modes, &harmonic, &workspace->basis, grid, source);
    return KERRSPIN_OK;
}

kerrspin_status KERNEL_NAME(ks_solve_batch)(ks_workspace *workspace, int l, int m, int count,
                                            const ks_mode_spec *specs, ks_mode_result *results)
{
    batch modes = gather(workspace->setup, l, m, count, specs);
    const int nodes = (int)largest(ks_count_radial_nodes(&modes, splat(modes.radial_precision)));
    if (nodes > KS_MAX_NODES)
        return KERRSPIN_NOT_CONVERGED;
    polar_source source;
    KS_TRY(solve_polar(workspace, &modes, &source, count, results));
    const ks_radial_grid *grid = ks_workspace_radial(workspace, nodes);
    node_pair *weights =
        grid ? ks_workspace_scratch(workspace, (size_t)grid->count * sizeof *weights) : NULL;
    if (!weights)
        return KERRSPIN_NO_MEMORY;

    radial_solution solutions[KS_BOUNDARIES];
    ks_radial_weights(&modes, &source, grid, weights);
    if (!ks_radial_solve(&modes, grid, weights, !workspace->skips_horizon, solutions))
        return KERRSPIN_NOT_CONVERGED;
    scatter(&modes, solutions, source.loss, count, results);
    return all_finite(count, results) ? KERRSPIN_OK : KERRSPIN_NOT_CONVERGED;
}

kerrspin_status KERNEL_NAME(ks_interpolate_batch)(ks_workspace *workspace, int l, int m, int count,
                                                  const ks_mode_spec *specs,
                                                  ks_mode_result *results)
{
    batch modes = gather(workspace->setup, l, m, count, specs);
    /* Those bounds are for the worst mode. In a sum this much slack adds no error that shows. */
    modes.slack = 2.5;
    vec precision = splat(KS_LEAST_PRECISION);
    for (int lane = 0; lane < count; lane++)
        precision[lane] = specs[lane].radial_precision;
    precision = vmin(vmax(precision, splat(KS_LEAST_PRECISION)), splat(KS_FULL_PRECISION));
    const vec nodes = ks_count_radial_nodes(&modes, precision - modes.slack);
    if (largest(nodes) > KS_MAX_NODES)
        return KERRSPIN_NOT_CONVERGED;
    polar_source source;
    KS_TRY(solve_polar(workspace, &modes, &source, count, results));

    rdual to_flux[KS_BOUNDARIES];
    begin_results(&modes, source.loss, count, results, to_flux);
    const rdual factor = orbit_factor(&modes);
    for (int b = 0; b < KS_BOUNDARIES; b++)
        to_flux[b] = r_mul(to_flux[b], r_mul(factor, factor));
    for (int lane = 0; lane < count; lane++) {
        const double allowed[KS_BOUNDARIES] = {specs[lane].allowed_error / fabs(to_flux[0].v[lane]),
                                               specs[lane].allowed_error /
                                                   fabs(to_flux[1].v[lane])};
        panel_result average;
        KS_TRY(ks_panel_average(workspace, &modes, &source, lane, (int)nodes[lane], precision[lane],
                                allowed, &average));
        for (int b = 0; b < KS_BOUNDARIES; b++) {
            results[lane].Z[b] = dual_mul(average.power[b], lane_of(to_flux[b], lane));
            results[lane].gross[b] = average.gross[b] * fabs(to_flux[b].v[lane]);
        }
        results[lane].radial_precision = precision[lane];
        results[lane].unresolved = !average.resolved;
    }
    return KERRSPIN_OK;
}
