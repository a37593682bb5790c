/* One mode's double average on a panel, with radial nodes in the lanes. The last terms of the
 * series go through the same average, which gives the error of interpolation after all its
 * cancellations.
 */
#include "teukolsky/kernel/panel.h"

INLINE rdual spread(rdual f, int lane)
{
    return (rdual){splat(f.v[lane]), splat(f.d[lane])};
}

INLINE cdual spread_complex(const cdual *f, int lane)
{
    return (cdual){{splat(f->v.re[lane]), splat(f->v.im[lane])},
                   {splat(f->d.re[lane]), splat(f->d.im[lane])}};
}

/* One mode in every lane. */
typedef struct {
    batch mode;
    polar_source source;
    cdual polynomial[KS_MAX_RANK][POLYNOMIALS];
} single;

static void single_out(const batch *modes, const polar_source *source, int lane, single *one)
{
    one->mode = *modes;
    one->mode.n = splat(modes->n[lane]);
    one->mode.omega = spread(modes->omega, lane);
    one->mode.lambda = spread(modes->lambda, lane);
    one->source.rank = source->rank;
    for (int j = 0; j <= source->rank; j++)
        for (int f = 0; f < FAMILIES; f++)
            one->source.moment[j][f] = spread_complex(&source->moment[j][f], lane);
    one->source.mean_A = spread(source->mean_A, lane);
    one->source.mean_mixed = spread(source->mean_mixed, lane);
    one->source.mean_polar = spread(source->mean_polar, lane);
    one->source.mean_tilt = splat(source->mean_tilt[lane]);
    one->source.mean_z_mixed = splat(source->mean_z_mixed[lane]);
    make_polynomials(&one->source, modes->geodesic->elements.a, one->polynomial);
}

/* The Chebyshev polynomials at the mode's frequency, with their spin parts. */
static void tabulate_basis(const panel *owner, dual omega, dual T[KS_PANEL_TERMS])
{
    T[0] = dual_constant(1);
    T[1] = dual_sub(dual_scale(2 / owner->width, dual_sub(omega, dual_constant(owner->low))), T[0]);
    for (int c = 2; c < KS_PANEL_TERMS; c++) { /* by halves, which keeps the chains short */
        const int upper = (c + 1) / 2, lower = c / 2;
        T[c] = dual_sub(dual_scale(2, dual_mul(T[upper], T[lower])), T[upper - lower]);
    }
}

typedef struct {
    cdual average;
    cvec last[2]; /* the averages of the last two terms alone */
    vec gross;
} sums;

INLINE void add_nodes(sums *sum, const node_pair *weight, const node_series series,
                      const dual T[KS_PANEL_TERMS])
{
    cdual value = {.v = series[0].value}, slope = {.v = series[0].slope};
#pragma GCC unroll 15
    for (int c = 1; c < KS_PANEL_TERMS; c++) {
        const vec share = splat(T[c].value), spin = splat(T[c].slope);
        value.v = c_fma_real(value.v, series[c].value, share);
        value.d = c_fma_real(value.d, series[c].value, spin);
        slope.v = c_fma_real(slope.v, series[c].slope, share);
        slope.d = c_fma_real(slope.d, series[c].slope, spin);
    }
    const cdual first = d_mul(weight->value, value), second = d_mul(weight->slope, slope);
    sum->average = d_add(sum->average, d_add(first, second));
    sum->gross += c_size(first.v) + c_size(second.v);
    for (int i = 0; i < 2; i++)
        sum->last[i] =
            c_fma(c_fma(sum->last[i], weight->value.v, series[KS_PANEL_TERMS - 1 - i].value),
                  weight->slope.v, series[KS_PANEL_TERMS - 1 - i].slope);
}

/* The size of the first term left out, from those of the last two. The earlier one counts a
 * little, since a series may have only even or only odd terms. */
INLINE double next_term(double last, double before)
{
    return last + 0.3 * before;
}

/* The square of the factor that takes a true solution to the panel's. */
static dual normaliser_squared(const panel *owner, int boundary, dual omega, dual x)
{
    const batch *at = &owner->at[0];
    const solution_size *size = &owner->size[boundary];
    dual exponent = dual_sum(dual_constant(-size->level), dual_scale(-size->trend[0][0], x),
                             dual_scale(-size->trend[1][0], dual_mul(x, x)));
    dual poles = dual_constant(1);
    if (boundary == KS_INFINITY) {
        double curvature;
        const double power = outgoing_power(at->l, &curvature);
        dual_add_to(&exponent,
                    dual_neg(dual_mul(dual_add(dual_constant(power),
                                               dual_scale(curvature, dual_mul(omega, omega))),
                                      (dual){log(omega.value), at->geodesic->spin_factor})));
    } else {
        const double unit = pole_scale(owner), offset = horizon_wave(at, 0);
        const double delta = ks_delta(at->geodesic, at->geodesic->r[1]);
        const dual wave = dual_scale(
            unit, dual_add(dual_scale(horizon_wave(at, 1) - offset, omega), dual_constant(offset)));
        const dual wave2 = dual_mul(wave, wave);
        poles = dual_constant(1 / (delta * delta * delta * delta));
        for (int j = 3; j <= last_pole(at->l); j++)
            poles = dual_mul(poles, dual_add(wave2, dual_constant(j * j * unit * unit)));
    }
    return dual_mul(poles, dual_scale(exp(2 * exponent.value), (dual){1, 2 * exponent.slope}));
}

static void average_on(const panel *owner, const panel_grid *grid, single *one,
                       const double allowed[KS_BOUNDARIES], panel_result *result)
{
    const dual omega = {one->mode.omega.v[0], one->mode.omega.d[0]};
    const int l = one->mode.l, boundaries = grid->solution[KS_INFINITY] ? 2 : 1;
    dual T[KS_PANEL_TERMS], W[2] = {{0}};
    tabulate_basis(owner, omega, T);
    for (int c = 0; c < KS_PANEL_TERMS; c++) {
        dual_add_to(&W[0], dual_scale(owner->wronskian[c][0], T[c]));
        dual_add_to(&W[1], dual_scale(owner->wronskian[c][1], T[c]));
    }

    sums sum[KS_BOUNDARIES];
    sum[0] = sum[1] = (sums){0};
    for (int i = 0; i < grid->groups; i++) {
        const node_pair weight =
            weights_at(&one->mode, &one->source, one->polynomial, &grid->nodes[i]);
        for (int b = 0; b < boundaries; b++)
            add_nodes(&sum[b], &weight, grid->solution[1 - b][i], T);
    }

    const dual wronskian = dual_add(dual_mul(W[0], W[0]), dual_mul(W[1], W[1]));
    const double(*ends)[2] = &owner->wronskian[KS_PANEL_TERMS - 2];
    const double wronskian_error =
        next_term(fabs(ends[1][0]) + fabs(ends[1][1]), fabs(ends[0][0]) + fabs(ends[0][1])) /
        sqrt(wronskian.value);
    const double meaningless = 0.1; /* a Wronskian this far off makes the error estimate void */
    /* The slope of the term left out, against that of omega^(l + 1), is the spin part's error. */
    const double spin_gain = 1 + 0.5 * KS_PANEL_TERMS * omega.value / (owner->width * (l + 1));
    *result = (panel_result){.resolved = true};
    for (int b = 0; b < boundaries; b++) {
        const dual factor = dual_div(normaliser_squared(owner, b, omega, T[1]), wronskian);
        const cdual *average = &sum[b].average;
        const dual re = {total(average->v.re), total(average->d.re)};
        const dual im = {total(average->v.im), total(average->d.im)};
        const dual square = dual_add(dual_mul(re, re), dual_mul(im, im));
        const double gross = total(sum[b].gross), size = sqrt(square.value);
        const cvec *last = sum[b].last;
        const double slip =
            spin_gain * (next_term(fabs(total(last[0].re)) + fabs(total(last[0].im)),
                                   fabs(total(last[1].re)) + fabs(total(last[1].im))) +
                         size * wronskian_error);
        result->power[b] = dual_mul(square, factor);
        result->gross[b] = gross * gross * factor.value;
        result->resolved &=
            wronskian_error < meaningless && slip * (2 * size + slip) * factor.value <= allowed[b];
    }
}

kerrspin_status ks_panel_average(ks_workspace *workspace, const batch *modes,
                                 const polar_source *source, int lane, int nodes, double precision,
                                 const double allowed[KS_BOUNDARIES], panel_result *result)
{
    single one;
    single_out(modes, source, lane, &one);
    *result = (panel_result){0};
    for (int depth = 0; depth <= DEEPEST_PANEL && !result->resolved;) {
        panel *owner = ks_panel_find(workspace, modes, modes->omega.v[lane], precision, depth);
        const panel_grid *grid =
            owner && owner->usable ? ks_panel_grid(workspace, owner, nodes) : NULL;
        if (!owner || (owner->usable && !grid))
            return KERRSPIN_NO_MEMORY;
        if (owner->usable)
            average_on(owner, grid, &one, allowed, result);
        depth = owner->depth + 1;
    }
    return KERRSPIN_OK;
}
