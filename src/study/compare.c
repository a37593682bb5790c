#include "study/compare.h"
#include "core/number.h"
#include "inspiral/inspiral.h"
#include "inspiral/problem.h"
#include "inspiral/track.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    const kerrspin_table *table;
    ks_problem problem; /* sampled at the shifted run's times, and stopped at its last */
    const kerrspin_track *shifted, *body; /* of the source, which is in that gauge */
    kerrspin_track bodies[2];             /* the shifted gauge's finite-spin runs */
} setup;

static void in_shifted_gauge(ks_problem *problem)
{
    problem->gauge = KERRSPIN_SHIFTED;
    problem->rtol = fmax(problem->rtol / 100, 1e-14);
}

static kerrspin_status integrate(const kerrspin_table *table, const ks_problem *problem,
                                 ks_history *history, kerrspin_error *error)
{
    ks_start start;
    KS_TRY(ks_problem_start(problem, &start, error));
    if (problem->spinning)
        return ks_spinning_integrate(table, problem, start.spinning, history, error);
    return ks_history_integrate((ks_equations){table, problem, .linearised = problem->chi != 0},
                                start.reference, true, history, error);
}

/* Solves the reference in `gauge`, or with a mass ratio the spinning body alone. A gauge that
 * cannot start leaves the track empty, with the reason as its stop message. */
static kerrspin_status solve_track(const setup *plan, kerrspin_gauge gauge, double mass_ratio,
                                   kerrspin_track *track, kerrspin_error *error)
{
    ks_problem problem = plan->problem;
    problem.gauge = gauge;
    problem.spinning = mass_ratio > 0;
    problem.mu = problem.spinning ? mass_ratio * problem.M : problem.mu;
    ks_history history = {0};
    kerrspin_error cause;
    *track = (kerrspin_track){0};
    kerrspin_status status = integrate(plan->table, &problem, &history, &cause);
    if (status == KERRSPIN_OK)
        status = ks_track_sample(&history,
                                 (ks_schedule){.times = problem.times, .count = problem.time_count},
                                 track, &cause);
    ks_history_free(&history);
    if (status != KERRSPIN_OK) {
        free(track->samples);
        *track = (kerrspin_track){.stop = KERRSPIN_STOP_GAUGE_SINGULAR};
        ks_format(track->stop_message, sizeof track->stop_message, "%s", cause.message);
    }
    return status == KERRSPIN_NO_MEMORY ? KS_NO_MEMORY(error) : KERRSPIN_OK;
}

static kerrspin_status copy_track(const kerrspin_track *from, kerrspin_track *to,
                                  kerrspin_error *error)
{
    *to = *from;
    to->samples = calloc(from->count + 1, sizeof *to->samples);
    for (size_t i = 0; i < from->count && to->samples; i++)
        to->samples[i] = from->samples[i];
    return to->samples ? KERRSPIN_OK : KS_NO_MEMORY(error);
}

/* How many of a track's first samples are at the shifted run's times. */
static size_t shared_samples(const setup *plan, const kerrspin_track *track)
{
    size_t count = 0;
    while (count < track->count && count < plan->shifted->count &&
           track->samples[count].slow_time == plan->shifted->samples[count].slow_time)
        count++;
    return count;
}

static double largest_gap(const double one[3], const double other[3])
{
    return fmax(fabs(one[0] - other[0]), fmax(fabs(one[1] - other[1]), fabs(one[2] - other[2])));
}

static double shift_difference(const setup *plan, const kerrspin_track *one,
                               const kerrspin_track *other)
{
    const size_t first = shared_samples(plan, one), second = shared_samples(plan, other);
    double largest = NAN;
    for (size_t i = 0; i < first && i < second; i++)
        largest =
            fmax(largest, largest_gap(one->samples[i].phase_shift, other->samples[i].phase_shift));
    return largest;
}

static kerrspin_status compare_bodies(const setup *plan, kerrspin_gauge gauge,
                                      const double mass_ratios[2], kerrspin_gauge_run *result,
                                      kerrspin_error *error)
{
    kerrspin_track bodies[2] = {0};
    kerrspin_status status = KERRSPIN_OK;
    size_t reached[2], common = SIZE_MAX;
    for (int i = 0; i < 2; i++) {
        if (status == KERRSPIN_OK)
            status = gauge == KERRSPIN_SHIFTED
                         ? copy_track(&plan->bodies[i], &bodies[i], error)
                         : solve_track(plan, gauge, mass_ratios[i], &bodies[i], error);
        const size_t own = shared_samples(plan, &bodies[i]),
                     shifted = shared_samples(plan, &plan->bodies[i]);
        reached[i] = own < shifted ? own : shifted;
        common = reached[i] > 1 && reached[i] < common ? reached[i] : common;
    }
    result->finite_slow_time =
        common < SIZE_MAX ? plan->shifted->samples[common - 1].slow_time : NAN;
    for (int i = 0; i < 2; i++) {
        result->finite_difference[i] = reached[i] > 1
                                           ? largest_gap(bodies[i].samples[common - 1].phase,
                                                         plan->bodies[i].samples[common - 1].phase)
                                           : NAN;
        free(bodies[i].samples);
    }
    return status;
}

static kerrspin_status solve_gauges(setup *plan, kerrspin_comparison *comparison,
                                    kerrspin_error *error)
{
    KS_TRY(copy_track(plan->body, &plan->bodies[0], error));
    KS_TRY(
        solve_track(plan, KERRSPIN_SHIFTED, comparison->mass_ratios[1], &plan->bodies[1], error));
    for (kerrspin_gauge gauge = 0; gauge < KERRSPIN_GAUGE_COUNT; gauge++) {
        kerrspin_gauge_run *result = &comparison->gauges[gauge];
        KS_TRY(gauge == KERRSPIN_SHIFTED ? copy_track(plan->shifted, &result->track, error)
                                         : solve_track(plan, gauge, 0, &result->track, error));
        KS_TRY(compare_bodies(plan, gauge, comparison->mass_ratios, result, error));
        result->complete = shared_samples(plan, &result->track) == plan->shifted->count;
        if (result->complete) {
            result->track.stop = plan->shifted->stop;
            ks_format(result->track.stop_message, sizeof result->track.stop_message, "%s",
                      plan->shifted->stop_message);
        }
        result->difference =
            shift_difference(plan, &result->track, &comparison->gauges[KERRSPIN_SHIFTED].track);
        for (kerrspin_gauge other = 0; other < gauge; other++)
            comparison->largest_difference =
                fmax(comparison->largest_difference,
                     shift_difference(plan, &result->track, &comparison->gauges[other].track));
    }
    return KERRSPIN_OK;
}

kerrspin_status ks_comparison_solve(const kerrspin_config *config,
                                    const kerrspin_observer *observer, kerrspin_source **source,
                                    kerrspin_comparison *comparison, kerrspin_error *error)
{
    *comparison = (kerrspin_comparison){0};
    KS_TRY(ks_source_solve(config, NULL, in_shifted_gauge, observer, source, error));
    setup plan = {(*source)->table, (*source)->problem, &(*source)->inspiral.reference,
                  .body = &(*source)->inspiral.spinning};
    /* The second is the larger where it can be, since rounding errors in a phase grow as M/mu. */
    const double mass_ratio = plan.problem.mu / plan.problem.M;
    comparison->mass_ratios[0] = mass_ratio;
    comparison->mass_ratios[1] = mass_ratio * (mass_ratio <= 1e-4 ? 10 : 0.1);

    const size_t count = plan.shifted->count;
    double *times = malloc(count * sizeof *times);
    if (!times)
        return KS_NO_MEMORY(error);
    kerrspin_sample *samples = plan.shifted->samples;
    if (plan.shifted->stop == KERRSPIN_STOP_TABLE_EDGE) /* so that every gauge gets there */
        samples[count - 1].slow_time *= 1 - 1e-10;
    for (size_t i = 0; i < count; i++)
        times[i] = samples[i].slow_time;
    plan.problem.stop.p = 0;
    plan.problem.stop.slow_time = fabs(times[count - 1]);
    plan.problem.stop.separatrix_gap =
        fmax(0.9 * plan.problem.stop.separatrix_gap, KERRSPIN_MIN_GAP);
    plan.problem.times = times;
    plan.problem.time_count = count;
    const kerrspin_status status = solve_gauges(&plan, comparison, error);
    free(times);
    free(plan.bodies[0].samples);
    free(plan.bodies[1].samples);
    return status;
}
