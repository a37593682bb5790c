#include "teukolsky/sum.h"

#include "core/parallel.h"
#include "teukolsky/tail.h"

#include <kerrspin/teukolsky.h>
#include <stdlib.h>
#include <string.h>

/* A sum that is small only by cancellation is judged against this share of its terms' sizes. */
static const double cancellation_floor = 0.02;

typedef struct {
    const ks_plan *plan;
    int threads;
    ks_explorer **explorers; /* one for each thread, made on first use */
    ks_block *blocks;
    int l;

    const ks_sum_goal *goal;
    ks_watch watch;
    ks_block_task task;
    double magnitude[KS_MAX_WATCHED];
    ks_action_fluxes terms[KERRSPIN_MAX_L + 1];
    ks_action_fluxes replayed[2 * KERRSPIN_MAX_L + 1];
} summation;

static ks_block *block_at(ks_block *blocks, int l, int m)
{
    return &blocks[l * (l + 1) + m];
}

static kerrspin_status explorer_for(summation *run, int thread, kerrspin_error *error)
{
    if (!run->explorers[thread])
        run->explorers[thread] = ks_explorer_alloc(run->plan);
    return run->explorers[thread] ? KERRSPIN_OK : KS_NO_MEMORY(error);
}

/* Jobs run from the co-rotating m, whose blocks are the largest. */
static int order_of(const summation *run, size_t job)
{
    return (int)run->plan->trajectory.geodesic.sense * (run->l - (int)job);
}

/* A block weighs less than the heaviest of its three neighbours at the l before. */
static ks_block forecast(const summation *run, int m)
{
    ks_block most = {0};
    for (int near = m - 1; near <= m + 1; near++) {
        if (abs(near) >= run->l)
            continue;
        const ks_block *block = block_at(run->blocks, run->l - 1, near);
        for (int b = 0; b < KS_BOUNDARIES; b++)
            most.weight[b] = fmax(most.weight[b], block->weight[b]);
        most.radial_precision = fmax(most.radial_precision, block->radial_precision);
        most.polar_precision = fmax(most.polar_precision, block->polar_precision);
    }
    return most;
}

static kerrspin_status explore_job(void *context, size_t job, int thread, kerrspin_error *error)
{
    summation *run = context;
    ks_block_task task = run->task;
    task.m = order_of(run, job);
    ks_block *block = block_at(run->blocks, run->l, task.m);
    if (run->l > 3) {
        const ks_block expected = forecast(run, task.m);
        const double weight = expected.weight[KS_INFINITY] + expected.weight[KS_HORIZON];
        if (weight < 0.3 * task.threshold) {
            *block = (ks_block){.omitted = 0.5 * weight, .weight = {0.5 * weight}};
            return KERRSPIN_OK;
        }
        task.seek_horizon = expected.weight[KS_HORIZON] > task.threshold;
        task.radial_precision = expected.radial_precision;
        task.polar_precision = expected.polar_precision;
    }
    KS_TRY(explorer_for(run, thread, error));
    return ks_block_explore(run->explorers[thread], &run->watch, &task, block, error);
}

/* Solves every m of one l, and returns their totals. */
static kerrspin_status solve_multipole(summation *run, int l, ks_block *total,
                                       kerrspin_error *error)
{
    run->l = run->task.l = l;
    KS_TRY(ks_parallel_for((size_t)l * 2 + 1, run->threads, explore_job, run, error));
    *total = (ks_block){0};
    for (int m = -l; m <= l; m++) {
        const ks_block *block = block_at(run->blocks, l, m);
        ks_action_fluxes_add(&total->fluxes, &block->fluxes);
        for (int i = 0; i < run->watch.count; i++)
            run->magnitude[i] += block->magnitude[i];
        total->omitted += block->omitted;
        total->noise_squared += block->noise_squared;
        total->modes += block->modes;
        total->rows += block->rows;
    }
    run->terms[l] = total->fluxes;
    return KERRSPIN_OK;
}

static dual watched(const ks_watch *watch, int i, const ks_action_fluxes *fluxes, int boundary)
{
    return dual_dot(watch->weights[i], fluxes->of[boundary]);
}

static void set_allowances(summation *run, const ks_action_fluxes *total, const double *magnitude)
{
    const double spin_factor = run->plan->trajectory.geodesic.spin_factor;
    for (int i = 0; i < run->watch.count; i++) {
        const dual sum = watched(&run->watch, i, total, KS_INFINITY) +
                         watched(&run->watch, i, total, KS_HORIZON);
        const double scale = fmax(fabs(sum[0]), cancellation_floor * magnitude[i]);
        const double spin_scale = fmax(fabs(sum[1]), spin_factor * scale);
        run->watch.inverse_allowance[i][0] = scale > 0 ? 1 / (run->goal->tolerance * scale) : 0;
        run->watch.inverse_allowance[i][1] =
            scale > 0 ? 1 / (run->goal->spin_tolerance * spin_scale) : 0;
    }
}

/* The largest watched difference at one boundary, in units of the allowance. */
static double distance(const ks_watch *watch, const ks_action_fluxes *one,
                       const ks_action_fluxes *other, int boundary)
{
    double most = 0;
    for (int i = 0; i < watch->count; i++) {
        const dual change = watched(watch, i, one, boundary) - watched(watch, i, other, boundary);
        for (int order = 0; order < 2; order++)
            most = fmax(most, fabs(change[order]) * watch->inverse_allowance[i][order]);
    }
    return most;
}

/* A rough pass over l = 2, judged by the quadrupole formula, finds the scale of each sum. */
static kerrspin_status calibrate(summation *run, ks_sum *sum, kerrspin_error *error)
{
    const kerrspin_elements orbit = run->plan->trajectory.geodesic.elements;
    const double power = 6.4 * pow(orbit.p, -5) * pow(1 - orbit.e * orbit.e, 1.5);
    const ks_watch watch = run->watch;
    memcpy(run->watch.weights[watch.count], run->plan->flux_weights[0], sizeof watch.weights[0]);
    run->watch.inverse_allowance[run->watch.count++][0] = 1 / power;
    run->task.threshold = 1e-4;
    run->task.radial_precision = run->task.polar_precision =
        run->goal->every_sideband ? 25 : 12; /* small sidebands can lead a forcing function */
    ks_block total;
    KS_TRY(solve_multipole(run, 2, &total, error));
    sum->modes += total.modes;
    run->watch = watch;
    set_allowances(run, &total.fluxes, run->magnitude);
    memset(run->magnitude, 0, sizeof run->magnitude);
    return KERRSPIN_OK;
}

/* What is left of the tail's error, from how much the extrapolated sum still moves. */
static double tail_error(const double change[2], double ratio)
{
    const double remaining = ratio < 1 ? ratio / (1 - ratio) : 30;
    return fmax(change[0], fmin(ratio, 1) * change[1]) * (0.5 + 2 * remaining);
}

static kerrspin_status sum_multipoles(summation *run, double thrift, ks_sum *sum,
                                      kerrspin_error *error)
{
    const int max_l = run->goal->max_l > 0 ? run->goal->max_l : KERRSPIN_MAX_L;
    double omitted = 0, noise_squared = 0, change[KS_BOUNDARIES][2] = {{0}}, ratio[KS_BOUNDARIES];
    double slowness = 0.3;
    int rows = 20;
    sum->total = (ks_action_fluxes){0};
    run->task.record = run->goal->record;
    run->task.radial_precision = run->task.polar_precision = 6 - log(run->goal->tolerance);
    for (int l = 2; l <= max_l; l++) {
        /* Slowly falling terms are more in number, and the tail magnifies their errors more. */
        run->task.threshold = thrift * (1 - slowness) * (1 - slowness) / (rows + 20);
        ks_block total;
        KS_TRY(solve_multipole(run, l, &total, error));
        const ks_action_fluxes previous = sum->total;
        sum->total = ks_tail_sum(run->terms, l, ratio);
        sum->modes += total.modes;
        sum->last_l = l;
        omitted += total.omitted;
        noise_squared += total.noise_squared;
        rows = total.rows;
        slowness = ratio[KS_INFINITY] < 1 ? ratio[KS_INFINITY] : fmax(slowness, 0.5);
        set_allowances(run, &sum->total, run->magnitude);

        double tail = 0;
        for (int b = 0; b < KS_BOUNDARIES; b++) {
            change[b][1] = change[b][0];
            change[b][0] = distance(&run->watch, &sum->total, &previous, b);
            tail += tail_error(change[b], ratio[b]);
        }
        sum->error = tail + omitted + sqrt(noise_squared);
        if (l >= 5 && (sum->error <= 1 || tail <= 0.3))
            break;
    }
    return KERRSPIN_OK;
}

static void forget_extents(ks_block *blocks)
{
    for (int i = 0; blocks && i < (KERRSPIN_MAX_L + 1) * (KERRSPIN_MAX_L + 1); i++)
        if (blocks[i].extents) {
            free(blocks[i].extents);
            blocks[i].extents = NULL;
        }
}

static kerrspin_status converge(summation *run, ks_sum *sum, kerrspin_error *error)
{
    const ks_geodesic *g = &run->plan->trajectory.geodesic;
    const ks_sum_goal *goal = run->goal;
    /* Sidebands carry about (l e)^2 and (l z1)^2 of the flux, more where Omega_r is small. */
    const double faint = goal->every_sideband ? 0 : 1e-3 * sqrt(goal->tolerance);
    run->task.radial = g->elements.e * g->mino.z / g->mino.r > faint;
    run->task.polar = g->z1 > faint;
    run->task.seek_horizon = true;
    run->watch.count = goal->count;
    memcpy(run->watch.weights, goal->weights, sizeof goal->weights);
    KS_TRY(calibrate(run, sum, error));

    const double thrift = 0.1;
    KS_TRY(sum_multipoles(run, thrift, sum, error));
    if (sum->error <= 1 || goal->max_l > 0 || sum->last_l == KERRSPIN_MAX_L)
        return KERRSPIN_OK;
    if (goal->record)
        forget_extents(run->blocks);
    memset(run->magnitude, 0, sizeof run->magnitude);
    return sum_multipoles(run, 0.2 * thrift, sum, error);
}

static summation *summation_alloc(const ks_plan *plan, int threads)
{
    summation *run = calloc(1, sizeof *run);
    if (!run)
        return NULL;
    run->plan = plan;
    run->threads = ks_thread_count(threads);
    run->explorers = calloc((size_t)run->threads, sizeof(ks_explorer *));
    if (run->explorers)
        return run;
    free(run);
    return NULL;
}

static void summation_free(summation *run)
{
    for (int i = 0; i < run->threads; i++)
        ks_explorer_free(run->explorers[i]);
    free(run->explorers);
    free(run);
}

kerrspin_status ks_sum_solve(const ks_plan *plan, const ks_sum_goal *goal, ks_sum *sum,
                             kerrspin_error *error)
{
    const size_t blocks = (size_t)(KERRSPIN_MAX_L + 1) * (KERRSPIN_MAX_L + 1);
    *sum = (ks_sum){.blocks = calloc(blocks, sizeof *sum->blocks)};
    summation *run = sum->blocks ? summation_alloc(plan, goal->threads) : NULL;
    if (!run)
        return KS_NO_MEMORY(error);
    run->goal = goal;
    run->blocks = sum->blocks;
    const kerrspin_status status = converge(run, sum, error);
    summation_free(run);
    if (!goal->record) {
        free(sum->blocks);
        sum->blocks = NULL;
    }
    return status;
}

void ks_sum_free(ks_sum *sum)
{
    forget_extents(sum->blocks);
    free(sum->blocks);
    sum->blocks = NULL;
}

static kerrspin_status replay_job(void *context, size_t job, int thread, kerrspin_error *error)
{
    summation *run = context;
    const int m = order_of(run, job);
    KS_TRY(explorer_for(run, thread, error));
    return ks_block_replay(run->explorers[thread], run->l, m, block_at(run->blocks, run->l, m),
                           &run->replayed[job], error);
}

kerrspin_status ks_sum_replay(const ks_plan *plan, const ks_sum *sum, int threads,
                              ks_action_fluxes *total, kerrspin_error *error)
{
    summation *run = summation_alloc(plan, threads);
    if (!run)
        return KS_NO_MEMORY(error);
    run->blocks = sum->blocks;
    kerrspin_status status = KERRSPIN_OK;
    for (run->l = 2; run->l <= sum->last_l && status == KERRSPIN_OK; run->l++) {
        status = ks_parallel_for((size_t)run->l * 2 + 1, run->threads, replay_job, run, error);
        for (int job = 0; job <= 2 * run->l; job++)
            ks_action_fluxes_add(&run->terms[run->l], &run->replayed[job]);
    }
    double ratio[KS_BOUNDARIES];
    *total = ks_tail_sum(run->terms, sum->last_l, ratio);
    summation_free(run);
    return status;
}
