/* The modes of one k form a row, an interval in n. Rows start at their predicted peak and grow at
 * both ends while their tails matter: mode by mode through the lobes below, and in long steps along
 * the wing above. Rows that matter open their neighbours. Each round solves the whole frontier
 * together, to fill the SIMD lanes. The choice of modes does not depend on the threads. */
#include "teukolsky/block.h"

#include "teukolsky/contribution.h"
#include "teukolsky/spectrum.h"
#include "teukolsky/wing.h"

#include <kerrspin/teukolsky.h>
#include <stdlib.h>

/* The errors that a solved mode and an interpolated interval may have, in thresholds. They are
 * bounds of either sign, whereas what a row leaves out is all of one sign. */
static const double mode_error = 5, interval_error = 5;

/* A panel's error estimate takes the next term to be as large as the last, and is some ten times
 * too high. */
static const double panel_error = 10;

/* Above this precision the rounding errors of a panel's series would show. */
static const double most_panel_precision = 28;

/* e-folds: the next mode may need a little more than the last, and a result may fall a little
 * short, since the kernel's error bounds are well above its errors. */
static const double precision_margin = 1, precision_slack = 1.5;

/* A row this many thresholds heavy looks four rows away, past a zero in k. */
static const double strong_row = 300;

/* Beyond this |x|, the modes that turn against the orbit have their weight at k = 0, and the rows
 * that would lead there are fainter still. */
static const double nearly_equatorial = 0.7;

/* Bins that fall more slowly than the first are not falling; the one before the last is taken to
 * fall at least as fast as the second. */
static const double slowest_fall = 0.97, assumed_fall = 0.7;

typedef struct {
    bool started, open[2]; /* at the low and the high end */
    int first_n, last_n, lowest_n;
    double lobes[2]; /* the range of n over which the spectrum oscillates */
    double weight, tail[2];
    double radial_precision, polar_precision; /* what its first modes needed */
    struct {
        double bin[3]; /* the weights of the last three bins, outermost first */
        double radial_precision, polar_precision;
    } low;
    int looked; /* 1 once it has opened its near neighbours, and 2 once the far ones */
    bool wing_changed;
    ks_wing wing;
} row;

enum {
    IN_LOBES = -1,
    IN_WING = -2
};

typedef struct {
    ks_mode_spec spec;
    ks_sensitivity sensitivity;
    double allowed; /* the error in its weight */
    double omega;
    int place; /* one of the two above, or 0 to 2 for a row's first modes */
    bool direct;
} candidate;

struct ks_block_solver {
    const ks_kernel *kernel;
    ks_workspace *workspace;
    const ks_geodesic *geodesic;
    candidate *frontier;
    ks_mode_spec *specs;
    ks_mode_result *results;
    int count, capacity;

    const ks_targets *targets;
    const ks_block_task *task;
    ks_block *block;
    int bin_width, first_k, last_k;
    double allowed_k[2], spin_ratio;
    bool out_of_memory, out_of_range;
    row rows[2 * KERRSPIN_MAX_K + 1];
};

ks_block_solver *ks_block_solver_alloc(const ks_plan *plan)
{
    ks_block_solver *solver = calloc(1, sizeof *solver);
    if (!solver)
        return NULL;
    solver->kernel = ks_kernel_select();
    solver->geodesic = &plan->trajectory.geodesic;
    solver->workspace = ks_workspace_alloc(plan);
    if (solver->workspace)
        return solver;
    free(solver);
    return NULL;
}

void ks_block_solver_free(ks_block_solver *solver)
{
    if (!solver)
        return;
    ks_workspace_free(solver->workspace);
    for (size_t i = 0; i < KS_COUNT(solver->rows); i++)
        free(solver->rows[i].wing.modes);
    free(solver->frontier);
    free(solver->specs);
    free(solver->results);
    free(solver);
}

static row *row_at(ks_block_solver *solver, int k)
{
    return &solver->rows[k + KERRSPIN_MAX_K];
}

static bool make_room(ks_block_solver *solver)
{
    if (solver->count < solver->capacity)
        return true;
    const size_t capacity = 2 * (size_t)solver->capacity + 64;
    candidate *frontier = realloc(solver->frontier, capacity * sizeof *frontier);
    if (frontier)
        solver->frontier = frontier;
    free(solver->specs);
    free(solver->results);
    solver->specs = malloc(capacity * sizeof *solver->specs);
    solver->results = malloc(capacity * sizeof *solver->results);
    solver->out_of_memory = !frontier || !solver->specs || !solver->results;
    if (!solver->out_of_memory)
        solver->capacity = (int)capacity;
    return !solver->out_of_memory;
}

/* Direct modes come last and in order of frequency, since such neighbours take the same radial
 * steps. The others stay in their rows, which need like polar grids. */
static void enqueue(ks_block_solver *solver, const candidate *mode)
{
    candidate *place = &solver->frontier[solver->count++];
    for (; place > solver->frontier && place[-1].direct &&
           (!mode->direct || place[-1].omega > mode->omega);
         place--)
        *place = place[-1];
    *place = *mode;
}

static bool has_room_for(ks_block_solver *solver, int n)
{
    solver->out_of_range |= abs(n) > KERRSPIN_MAX_N;
    return !solver->out_of_memory && !solver->out_of_range && make_room(solver);
}

/* A mode of a wing stands for `stride` of them, and its error counts that much more. */
static void propose(ks_block_solver *solver, ks_mode_spec spec, int place, int stride)
{
    if (!has_room_for(solver, spec.n))
        return;
    const ks_block_task *task = solver->task;
    candidate mode = {.spec = spec,
                      .sensitivity = ks_mode_sensitivity(solver->targets, solver->spin_ratio,
                                                         task->m, spec.n, spec.k),
                      .allowed = mode_error * task->threshold / stride,
                      .omega = ks_mode_frequency(solver->geodesic, task->m, spec.n, spec.k),
                      .place = place,
                      .direct = !task->interpolate || spec.radial_precision > most_panel_precision};
    if (solver->targets->weigh)
        mode.sensitivity.of_Z = solver->targets->weigh(solver->targets->context, mode.omega);
    mode.spec.allowed_error = panel_error * mode.allowed / mode.sensitivity.of_Z;
    enqueue(solver, &mode);
}

static kerrspin_status solve_frontier(ks_block_solver *solver, int l, int m, kerrspin_error *error)
{
    if (solver->out_of_memory)
        return KS_NO_MEMORY(error);
    if (solver->out_of_range)
        return KS_FAIL(error, KERRSPIN_NOT_CONVERGED,
                       "the sum at l = %d needs harmonics beyond the limits |n| <= %d, |k| <= %d",
                       l, KERRSPIN_MAX_N, KERRSPIN_MAX_K);
    if (solver->count == 0)
        return KERRSPIN_OK;
    int interpolated = 0;
    for (int i = 0; i < solver->count; i++) {
        solver->specs[i] = solver->frontier[i].spec;
        interpolated += !solver->frontier[i].direct;
    }
    KS_TRY(ks_kernel_run(solver->kernel, true, solver->workspace, l, m, interpolated, solver->specs,
                         solver->results, error));
    return ks_kernel_run(solver->kernel, false, solver->workspace, l, m,
                         solver->count - interpolated, solver->specs + interpolated,
                         solver->results + interpolated, error);
}

/* The sums of n Z, k Z and m Z, from which eqs. (27) and (28) follow. */
static void add_fluxes(int m, int n, int k, dual omega, const dual Z[KS_BOUNDARIES],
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

static void add_mode(ks_block_solver *solver, const candidate *mode, const dual Z[KS_BOUNDARIES],
                     const double weight[KS_BOUNDARIES])
{
    ks_block *block = solver->block;
    const dual omega = dual_scale(mode->omega, (dual){1, solver->geodesic->spin_factor});
    add_fluxes(solver->task->m, mode->spec.n, mode->spec.k, omega, Z, &block->fluxes);
    for (int b = 0; b < KS_BOUNDARIES; b++) {
        block->weight[b] += weight[b];
        row_at(solver, mode->spec.k)->weight += weight[b];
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
    row *line = row_at(solver, k);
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
        propose(solver, (ks_mode_spec){n, k, radial_precision, polar_precision, 0}, i++, width);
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
    row *line = row_at(solver, k);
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
        propose(solver,
                (ks_mode_spec){--line->first_n, k, line->low.radial_precision,
                               line->low.polar_precision, 0},
                IN_LOBES, 1);
    line->low.radial_precision = line->low.polar_precision = 0;
}

static void extend_up(ks_block_solver *solver, int k)
{
    row *line = row_at(solver, k);
    const ks_wing_mode *last = &line->wing.modes[line->wing.count - 1];
    int step;
    line->tail[1] = ks_wing_tail(&line->wing, line->lobes[1] - line->last_n, solver->bin_width,
                                 solver->task->threshold, &step);
    line->open[1] = line->tail[1] > solver->task->threshold;
    if (line->open[1])
        propose(solver,
                (ks_mode_spec){line->last_n += step, k, last->radial_precision,
                               last->polar_precision, 0},
                IN_WING, step);
}

static void sum_interval(ks_block_solver *solver, int k, const ks_wing_mode *low,
                         const ks_wing_fit *fit)
{
    const int m = solver->task->m;
    for (int n = low->n + 1; n < low[1].n; n++) {
        const candidate mode = {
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
    const ks_wing *wing = &row_at(solver, k)->wing;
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
    row *line = row_at(solver, k);
    ks_wing *wing = &line->wing;
    for (int i = 0; i < wing->count - (line->open[1] ? 3 : 1); i++) {
        ks_wing_mode *low = &wing->modes[i];
        const int stride = low[1].n - low->n;
        if (low->summed || stride == 1)
            continue;
        low->summed = solver->task->keep ? leave_interval(solver, low) : try_interval(solver, k, i);
        if (low->summed)
            continue;
        propose(solver,
                (ks_mode_spec){low->n + stride / 2, k,
                               fmax(low->radial_precision, low[1].radial_precision),
                               fmax(low->polar_precision, low[1].polar_precision), 0},
                IN_WING, stride / 2);
    }
    line->wing_changed = false;
}

/* Odd and even rows differ greatly in weight, and within the allowed range a row can fall on a
 * zero, so a row that matters looks past its nearest neighbours. */
static void open_neighbours(ks_block_solver *solver, int k)
{
    row *line = row_at(solver, k);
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

static void advance_frontier(ks_block_solver *solver)
{
    const int first_k = solver->first_k, last_k = solver->last_k;
    const double threshold = solver->task->threshold;
    /* A block with no row above the threshold climbs from its heaviest, unless that is faint. */
    double heaviest = 10 * KS_FAINT * threshold;
    for (int k = first_k; k <= last_k; k++) {
        const row *line = row_at(solver, k);
        if (line->open[0])
            extend_down(solver, k);
        if (line->open[1])
            extend_up(solver, k);
        if (line->wing_changed)
            fill_wing(solver, k);
        heaviest = line->weight > heaviest ? line->weight : heaviest;
    }
    for (int k = first_k; k <= last_k && solver->task->polar; k++)
        if (row_at(solver, k)->weight >= (threshold < heaviest ? threshold : heaviest))
            open_neighbours(solver, k);
}

static void raise_precision(double *radial, double *polar, const ks_contribution *contribution)
{
    const double needs[2] = {contribution->radial_precision + precision_margin,
                             contribution->polar_precision + precision_margin};
    *radial = needs[0] > *radial ? needs[0] : *radial;
    *polar = needs[1] > *polar ? needs[1] : *polar;
}

static void add_to_wing(ks_block_solver *solver, const candidate *mode, const dual Z[KS_BOUNDARIES],
                        const ks_contribution *contribution)
{
    row *line = row_at(solver, mode->spec.k);
    ks_wing_mode kept = {.n = mode->spec.n, .log_omega = log(mode->omega)};
    for (int b = 0; b < KS_BOUNDARIES; b++) {
        kept.weight[b] = contribution->weight[b];
        if (kept.weight[b] == 0 || Z[b].value == 0)
            continue;
        kept.sign[b] = copysign(1, Z[b].value);
        kept.log_Z[b] = (dual){log(fabs(Z[b].value)), Z[b].slope / Z[b].value};
    }
    raise_precision(&kept.radial_precision, &kept.polar_precision, contribution);
    solver->out_of_memory |= !ks_wing_add(&line->wing, kept);
    line->wing_changed = true;
}

static void accept(ks_block_solver *solver, const candidate *mode, const ks_mode_result *result,
                   const ks_contribution *contribution)
{
    row *line = row_at(solver, mode->spec.k);
    const double weight = contribution->weight[KS_INFINITY] + contribution->weight[KS_HORIZON];
    add_mode(solver, mode, result->Z, contribution->weight);
    solver->block->noise_squared += contribution->noise * contribution->noise;
    solver->block->modes++;
    const ks_block_task *task = solver->task;
    if (task->keep && weight > 0)
        solver->out_of_memory |= !task->keep(task->context, task->l, task->m, &mode->spec, result);
    if (mode->place >= 0) {
        raise_precision(&line->radial_precision, &line->polar_precision, contribution);
        line->low.bin[mode->place] = weight * solver->bin_width;
    }
    if (mode->place == IN_LOBES)
        line->low.bin[0] += weight;
    else if (solver->task->radial)
        add_to_wing(solver, mode, result->Z, contribution);
    if (mode->place == IN_LOBES || mode->place == 0)
        raise_precision(&line->low.radial_precision, &line->low.polar_precision, contribution);
}

/* Solves the frontier, and again those of its modes that turn out to need more precision. */
static kerrspin_status settle_frontier(ks_block_solver *solver, kerrspin_error *error)
{
    do {
        KS_TRY(solve_frontier(solver, solver->task->l, solver->task->m, error));
        const int count = solver->count;
        solver->count = 0;
        for (int i = 0; i < count; i++) {
            candidate mode = solver->frontier[i];
            ks_mode_result *result = &solver->results[i];
            if (result->unresolved) {
                mode.direct = true;
                enqueue(solver, &mode);
                continue;
            }
            if (!solver->task->horizon) {
                result->Z[KS_HORIZON] = dual_constant(0);
                result->gross[KS_HORIZON] = 0;
            }
            const ks_contribution contribution =
                ks_contribution_of(&mode.sensitivity, solver->spin_ratio, mode.allowed, result);
            if (contribution.radial_precision <= result->radial_precision + precision_slack &&
                contribution.polar_precision <= result->polar_precision + precision_slack) {
                accept(solver, &mode, result, &contribution);
                continue;
            }
            raise_precision(&mode.spec.radial_precision, &mode.spec.polar_precision, &contribution);
            mode.direct |= mode.spec.radial_precision > most_panel_precision;
            enqueue(solver, &mode);
        }
    } while (solver->count > 0 || solver->out_of_memory);
    return KERRSPIN_OK;
}

/* Starts at the brightest row, and at the slowest allowed row of positive frequency. */
static int plant_seeds(ks_block_solver *solver)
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

static bool borders_unsolved(ks_block_solver *solver, int k)
{
    return solver->task->polar &&
           (k == solver->first_k || k == solver->last_k || !row_at(solver, k - 1)->started ||
            !row_at(solver, k + 1)->started);
}

static kerrspin_status close_block(ks_block_solver *solver, kerrspin_error *error)
{
    ks_block *block = solver->block;
    const size_t span = (size_t)(solver->last_k - solver->first_k) + 1;
    if (solver->task->record && !(block->extents = malloc(span * sizeof *block->extents)))
        return KS_NO_MEMORY(error);
    for (int k = solver->first_k; k <= solver->last_k; k++) {
        const row *line = row_at(solver, k);
        if (!line->started)
            continue;
        block->omitted += line->tail[0] + line->tail[1];
        if (borders_unsolved(solver, k))
            block->omitted += line->weight;
        if (block->extents)
            block->extents[block->rows] = (ks_row_extent){k, line->first_n, line->last_n};
        block->rows++;
    }
    return KERRSPIN_OK;
}

static kerrspin_status sum_rows(ks_block_solver *solver, kerrspin_error *error)
{
    const row *seed = row_at(solver, plant_seeds(solver));
    do {
        KS_TRY(settle_frontier(solver, error));
        advance_frontier(solver);
    } while (solver->count > 0 || solver->out_of_memory || solver->out_of_range);
    solver->block->radial_precision = seed->radial_precision;
    solver->block->polar_precision = seed->polar_precision;
    return close_block(solver, error);
}

kerrspin_status ks_block_sum(ks_block_solver *solver, const ks_targets *targets,
                             const ks_block_task *task, ks_block *block, kerrspin_error *error)
{
    *block = (ks_block){0};
    solver->targets = targets;
    solver->task = task;
    solver->block = block;
    solver->count = 0;
    solver->bin_width = task->radial ? ks_bin_width(solver->geodesic, task->l) : 1;
    solver->spin_ratio = ks_spin_ratio(solver->geodesic, task->l);
    solver->workspace->wants_mixing = task->keep;
    ks_workspace_begin_block(solver->workspace, task->horizon);
    ks_allowed_k(solver->geodesic, task->l, task->m, solver->allowed_k);
    const kerrspin_status status = sum_rows(solver, error);
    for (int k = solver->first_k; k <= solver->last_k; k++) {
        const ks_wing wing = row_at(solver, k)->wing;
        *row_at(solver, k) = (row){.wing = {.capacity = wing.capacity, .modes = wing.modes}};
    }
    return status;
}

static void enqueue_exactly(ks_block_solver *solver, int m, ks_mode_spec spec)
{
    const candidate mode = {spec, .omega = ks_mode_frequency(solver->geodesic, m, spec.n, spec.k),
                            .direct = true};
    if (fabs(mode.omega) > ks_static_frequency(solver->geodesic) && has_room_for(solver, spec.n))
        enqueue(solver, &mode);
}

kerrspin_status ks_block_solve_list(ks_block_solver *solver, const ks_block_task *task, int count,
                                    const ks_mode_spec *specs, kerrspin_error *error)
{
    solver->count = 0;
    solver->workspace->wants_mixing = true;
    for (int i = 0; i < count; i++)
        enqueue_exactly(solver, task->m, specs[i]);
    KS_TRY(solve_frontier(solver, task->l, task->m, error));
    for (int i = 0; i < solver->count; i++)
        if (!task->keep(task->context, task->l, task->m, &solver->specs[i], &solver->results[i]))
            return KS_NO_MEMORY(error);
    return KERRSPIN_OK;
}

kerrspin_status ks_block_replay(ks_block_solver *solver, int l, int m, const ks_block *recorded,
                                ks_action_fluxes *fluxes, kerrspin_error *error)
{
    *fluxes = (ks_action_fluxes){0};
    solver->count = 0;
    for (const ks_row_extent *line = recorded->extents;
         line && line < recorded->extents + recorded->rows; line++)
        for (int n = line->first_n; n <= line->last_n; n++)
            enqueue_exactly(solver, m,
                            (ks_mode_spec){n, line->k, KS_FULL_PRECISION, KS_FULL_PRECISION, 0});
    KS_TRY(solve_frontier(solver, l, m, error));
    for (int i = 0; i < solver->count; i++)
        add_fluxes(m, solver->specs[i].n, solver->specs[i].k, solver->results[i].omega,
                   solver->results[i].Z, fluxes);
    return KERRSPIN_OK;
}
