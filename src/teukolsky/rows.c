/* The modes of one k form a row, an interval in n. Rows start at their predicted peak and grow at
 * both ends while their tails matter: mode by mode through the lobes below, and in long steps along
 * the wing above. Rows that matter open their neighbours. */
#include "teukolsky/block_solver.h"

#include <stdlib.h>

/* The error that an interpolated interval may have, in thresholds: as much as a solved mode. */
static const double interval_error = 5;

/* A row this many thresholds heavy looks four rows away, past a zero in k. */
static const double strong_row = 300;

/* Beyond this |x|, the modes that turn against the orbit have their weight at k = 0, and the rows
 * that would lead there are fainter still. Results jump here, within their tolerance, so it is no
 * value that people choose. */
static const double nearly_equatorial = 0.68317;

/* Bins that fall more slowly than the first are not falling; the one before the last is taken to
 * fall at least as fast as the second. */
static const double slowest_fall = 0.97, assumed_fall = 0.7;

/* The sums of n Z, k Z and m Z, from which eqs. (27) and (28) follow. */
void ks_add_fluxes(int m, int n, int k, dual omega, const dual Z[KS_BOUNDARIES],
                   ks_action_fluxes *fluxes)
{
    for (int b = 0; b < KS_BOUNDARIES; b++) {
        const dual pair = dual_scale(2, Z[b]); /* with its mirror image */
        dual_add_to(&fluxes->of[b][0], dual_scale(n, pair));
        dual_add_to(&fluxes->of[b][1], dual_scale(k, pair));
        dual_add_to(&fluxes->of[b][2], dual_scale(m, pair));
        dual_add_to(&fluxes->size[b], b == KS_INFINITY ? dual_mul(pair, omega)
                                                       : dual_scale(copysign(1, pair.value), pair));
    }
}

static void add_mode(ks_block_solver *solver, const ks_candidate *mode, const dual Z[KS_BOUNDARIES],
                     const double weight[KS_BOUNDARIES])
{
    ks_block *block = solver->block;
    const dual omega = dual_scale(mode->omega, (dual){1, solver->geodesic->spin_factor});
    ks_add_fluxes(solver->task->m, mode->spec.n, mode->spec.k, omega, Z, &block->fluxes);
    for (int b = 0; b < KS_BOUNDARIES; b++) {
        block->weight[b] += weight[b];
        ks_row_at(solver, mode->spec.k)->weight += weight[b];
    }
    for (int i = 0; i < solver->targets->count; i++)
        block->magnitude[i] += mode->sensitivity.factor[i] * (fabs(Z[0].value) + fabs(Z[1].value));
}

static void start_row(ks_block_solver *solver, int k, double radial_precision,
                      double polar_precision)
{
    const ks_geodesic *g = solver->geodesic;
    const int m = solver->task->m, width = solver->bin_width;
    if (abs(k) > KERRSPIN_MAX_K) {
        solver->out_of_range = true;
        return;
    }
    ks_row *line = ks_row_at(solver, k);
    if (line->started)
        return;
    solver->first_k = k < solver->first_k ? k : solver->first_k;
    solver->last_k = k > solver->last_k ? k : solver->last_k;
    const double peak = ks_stationary_n(g, g->r[1], m, k),
                 trough = ks_stationary_n(g, g->r[0], m, k);
    line->started = true;
    line->lowest_n = ks_first_n(g, m, k);
    line->lobes[0] = fmin(peak, trough);
    line->lobes[1] = fmax(peak, trough);
    if (!solver->task->radial) {
        line->last_n = line->lowest_n <= 0 ? 0 : -1;
    } else {
        line->first_n = (int)fmax(line->lowest_n, fmin(1e9, round(peak - width)));
        line->last_n = line->first_n + 2 * width;
        line->open[0] = line->open[1] = true;
    }
    for (int n = line->first_n, i = 0; n <= line->last_n; n += width)
        ks_propose(solver, (ks_mode_spec){n, k, radial_precision, polar_precision, 0}, i++, width);
}

/* The weight below a row: a geometric series, judged so that one small bin does not end it. */
static double low_tail(const double bin[3], double bins_of_lobes, double threshold)
{
    const double tiny = 1e-300;
    if (bin[0] + bin[1] + bin[2] < KS_FAINT * threshold)
        return bin[0];
    const double level = fmax(bin[0], bin[1]);
    if (bins_of_lobes > 1)
        return level * fmin(bins_of_lobes, 3);
    const double ratio = bin[0] / (bin[1] + tiny),
                 earlier = fmin(bin[1] / (bin[2] + tiny), assumed_fall);
    if (ratio > slowest_fall)
        return fmax(KS_RISE * bin[0], bin[1]);
    return fmax(bin[0] * ratio / (1 - ratio), bin[1] * earlier * earlier / (1 - earlier));
}

static void extend_down(ks_block_solver *solver, int k)
{
    ks_row *line = ks_row_at(solver, k);
    const int width = solver->bin_width, room = line->first_n - line->lowest_n;
    const double threshold = solver->task->threshold;
    double *bin = line->low.bin;
    line->tail[0] =
        room > 0 ? low_tail(bin, (line->first_n - line->lobes[0]) / width, threshold) : 0;
    line->open[0] = line->tail[0] > threshold;
    if (!line->open[0])
        return;
    bin[2] = bin[1];
    bin[1] = bin[0];
    bin[0] = 0;
    for (int i = 0; i < width && i < room; i++)
        ks_propose(solver,
                   (ks_mode_spec){--line->first_n, k, line->low.radial_precision,
                                  line->low.polar_precision, 0},
                   KS_IN_LOBES, 1);
    line->low.radial_precision = line->low.polar_precision = 0;
}

static void extend_up(ks_block_solver *solver, int k)
{
    ks_row *line = ks_row_at(solver, k);
    const ks_wing_mode *last = &line->wing.modes[line->wing.count - 1];
    int step;
    line->tail[1] = ks_wing_tail(&line->wing, line->lobes[1] - line->last_n, solver->bin_width,
                                 solver->task->threshold, &step);
    line->open[1] = line->tail[1] > solver->task->threshold;
    if (line->open[1])
        ks_propose(solver,
                   (ks_mode_spec){line->last_n += step, k, last->radial_precision,
                                  last->polar_precision, 0},
                   KS_IN_WING, step);
}

static void sum_interval(ks_block_solver *solver, int k, const ks_wing_mode *low,
                         const ks_wing_fit *fit)
{
    const int m = solver->task->m;
    for (int n = low->n + 1; n < low[1].n; n++) {
        const ks_candidate mode = {
            .spec = {.n = n, .k = k},
            .sensitivity = ks_mode_sensitivity(solver->targets, solver->spin_ratio, m, n, k),
            .omega = ks_mode_frequency(solver->geodesic, m, n, k)};
        dual Z[KS_BOUNDARIES];
        double weight[KS_BOUNDARIES];
        ks_wing_evaluate(fit, log(mode.omega), Z);
        for (int b = 0; b < KS_BOUNDARIES; b++)
            weight[b] = ks_mode_weight(&mode.sensitivity, solver->spin_ratio, Z[b]);
        add_mode(solver, &mode, Z, weight);
    }
}

static bool try_interval(ks_block_solver *solver, int k, int index)
{
    const ks_wing *wing = &ks_row_at(solver, k)->wing;
    ks_wing_fit fit;
    const double error = ks_wing_interpolate(wing, index, solver->spin_ratio, &fit);
    if (!(error <= interval_error * solver->task->threshold))
        return false;
    sum_interval(solver, k, &wing->modes[index], &fit);
    solver->block->noise_squared += error * error;
    return true;
}

/* Where the modes themselves are wanted, only an interval that does not matter is left unsolved. */
static bool leave_interval(ks_block_solver *solver, const ks_wing_mode *low)
{
    const double weight =
        fmax(low->weight[KS_INFINITY], low[1].weight[KS_INFINITY]) * (low[1].n - low->n - 1);
    if (weight > solver->task->threshold)
        return false;
    solver->block->omitted += weight;
    return true;
}

/* Sums each interval of the wing that interpolates well enough, and halves the others. Those at the
 * open end wait for their neighbours. */
static void fill_wing(ks_block_solver *solver, int k)
{
    ks_row *line = ks_row_at(solver, k);
    ks_wing *wing = &line->wing;
    for (int i = 0; i < wing->count - (line->open[1] ? 3 : 1); i++) {
        ks_wing_mode *low = &wing->modes[i];
        const int stride = low[1].n - low->n;
        if (low->summed || stride == 1)
            continue;
        low->summed = solver->task->keep ? leave_interval(solver, low) : try_interval(solver, k, i);
        if (low->summed)
            continue;
        ks_propose(solver,
                   (ks_mode_spec){low->n + stride / 2, k,
                                  fmax(low->radial_precision, low[1].radial_precision),
                                  fmax(low->polar_precision, low[1].polar_precision), 0},
                   KS_IN_WING, stride / 2);
    }
    line->wing_changed = false;
}

/* Odd and even rows differ greatly in weight, and within the allowed range a row can fall on a
 * zero, so a row that matters looks past its nearest neighbours. */
static void open_neighbours(ks_block_solver *solver, int k)
{
    ks_row *line = ks_row_at(solver, k);
    const bool strong = line->weight > strong_row * solver->task->threshold;
    if (line->looked > strong)
        return;
    line->looked = 1 + strong;
    for (int step = -4; step <= 4; step++) {
        const bool allowed = k + step >= solver->allowed_k[0] && k + step <= solver->allowed_k[1];
        if (abs(step) <= 2 || (strong && allowed))
            start_row(solver, k + step, line->radial_precision, line->polar_precision + 1);
    }
}

void ks_rows_advance(ks_block_solver *solver)
{
    const int first_k = solver->first_k, last_k = solver->last_k;
    const double threshold = solver->task->threshold;
    /* A block with no row above the threshold climbs from its heaviest, unless that is faint. */
    double heaviest = 10 * KS_FAINT * threshold;
    for (int k = first_k; k <= last_k; k++) {
        const ks_row *line = ks_row_at(solver, k);
        if (line->open[0])
            extend_down(solver, k);
        if (line->open[1])
            extend_up(solver, k);
        if (line->wing_changed)
            fill_wing(solver, k);
        heaviest = line->weight > heaviest ? line->weight : heaviest;
    }
    for (int k = first_k; k <= last_k && solver->task->polar; k++)
        if (ks_row_at(solver, k)->weight >= (threshold < heaviest ? threshold : heaviest))
            open_neighbours(solver, k);
}

static void add_to_wing(ks_block_solver *solver, const ks_candidate *mode,
                        const dual Z[KS_BOUNDARIES], const ks_contribution *contribution)
{
    ks_row *line = ks_row_at(solver, mode->spec.k);
    ks_wing_mode kept = {.n = mode->spec.n, .log_omega = log(mode->omega)};
    for (int b = 0; b < KS_BOUNDARIES; b++) {
        kept.weight[b] = contribution->weight[b];
        if (kept.weight[b] == 0 || Z[b].value == 0)
            continue;
        kept.sign[b] = copysign(1, Z[b].value);
        kept.log_Z[b] = (dual){log(fabs(Z[b].value)), Z[b].slope / Z[b].value};
    }
    ks_raise_precision(&kept.radial_precision, &kept.polar_precision, contribution);
    solver->out_of_memory |= !ks_wing_add(&line->wing, kept);
    line->wing_changed = true;
}

void ks_rows_accept(ks_block_solver *solver, const ks_candidate *mode, const ks_mode_result *result,
                    const ks_contribution *contribution)
{
    ks_row *line = ks_row_at(solver, mode->spec.k);
    const double weight = contribution->weight[KS_INFINITY] + contribution->weight[KS_HORIZON];
    add_mode(solver, mode, result->Z, contribution->weight);
    solver->block->noise_squared += contribution->noise * contribution->noise;
    solver->block->modes++;
    const ks_block_task *task = solver->task;
    if (task->keep && weight > 0)
        solver->out_of_memory |= !task->keep(task->context, task->l, task->m, &mode->spec, result);
    if (mode->place >= 0) {
        ks_raise_precision(&line->radial_precision, &line->polar_precision, contribution);
        line->low.bin[mode->place] = weight * solver->bin_width;
    }
    if (mode->place == KS_IN_LOBES)
        line->low.bin[0] += weight;
    else if (solver->task->radial)
        add_to_wing(solver, mode, result->Z, contribution);
    if (mode->place == KS_IN_LOBES || mode->place == 0)
        ks_raise_precision(&line->low.radial_precision, &line->low.polar_precision, contribution);
}

/* Starts at the brightest row, and at the slowest allowed row of positive frequency. */
int ks_rows_plant(ks_block_solver *solver)
{
    const ks_geodesic *g = solver->geodesic;
    const ks_block_task *task = solver->task;
    const int slowest = (int)floor(-task->m * g->mino.phi / g->mino.z + 1e-7) + 1;
    const int top = task->polar ? ks_brightest_k(g, task->l, task->m) : 0;
    const int bottom = (int)fmax(slowest, round(solver->allowed_k[0]));
    solver->first_k = solver->last_k = top;
    start_row(solver, top, task->radial_precision, task->polar_precision);
    if (fabs(g->elements.x) > nearly_equatorial)
        start_row(solver, 0, task->radial_precision, task->polar_precision);
    for (int i = 0; i < 2 && task->polar; i++) {
        start_row(solver, top + 2 * i - 1, task->radial_precision, task->polar_precision);
        if (task->seek_horizon)
            start_row(solver, bottom + i, task->radial_precision, task->polar_precision);
    }
    return top;
}
