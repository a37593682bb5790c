#include "teukolsky/sum.h"

#include "teukolsky/l_sum.h"
#include "teukolsky/tail.h"

#include <kerrspin/teukolsky.h>
#include <stdlib.h>
#include <string.h>

/* A sum that is small only by cancellation is judged against this share of its terms' sizes. */
static const double cancellation_floor = 0.02;

/* The share of the allowance that the rows of one l may leave out, and how much less in a second
 * pass. More saves few modes, and its noise makes the sum over l run longer. */
static const double truncation_share = 0.2, second_pass = 0.2;

/* Weights are upper bounds, and what is really left out is below this share of them. */
static const double omitted_share = 0.6;

/* A block is skipped if its forecast is below this many thresholds; half the forecast, a typical
 * ratio from one l to the next, then counts as left out. */
static const double negligible_block = 0.3, next_l_share = 0.5;

/* A block's panels cost as much as this many modes solved directly. */
static const size_t modes_for_panels = 25;

/* Six multipoles give those between them to about 1e-6, and the horizon's to 5%. So strides begin
 * below these weights, and are taken back if their error is above the limit. */
static const double stride_weight[KS_BOUNDARIES] = {5e4, 20}, horizon_stride_error = 0.05,
                    stride_error_limit = 0.1;

/* A stride is at most l over the first, and lets the terms fall by at most so many e-folds. */
static const double stride_divisor = 4, steepest_stride = 2.5;

/* Once the tail's error is this small, more multipoles cannot mend the rest. */
static const double settled_tail = 0.3;

typedef struct {
    const ks_orbit_setup *setup;
    ks_l_sum blocks;
    int l, stride, longest_stride; /* strides are from the last l solved */

    const ks_sum_goal *goal;
    ks_targets targets;
    ks_block_task task;
    double magnitude[KS_MAX_TARGETS];
    ks_action_fluxes terms[KERRSPIN_MAX_L + 1];
} summation;

static kerrspin_status solve_block(void *context, const ks_block_job *job, kerrspin_error *error)
{
    const summation *run = context;
    ks_block_task task = run->task;
    task.m = job->m;
    ks_block *block = job->block;
    const ks_block expected = job->forecast;
    double horizon_left_out = 0;
    task.interpolate =
        task.radial && (run->l > 2 ? expected.modes >= modes_for_panels : task.polar);
    if (run->l > 3) {
        const double weight = expected.weight[KS_INFINITY] + expected.weight[KS_HORIZON];
        if (weight < negligible_block * task.threshold) {
            *block =
                (ks_block){.omitted = next_l_share * weight, .weight = {next_l_share * weight}};
            return KERRSPIN_OK;
        }
        task.seek_horizon = expected.weight[KS_HORIZON] > task.threshold;
        /* Only a block on panels saves time by leaving the horizon out. */
        task.horizon =
            !task.interpolate || task.record || expected.weight[KS_HORIZON] > task.threshold;
        horizon_left_out = task.horizon ? 0 : next_l_share * expected.weight[KS_HORIZON];
        task.radial_precision = expected.radial_precision;
        task.polar_precision = expected.polar_precision;
    }
    KS_TRY(ks_block_sum(job->solver, &run->targets, &task, block, error));
    block->omitted += horizon_left_out;
    return KERRSPIN_OK;
}

static kerrspin_status solve_multipole(summation *run, int l, ks_block *total,
                                       kerrspin_error *error)
{
    run->l = run->task.l = l;
    KS_TRY(ks_l_sum_solve(&run->blocks, l, run->stride, solve_block, run, total, error));
    for (int i = 0; i < run->targets.count; i++)
        run->magnitude[i] += total->magnitude[i];
    run->terms[l] = total->fluxes;
    return KERRSPIN_OK;
}

static dual target_sum(const ks_targets *targets, int i, const ks_action_fluxes *fluxes,
                       int boundary)
{
    return dual_dot(targets->weights[i], fluxes->of[boundary]);
}

static void set_allowances(summation *run, const ks_action_fluxes *total, const double *magnitude)
{
    const double spin_factor = run->setup->trajectory.geodesic.spin_factor;
    for (int i = 0; i < run->targets.count; i++) {
        const dual sum = dual_add(target_sum(&run->targets, i, total, KS_INFINITY),
                                  target_sum(&run->targets, i, total, KS_HORIZON));
        const double scale = fmax(fabs(sum.value), cancellation_floor * magnitude[i]);
        const double spin_scale = fmax(fabs(sum.slope), spin_factor * scale);
        run->targets.inverse_allowance[i][0] = scale > 0 ? 1 / (run->goal->tolerance * scale) : 0;
        run->targets.inverse_allowance[i][1] =
            scale > 0 ? 1 / (run->goal->spin_tolerance * spin_scale) : 0;
    }
}

/* The largest target difference at one boundary, in units of the allowance. */
static double distance(const ks_targets *targets, const ks_action_fluxes *one,
                       const ks_action_fluxes *other, int boundary)
{
    double most = 0;
    for (int i = 0; i < targets->count; i++) {
        const dual change = dual_sub(target_sum(targets, i, one, boundary),
                                     target_sum(targets, i, other, boundary));
        for (int order = 0; order < 2; order++)
            most =
                fmax(most, fabs(dual_part(change, order)) * targets->inverse_allowance[i][order]);
    }
    return most;
}

/* A rough pass over l = 2, judged by the quadrupole formula, finds the scale of each sum. */
static kerrspin_status calibrate(summation *run, ks_sum *sum, kerrspin_error *error)
{
    const kerrspin_elements orbit = run->setup->trajectory.geodesic.elements;
    const double power = 6.4 * pow(orbit.p, -5) * pow(1 - orbit.e * orbit.e, 1.5);
    const ks_targets targets = run->targets;
    memcpy(run->targets.weights[targets.count], run->setup->flux_weights[0],
           sizeof targets.weights[0]);
    run->targets.inverse_allowance[run->targets.count++][0] = 1 / power;
    run->task.threshold = 1e-4; /* of the flux: a scale needs two digits */
    run->task.radial_precision = run->task.polar_precision =
        run->goal->every_sideband ? 25 : 12; /* small sidebands can lead a forcing function */
    ks_block total;
    KS_TRY(solve_multipole(run, 2, &total, error));
    sum->modes += total.modes;
    run->targets = targets;
    set_allowances(run, &total.fluxes, run->magnitude);
    memset(run->magnitude, 0, sizeof run->magnitude);
    return KERRSPIN_OK;
}

/* What is left of the tail's error, from how much the extrapolated sum still moves: twice the sum
 * of the moves to come, with a floor. Half of this let errors reach 1.7 times the tolerance. */
static double tail_error(const double change[2], double ratio)
{
    const double remaining = ratio < 1 ? ratio / (1 - ratio) : 30; /* as for a ratio of 0.97 */
    return fmax(change[0], fmin(ratio, 1) * change[1]) * (0.5 + 2 * remaining);
}

/* Where the terms fall slowly they are smooth in l, and once they are light enough most of them can
 * be interpolated. */
static int choose_stride(const summation *run, const ks_block *last, double ratio)
{
    const int l = run->l;
    if (l < KS_MULTIPOLE_STENCIL + 1 || ratio >= 1 ||
        last->weight[KS_INFINITY] > stride_weight[KS_INFINITY] ||
        last->weight[KS_HORIZON] > stride_weight[KS_HORIZON])
        return 1;
    const int longest = (int)fmin(l / stride_divisor, steepest_stride / -log(ratio));
    return (int)fmax(
        1, fmin(fmin(fmin(longest, run->longest_stride), run->stride + 1), KERRSPIN_MAX_L - l));
}

/* Fills in the terms that the last stride passed over, and returns their error. */
static double interpolate_multipoles(summation *run, const int *solved, int count)
{
    double error = 0;
    for (int l = run->l - run->stride + 1; l < run->l; l++) {
        const int *stencil = solved + count - KS_MULTIPOLE_STENCIL;
        run->terms[l] = ks_multipole_interpolate(run->terms, stencil, KS_MULTIPOLE_STENCIL, l);
        const ks_action_fluxes rougher =
            ks_multipole_interpolate(run->terms, stencil + 1, KS_MULTIPOLE_STENCIL - 1, l);
        error += distance(&run->targets, &run->terms[l], &rougher, KS_INFINITY) +
                 horizon_stride_error *
                     distance(&run->targets, &run->terms[l], &(ks_action_fluxes){0}, KS_HORIZON);
    }
    return error;
}

static kerrspin_status sum_multipoles(summation *run, double share, ks_sum *sum,
                                      kerrspin_error *error)
{
    const int max_l = run->goal->max_l > 0 ? run->goal->max_l : KERRSPIN_MAX_L;
    double omitted = 0, noise_squared = 0, change[KS_BOUNDARIES][2] = {{0}}, ratio[KS_BOUNDARIES];
    double slowness = 0.3; /* the ratio of terms, before there is one to measure */
    int rows = KS_USUAL_ROWS, solved[KERRSPIN_MAX_L], count = 0;
    sum->total = (ks_action_fluxes){0};
    run->task.record = run->goal->record;
    run->task.radial_precision = run->task.polar_precision = 6 - log(run->goal->tolerance);
    run->stride = 1;
    for (int l = 2; l <= max_l; l += run->stride) {
        /* Slowly falling terms are more in number, and the tail magnifies their errors more. */
        run->task.threshold = share * (1 - slowness) * (1 - slowness) / (rows + KS_USUAL_ROWS);
        ks_block total;
        KS_TRY(solve_multipole(run, l, &total, error));
        solved[count++] = l;
        const double interpolation = interpolate_multipoles(run, solved, count);
        if (count > 1 &&
            interpolation > stride_error_limit) { /* go back, and on with shorter strides */
            run->longest_stride = run->stride - 1;
            l = solved[--count - 1];
            run->stride = 1;
            continue;
        }
        const ks_action_fluxes previous = sum->total;
        sum->total = ks_tail_sum(run->terms, l, ratio);
        sum->modes += total.modes;
        sum->last_l = l;
        omitted += run->stride * total.omitted * omitted_share + interpolation;
        noise_squared += run->stride * run->stride * total.noise_squared;
        rows = total.rows;
        slowness = ratio[KS_INFINITY] < 1 ? ratio[KS_INFINITY] : fmax(slowness, 0.5);
        set_allowances(run, &sum->total, run->magnitude);

        double tail = 0;
        for (int b = 0; b < KS_BOUNDARIES; b++) {
            change[b][1] = change[b][0];
            change[b][0] = distance(&run->targets, &sum->total, &previous, b);
            tail += tail_error(change[b], pow(ratio[b], run->stride));
        }
        sum->error = tail + omitted + sqrt(noise_squared);
        if (l >= 5 && (sum->error <= 1 || tail <= settled_tail))
            break;
        run->stride = choose_stride(run, &total, ratio[KS_INFINITY]);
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
    const ks_geodesic *g = &run->setup->trajectory.geodesic;
    const ks_sum_goal *goal = run->goal;
    /* Sidebands carry about (l e)^2 and (l z1)^2 of the flux, more where Omega_r is small. */
    const double faint = goal->every_sideband ? 0 : 1e-3 * sqrt(goal->tolerance);
    run->task.radial = g->elements.e * g->mino.z / g->mino.r > faint;
    run->task.polar = g->z1 > faint;
    run->task.seek_horizon = run->task.horizon = true;
    run->targets.count = goal->count;
    memcpy(run->targets.weights, goal->weights, sizeof goal->weights);
    KS_TRY(calibrate(run, sum, error));

    const bool every_l = goal->record || goal->max_l > 0 || !run->task.radial;
    run->longest_stride = every_l ? 1 : KERRSPIN_MAX_L;
    KS_TRY(sum_multipoles(run, truncation_share, sum, error));
    if (sum->error <= 1 || goal->max_l > 0 || sum->last_l == KERRSPIN_MAX_L)
        return KERRSPIN_OK;
    if (goal->record)
        forget_extents(run->blocks.blocks);
    memset(run->magnitude, 0, sizeof run->magnitude);
    run->longest_stride = 1;
    return sum_multipoles(run, second_pass * truncation_share, sum, error);
}

kerrspin_status ks_sum_solve(const ks_orbit_setup *setup, const ks_sum_goal *goal, ks_sum *sum,
                             kerrspin_error *error)
{
    *sum = (ks_sum){0};
    summation run = {setup, .stride = 1, .goal = goal};
    kerrspin_status status = ks_l_sum_init(&run.blocks, setup, goal->threads, error);
    if (status == KERRSPIN_OK)
        status = converge(&run, sum, error);
    if (goal->record) {
        sum->blocks = run.blocks.blocks;
        run.blocks.blocks = NULL;
    }
    ks_l_sum_free(&run.blocks);
    return status;
}

void ks_sum_free(ks_sum *sum)
{
    forget_extents(sum->blocks);
    free(sum->blocks);
    sum->blocks = NULL;
}

static kerrspin_status replay_block(void *recorded, const ks_block_job *job, kerrspin_error *error)
{
    return ks_block_replay(job->solver, job->l, job->m, ks_block_at(recorded, job->l, job->m),
                           &job->block->fluxes, error);
}

kerrspin_status ks_sum_replay(const ks_orbit_setup *setup, const ks_sum *sum, int threads,
                              ks_action_fluxes *total, kerrspin_error *error)
{
    ks_l_sum blocks;
    ks_action_fluxes terms[KERRSPIN_MAX_L + 1] = {0};
    kerrspin_status status = ks_l_sum_init(&blocks, setup, threads, error);
    for (int l = 2; l <= sum->last_l && status == KERRSPIN_OK; l++) {
        ks_block multipole = {0};
        status = ks_l_sum_solve(&blocks, l, 1, replay_block, sum->blocks, &multipole, error);
        terms[l] = multipole.fluxes;
    }
    double ratio[KS_BOUNDARIES];
    *total = ks_tail_sum(terms, sum->last_l, ratio);
    ks_l_sum_free(&blocks);
    return status;
}
