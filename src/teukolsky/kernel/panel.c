/* Makes panels. The spin changes a radial solution only through omega, so its spin part is also its
 * slope in omega: eight solutions fix a series of sixteen terms, by Hermite interpolation. */
#include "teukolsky/kernel/panel.h"

#include <string.h>

/* e-folds beyond the first mode's need, so that its heavier neighbours can use the panel too. */
static const double spare_precision = 6;

/* Sixteen terms hold about five radians of omega r where the integrals have their saddle points, a
 * little outside periapsis, and more at higher l. Measured costs are flat within a factor of 2. */
static double widest_panel(const ks_geodesic *g, int l)
{
    return 5 * sqrt(l / 5.0) / (g->r[1] + 1 + 0.2 * (g->r[0] - g->r[1]));
}

/* From d/ds to the slope in the panel's variable, which runs from -1 to 1. */
static vec slope_factor(const panel *owner, int group)
{
    return 0.5 * owner->width / owner->at[group].omega.d;
}

static bool solve_eigenvalues(ks_workspace *workspace, batch *at)
{
    spheroidal harmonic;
    if (!ks_spheroidal_window(at, &harmonic))
        return false;
    ks_basis_prepare(&workspace->basis, at->m, harmonic.last);
    return ks_spheroidal_solve(at, &workspace->basis, &harmonic);
}

/* One batch of a solution at periapsis. The true one is exp(exponent) times f. */
typedef struct {
    node_pair f;
    cdual poles, exponent;
} unscaled;

static void take_out_singular_parts(const panel *made, const batch *at,
                                    const vec scale[KS_BOUNDARIES],
                                    unscaled solutions[KS_BOUNDARIES])
{
    rdual log_omega = {.d = splat(at->geodesic->spin_factor)};
    for (int b = 0; b < KS_BOUNDARIES; b++) {
        solutions[b].poles = (cdual){.v.re = splat(1)};
        solutions[b].exponent = (cdual){0};
        for (int lane = 0; lane < KERNEL_LANES; lane++)
            solutions[b].exponent.v.re[lane] = -log(scale[b][lane]);
    }
    for (int lane = 0; lane < KERNEL_LANES; lane++)
        log_omega.v[lane] = log(at->omega.v[lane]);
    double curvature;
    const double power = outgoing_power(at->l, &curvature);
    const cdual undone = d_from_parts(r_affine(r_mul(at->omega, at->omega), -curvature, -power),
                                      r_scale(at->omega, 2));
    solutions[KS_INFINITY].exponent =
        d_add(solutions[KS_INFINITY].exponent, d_mul_real(undone, log_omega));

    const double unit = pole_scale(made), offset = horizon_wave(at, 0);
    const rdual wave = r_affine(at->omega, unit * (offset - horizon_wave(at, 1)), -unit * offset);
    for (int j = 3; j <= last_pole(at->l); j++)
        solutions[KS_HORIZON].poles =
            d_mul(solutions[KS_HORIZON].poles, d_from_parts(r_constant(splat(j * unit)), wave));
}

static bool solve_group(ks_workspace *workspace, panel *made, int group,
                        unscaled solutions[KS_BOUNDARIES])
{
    batch *at = &made->at[group];
    vec scale[KS_BOUNDARIES];
    if (!solve_eigenvalues(workspace, at) || !ks_radial_start(at, made->start[group], scale))
        return false;
    for (int b = 0; b < KS_BOUNDARIES; b++)
        solutions[b].f = made->start[group][b];
    take_out_singular_parts(made, at, scale, solutions);
    return ks_radial_tabulate(at, KS_INFINITY, &(ks_radial_grid){0}, &solutions[KS_INFINITY].f,
                              NULL);
}

static vec group_nodes(const ks_workspace *workspace, int group)
{
    vec x;
    for (int lane = 0; lane < KERNEL_LANES; lane++)
        x[lane] = workspace->panel_node[group * KERNEL_LANES + lane];
    return x;
}

/* Fits a line to the solution's logarithmic slope in x. Its value and its radial slope both count,
 * since either may be near a zero. */
static solution_size fit_size(const ks_workspace *workspace, const panel *made, int boundary,
                              unscaled (*solutions)[KS_BOUNDARIES])
{
    const double length = made->at->geodesic->r[1] / (made->at->l + 2),
                 share = 1.0 / KS_PANEL_NODES;
    solution_size size = {0};
    for (int group = 0; group < PANEL_BATCHES; group++) {
        const unscaled *y = &solutions[group][boundary];
        const cdual parts[2] = {d_mul(y->f.value, y->poles),
                                d_scale(d_mul(y->f.slope, y->poles), splat(length))};
        const vec norm = c_norm(parts[0].v) + c_norm(parts[1].v), x = group_nodes(workspace, group);
        cvec rate = y->exponent.d;
        for (int i = 0; i < 2; i++)
            rate =
                c_fma(rate, parts[i].d, c_scale((cvec){parts[i].v.re, -parts[i].v.im}, 1 / norm));
        rate = c_scale(rate, share * slope_factor(made, group));
        size.trend[0][0] += total(rate.re);
        size.trend[0][1] += total(rate.im);
        size.trend[1][0] += total(rate.re * x);
        size.trend[1][1] += total(rate.im * x);
        size.level += share * total(y->exponent.v.re) + 0.5 * log(norm[0]) / PANEL_BATCHES;
    }
    return size;
}

static cdual normaliser(const solution_size *size, rdual x, const unscaled *y)
{
    const rdual x2 = r_mul(x, x);
    rdual exponent[2] = {{y->exponent.v.re - size->level, y->exponent.d.re},
                         {y->exponent.v.im, y->exponent.d.im}};
    for (int i = 0; i < 2; i++)
        exponent[i] = r_axpy(r_axpy(exponent[i], x, -size->trend[0][i]), x2, -size->trend[1][i]);
    vec modulus;
    for (int lane = 0; lane < KERNEL_LANES; lane++)
        modulus[lane] = exp(exponent[0].v[lane]);
    return d_mul_real(d_mul(d_unit_phase(exponent[1]), y->poles),
                      (rdual){modulus, modulus * exponent[0].d});
}

/* Sets the group's normalisers, and adds its share of the Wronskian's series. */
static void finish_group(const ks_workspace *workspace, panel *made, int group,
                         const unscaled solutions[KS_BOUNDARIES])
{
    const vec to_slope = slope_factor(made, group);
    const rdual x = {group_nodes(workspace, group), 1 / to_slope};
    cdual *normal = made->normal[group];
    for (int b = 0; b < KS_BOUNDARIES; b++)
        normal[b] = normaliser(&made->size[b], x, &solutions[b]);
    const node_pair *outer = &solutions[KS_INFINITY].f, *inner = &solutions[KS_HORIZON].f;
    const cdual wronskian =
        d_mul(d_mul(normal[0], normal[1]), d_axpy(d_mul(outer->value, inner->slope),
                                                  d_mul(inner->value, outer->slope), splat(-1)));
    const cvec slope = c_scale(wronskian.d, to_slope);
    for (int c = 0; c < KS_PANEL_TERMS; c++) {
        vec of_value, of_slope;
        memcpy(&of_value, &workspace->hermite[c][(ptrdiff_t)group * KERNEL_LANES], sizeof of_value);
        memcpy(&of_slope, &workspace->hermite[c][KS_PANEL_NODES + group * KERNEL_LANES],
               sizeof of_slope);
        const cvec term = c_fma_real(c_scale(wronskian.v, of_value), slope, of_slope);
        made->wronskian[c][0] += total(term.re);
        made->wronskian[c][1] += total(term.im);
    }
}

static bool solve_panel(ks_workspace *workspace, const batch *modes, panel *made)
{
    unscaled solutions[PANEL_BATCHES][KS_BOUNDARIES];
    for (int group = 0; group < PANEL_BATCHES; group++) {
        batch *at = &made->at[group];
        *at = *modes;
        at->radial_precision = at->polar_precision = made->precision;
        at->omega.v = made->low + 0.5 * made->width * (1 + group_nodes(workspace, group));
        at->omega.d = at->omega.v * modes->geodesic->spin_factor;
        if (!solve_group(workspace, made, group, solutions[group]))
            return false;
    }
    for (int b = 0; b < KS_BOUNDARIES; b++)
        made->size[b] = fit_size(workspace, made, b, solutions);
    memset(made->wronskian, 0, sizeof made->wronskian);
    for (int group = 0; group < PANEL_BATCHES; group++)
        finish_group(workspace, made, group, solutions[group]);
    return isfinite(made->wronskian[0][0] + made->wronskian[0][1]); /* a scale can underflow */
}

panel *ks_panel_find(ks_workspace *workspace, const batch *modes, double omega, double precision,
                     int depth)
{
    panel *best = NULL;
    int deepest = depth;
    for (panel *known = workspace->panels.first; known; known = known->next) {
        if (omega < known->low || omega > known->low + known->width || known->depth < depth)
            continue;
        deepest = known->depth > deepest ? known->depth : deepest;
        if (known->precision >= precision && (!best || known->depth > best->depth))
            best = known;
    }
    if (best || !(best = ks_workspace_keep(workspace, sizeof *best)))
        return best;
    best->next = workspace->panels.first;
    workspace->panels.first = best;
    best->depth = deepest;
    best->width = ldexp(widest_panel(modes->geodesic, modes->l), -deepest);
    best->low = best->width * floor(omega / best->width);
    best->precision = fmin(precision + spare_precision, KS_FULL_PRECISION);
    best->grids = NULL;
    best->usable = solve_panel(workspace, modes, best);
    return best;
}

static void pack_nodes(const ks_radial_grid *grid, int groups, radial_nodes *packed)
{
    for (int i = 0; i < groups * KERNEL_LANES; i++) {
        const ks_radial_node *node = &grid->nodes[i < grid->count ? i : grid->count - 1];
        radial_nodes *to = &packed[i / KERNEL_LANES];
        const int lane = i % KERNEL_LANES;
        to->r[lane] = node->r;
        to->inverse_r[lane] = node->inverse_r;
        to->inverse_delta[lane] = node->inverse_delta;
        to->xi[lane] = node->xi;
        to->momentum[lane] = node->momentum;
        to->velocity[lane] = node->velocity;
        to->phase[lane] = node->phase;
        to->t[lane] = node->t;
        to->t_spin[lane] = node->t_spin;
        to->phi[lane] = node->phi;
    }
}

/* Lays one batch's solution out with nodes in the lanes, as samples for the transform. */
static void sample_nodes(const panel *owner, int group, int boundary, const ks_radial_grid *grid,
                         const node_pair *values, node_series *samples)
{
    const batch *at = &owner->at[group];
    const vec to_slope = slope_factor(owner, group);
    for (int i = 0; i < grid->count; i++) {
        const ks_radial_node *node = &grid->nodes[i];
        const rdual theta = r_affine(at->omega, node->tortoise, -at->m * node->dragging);
        const cdual factor = d_scale(d_mul(d_unit_phase(theta), owner->normal[group][boundary]),
                                     splat(node->weight));
        const cdual value = d_mul(values[i].value, factor), slope = d_mul(values[i].slope, factor);
        const cvec parts[2][2] = {{value.v, slope.v},
                                  {c_scale(value.d, to_slope), c_scale(slope.d, to_slope)}};
        for (int order = 0; order < 2; order++)
            for (int lane = 0; lane < KERNEL_LANES; lane++) {
                const int j = order * KS_PANEL_NODES + group * KERNEL_LANES + lane;
                node_series *to = &samples[i / KERNEL_LANES];
                (*to)[j].value.re[i % KERNEL_LANES] = parts[order][0].re[lane];
                (*to)[j].value.im[i % KERNEL_LANES] = parts[order][0].im[lane];
                (*to)[j].slope.re[i % KERNEL_LANES] = parts[order][1].re[lane];
                (*to)[j].slope.im[i % KERNEL_LANES] = parts[order][1].im[lane];
            }
    }
}

/* The nodes are symmetric, so even terms need only sums of mirrored samples, and odd ones only
 * differences. */
static void transform(const ks_workspace *workspace, node_series series)
{
    const int half = KS_PANEL_NODES / 2;
    cvec folded[2][KS_PANEL_NODES][2];
    for (int i = 0; i < KS_PANEL_NODES; i++) {
        const int j = i < half ? i : i + half, mirror = j + KS_PANEL_NODES - 1 - 2 * (i % half);
        for (int odd = 0; odd < 2; odd++) {
            const vec sign = splat(odd == (i < half) ? -1 : 1);
            folded[odd][i][0] = c_fma_real(series[j].value, series[mirror].value, sign);
            folded[odd][i][1] = c_fma_real(series[j].slope, series[mirror].slope, sign);
        }
    }
    for (int c = 0; c < KS_PANEL_TERMS; c++) {
        cvec value = {0}, slope = {0};
#pragma GCC unroll 8
        for (int i = 0; i < KS_PANEL_NODES; i++) {
            const vec share = splat(workspace->hermite[c][i < half ? i : i + half]);
            value = c_fma_real(value, folded[c % 2][i][0], share);
            slope = c_fma_real(slope, folded[c % 2][i][1], share);
        }
        series[c].value = value;
        series[c].slope = slope;
    }
}

static bool fill_grid(const ks_workspace *workspace, const panel *owner, int boundary,
                      const ks_radial_grid *grid, node_pair *values, panel_grid *made)
{
    node_series *series = made->solution[boundary];
    for (int c = 0; c < KS_PANEL_TERMS; c++) /* lanes past the last node weigh nothing */
        series[made->groups - 1][c].value = series[made->groups - 1][c].slope = (cvec){0};
    for (int group = 0; group < PANEL_BATCHES; group++) {
        node_pair f = owner->start[group][boundary];
        if (!ks_radial_tabulate(&owner->at[group], boundary, grid, &f, values))
            return false;
        sample_nodes(owner, group, boundary, grid, values, series);
    }
    for (int i = 0; i < made->groups; i++)
        transform(workspace, series[i]);
    return true;
}

const panel_grid *ks_panel_grid(ks_workspace *workspace, panel *owner, int nodes)
{
    /* A grid costs as much as ten modes, so one that is too fine serves unless it is far too fine,
     * and a new one has room for the modes to come. */
    const double far_too_fine = 2.5, room = 1.2;
    panel_grid *best = NULL;
    for (panel_grid *known = owner->grids; known; known = known->next)
        if (known->count >= nodes && (!best || known->count < best->count))
            best = known;
    if (best && best->count <= far_too_fine * (nodes + 4))
        return best;

    const ks_radial_grid *grid = ks_workspace_radial(workspace, (int)(room * nodes));
    if (!grid || !(best = ks_workspace_keep(workspace, sizeof *best)))
        return NULL;
    const size_t groups = (size_t)(grid->count + KERNEL_LANES - 1) / KERNEL_LANES;
    node_pair *values = ks_workspace_scratch(workspace, (size_t)grid->count * sizeof *values);
    *best = (panel_grid){owner->grids, grid->count, (int)groups,
                         .nodes = ks_workspace_keep(workspace, groups * sizeof(radial_nodes))};
    if (!values || !best->nodes)
        return NULL;
    pack_nodes(grid, best->groups, best->nodes);
    /* The amplitude at one boundary takes the other's solution. */
    for (int b = workspace->panels.horizon ? KS_INFINITY : KS_HORIZON; b < KS_BOUNDARIES; b++) {
        if (!(best->solution[b] = ks_workspace_keep(workspace, groups * sizeof(node_series))))
            return NULL;
        owner->usable = owner->usable && fill_grid(workspace, owner, b, grid, values, best);
    }
    return owner->grids = best;
}
