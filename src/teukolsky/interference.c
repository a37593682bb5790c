/* The fluxes on a resonance (Flanagan, Hughes and Ruangsri, arXiv:1208.3906): the sum of the
 * interfering pairs over l and m. */
#include "teukolsky/interference.h"

#include "teukolsky/flux.h"
#include "teukolsky/l_sum.h"
#include "teukolsky/pairs.h"

#include <string.h>

/* Until the sum itself is known, it is taken as this times the law of its order, over the mean. */
static const double usual_share = 1e-2;

/* The modes that one l leaves out may weigh this times the error allowed. Their pairs mostly have
 * one sign, and the rate of p is a tenth of its terms. */
static const double omitted_per_error = 0.04;

/* A loss that is small only by cancellation is judged against this share of its terms' sizes. */
static const double cancellation_floor = 0.01;

/* If the first multipoles were allowed this many times the error that the whole sum is, it is done
 * again. */
static const double most_excess = 4;

/* Rounding leaves errors of this share of the mean fluxes. */
static const double rounding = 1e-15;

/* The interference falls more slowly with l than the mean does, by up to this factor at each step.
 */
static const double slower_fall = 1.7, slowest_fall = 0.9;

typedef struct {
    const ks_orbit_setup *setup;
    ks_order order;
    dual judged[6][3]; /* the losses of (E, Lz, K) and the rates of (p, e^2, x), from those of the
                          actions */
    double unit;       /* the losses of the actions, roughly */
    double loosest;    /* the largest error that any multipole was allowed */
    ks_targets targets;
    ks_block_task task;
    ks_l_sum blocks;
    ks_pairs pairs[2 * KERRSPIN_MAX_L + 1]; /* of the present l, from m = -l */
} summation;

static double weigh(const void *context, double omega)
{
    const summation *run = context;
    return 2 * (fabs(omega) / run->setup->trajectory.geodesic.frequencies[1] + 2) / run->unit;
}

static double weight_of(const ks_block *block)
{
    return block->weight[KS_INFINITY] + block->weight[KS_HORIZON];
}

static kerrspin_status solve_block(void *context, const ks_block_job *job, kerrspin_error *error)
{
    summation *run = context;
    const ks_block *expected = &job->forecast;
    ks_block_task task = run->task;
    task.m = job->m;
    task.radial_precision = fmax(task.radial_precision, expected->radial_precision);
    task.polar_precision = fmax(task.polar_precision, expected->polar_precision);
    task.seek_horizon = task.l <= 3 || expected->weight[KS_HORIZON] > task.threshold;
    ks_pairs *pairs = &run->pairs[job->l + job->m];
    *pairs = (ks_pairs){.block.weight = {0.5 * weight_of(expected)}};
    if (task.l <= 3 || weight_of(expected) >= task.threshold)
        KS_TRY(ks_pairs_sum(job->solver, &run->setup->trajectory.geodesic, run->order,
                            &run->targets, task, pairs, error));
    *job->block = pairs->block;
    return KERRSPIN_OK;
}

typedef struct {
    double complex actions[KS_BOUNDARIES][3];
    double weight;
    int rows;
} term;

static double complex total(const term *sum, int action)
{
    return sum->actions[KS_INFINITY][action] + sum->actions[KS_HORIZON][action];
}

/* Of the largest loss of an action, over the mean's. */
static double size_of(const summation *run, const term *sum)
{
    return fmax(cabs(total(sum, 0)), fmax(cabs(total(sum, 1)), cabs(total(sum, 2)))) / run->unit;
}

/* The largest share that a term has in any of the sums that are judged. */
static double share_in(const summation *run, const term *sum, const term *part)
{
    double share = 0;
    for (size_t i = 0; i < KS_COUNT(run->judged); i++) {
        double complex whole = 0, own = 0;
        double gross = 0;
        for (int j = 0; j < 3; j++) {
            const double weight = run->judged[i][j].value;
            whole += weight * total(sum, j);
            own += weight * total(part, j);
            gross += fabs(weight) * size_of(run, sum) * run->unit;
        }
        share = fmax(share, cabs(own) / fmax(cabs(whole), cancellation_floor * gross));
    }
    return share;
}

static kerrspin_status add_multipole(summation *run, term *multipole, term *sum,
                                     ks_interference *found, kerrspin_error *error)
{
    ks_block whole;
    KS_TRY(ks_l_sum_solve(&run->blocks, run->task.l, 1, solve_block, run, &whole, error));
    *multipole = (term){.weight = weight_of(&whole), .rows = whole.rows};
    found->modes += whole.modes;
    for (const ks_pairs *pairs = run->pairs; pairs <= &run->pairs[2L * run->task.l]; pairs++)
        for (int b = 0; b < KS_BOUNDARIES; b++)
            for (int i = 0; i < 3; i++) {
                multipole->actions[b][i] += pairs->actions[b][i];
                sum->actions[b][i] += pairs->actions[b][i];
            }
    return KERRSPIN_OK;
}

/* `size` holds a guess, and receives the sum's. */
static kerrspin_status sum_multipoles(summation *run, const kerrspin_flux_options *options,
                                      double *size, ks_interference *found, kerrspin_error *error)
{
    const int max_l = options->max_l ? options->max_l : KERRSPIN_MAX_L;
    const double most_size = most_excess * *size;
    double tail = INFINITY, tolerance = options->tolerance;
    term sum = {0}, now = {0};
    for (int l = 2; l <= max_l && tail > 0.5 * tolerance; l++) {
        const term before = now;
        const double allowed = fmax(options->tolerance * fmin(*size, most_size), rounding);
        run->loosest = fmax(run->loosest, allowed);
        run->task.l = found->last_l = l;
        run->task.threshold = omitted_per_error * allowed / (before.rows + KS_USUAL_ROWS);
        run->task.radial_precision = run->task.polar_precision =
            l == 2 ? fmin(2 - log(run->task.threshold), KS_FULL_PRECISION) : KS_LEAST_PRECISION;
        KS_TRY(add_multipole(run, &now, &sum, found, error));
        const double fall = fmin(slower_fall * now.weight / before.weight, slowest_fall);
        *size = size_of(run, &sum);
        tolerance = fmin(fmax(options->tolerance, rounding / *size), 1);
        if (l > run->order.K + 1 || l == max_l)
            tail = fmax(share_in(run, &sum, &now), fall * share_in(run, &sum, &before)) * fall /
                   (1 - fall);
    }
    found->error = tail + 0.5 * tolerance;
    for (int b = 0; b < KS_BOUNDARIES; b++)
        for (int i = 0; i < 3; i++) {
            found->first[b][i] = 0;
            for (int j = 0; j < 3; j++)
                found->first[b][i] += run->setup->flux_weights[i][j].value * sum.actions[b][j];
        }
    return KERRSPIN_OK;
}

static kerrspin_status sum_until_settled(summation *run, const kerrspin_flux_options *options,
                                         ks_interference *found, kerrspin_error *error)
{
    const kerrspin_elements at = run->setup->trajectory.geodesic.elements;
    double size = usual_share * ks_order_law(run->order, at.a, at.e, at.x);
    do {
        run->loosest = 0;
        KS_TRY(sum_multipoles(run, options, &size, found, error));
    } while (run->loosest > 1.5 * most_excess * fmax(options->tolerance * size, rounding));
    return KERRSPIN_OK;
}

kerrspin_status ks_interference_solve(kerrspin_elements orbit, ks_order order,
                                      const kerrspin_flux_options *options, ks_interference *found,
                                      kerrspin_error *error)
{
    *found = (ks_interference){0};
    if (ks_order_law(order, orbit.a, orbit.e, orbit.x) == 0)
        return KERRSPIN_OK;
    ks_orbit_setup setup;
    KS_TRY(ks_orbit_setup_init(&setup, orbit, error));
    const double e2 = orbit.e * orbit.e;
    summation run = {&setup, order,
                     .unit = 6.4 * pow(orbit.p, -5) * pow(1 - e2, 1.5) * (1 + 3 * e2) /
                             setup.trajectory.geodesic.frequencies[1],
                     .targets = {.weigh = weigh, .context = &run},
                     .task = {.radial = true, .polar = true, .horizon = true}};
    ks_spin_parts parts;
    ks_spin_parts_solve(orbit, NULL, &parts);
    memcpy(run.judged, setup.flux_weights, sizeof setup.flux_weights);
    ks_forcing_weights(&setup, &parts, run.judged + 3);
    kerrspin_status status = ks_l_sum_init(&run.blocks, &setup, options->threads, error);
    if (status == KERRSPIN_OK)
        status = sum_until_settled(&run, options, found, error);
    ks_l_sum_free(&run.blocks);
    ks_orbit_setup_free(&setup);
    return status;
}

kerrspin_status kerrspin_resonant_flux_solve(double a, double e, double x, const int ratio[2],
                                             const kerrspin_flux_options *options,
                                             kerrspin_resonant_flux *flux, kerrspin_error *error)
{
    kerrspin_flux_options chosen = options ? *options : (kerrspin_flux_options){0};
    kerrspin_elements orbit = {a, 0, e, x};
    chosen.tolerance =
        chosen.tolerance == 0 ? KERRSPIN_DEFAULT_RESONANT_TOLERANCE : chosen.tolerance;
    *flux = (kerrspin_resonant_flux){0};
    KS_TRY(ks_flux_options_check(&chosen, error));
    KS_TRY(ks_resonant_orbit(ratio, &orbit, error));
    /* The mean is far cheaper than the interference, so it gets more digits. */
    kerrspin_flux_options of_mean = chosen;
    of_mean.tolerance = fmin(chosen.tolerance, 1e-6);
    KS_TRY(kerrspin_flux_solve(orbit, &of_mean, &flux->flux, error));
    ks_interference found;
    KS_TRY(ks_interference_solve(orbit, ks_order_of(ratio), &chosen, &found, error));
    flux->p = orbit.p;
    flux->error = found.error;
    flux->modes = found.modes;
    flux->last_l = found.last_l;
    for (int i = 0; i < 3; i++) {
        flux->mean[i] = flux->flux.infinity.geodesic[i] + flux->flux.horizon.geodesic[i];
        flux->first[i] = creal(found.first[KS_INFINITY][i] + found.first[KS_HORIZON][i]);
        for (int b = 0; b < KS_BOUNDARIES; b++) {
            double *parts = (b == KS_INFINITY ? flux->first_infinity : flux->first_horizon)[i];
            parts[0] = creal(found.first[b][i]);
            parts[1] = cimag(found.first[b][i]);
        }
    }
    return KERRSPIN_OK;
}
