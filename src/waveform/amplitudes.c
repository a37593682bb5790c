#include "waveform/amplitudes.h"

#include "core/parallel.h"

#include <pthread.h>
#include <stdlib.h>

/* In the solver's variable, about ln(gap). Over this much, 5 to 9 nodes meet the usual tolerance.
 */
static const double longest_span = 1.5;

/* Over less than this times the root of the misfit, amplitudes are straight lines. */
static const double straight_span = 0.3;

/* Over more than this, an inflection can make three nodes look enough when they are not. */
static const double curved_span = 0.5;

/* Weak voices converge more slowly than the strong ones that lead the last terms, so the next term
 * is taken to be this much above the trend. */
static const double trend_margin = 10;

/* Progress is reported only once this has passed. */
static const double quiet_seconds = 3;

enum {
    PLACES = KS_SPAN_NODES - 1
};

typedef struct {
    const ks_history *history;
    const ks_selection *selection;
    const kerrspin_observer *observer;
    ks_amplitudes *amplitudes;
    size_t *queue, queued;
    pthread_mutex_t lock; /* guards the count below */
    size_t done;
    double started, round_started;
} solver;

void ks_labelled_phases(const ks_history *history, const ks_step *step, const ks_dense_point *point,
                        double phases[3], double rates[3])
{
    for (int i = 0; i < 3; i++) {
        phases[i] = point->state[KS_PHASE + i];
        rates[i] = point->rates[KS_PHASE + i];
    }
    const double sense = ks_labelling_sense(history);
    if (step->sense == sense)
        return;
    phases[2] += 2 * sense *
                 (phases[1] - (isnan(history->polar_crossing[1]) ? 0 : history->polar_crossing[1]));
    rates[2] += 2 * sense * rates[1];
}

static double progress_of(const ks_amplitudes *amplitudes, size_t place)
{
    const int span =
        place / PLACES < (size_t)amplitudes->count ? (int)(place / PLACES) : amplitudes->count - 1;
    const double *ends = amplitudes->spans[span].progress;
    const double sine = sin(M_PI_2 * (double)(place - (size_t)span * PLACES) / PLACES);
    return ends[0] + (ends[1] - ends[0]) * sine * sine;
}

static kerrspin_status solve_node(void *context, size_t index, int thread, kerrspin_error *error)
{
    (void)thread;
    solver *run = context;
    const size_t place =
        run->queue[run->queued - 1 - index]; /* the last are mostly the costliest */
    ks_dense_point point;
    ks_history_at_progress(run->history, progress_of(run->amplitudes, place), &point);
    const double *start = run->history->steps->state, *y = point.state;
    /* The spinning body may lie a hair above the largest e, and rounding must not tilt an
     * equatorial one. */
    const kerrspin_elements orbit = {run->history->equations.problem->a, fmin(y[0], KERRSPIN_MAX_P),
                                     fmin(fabs(y[1]), KERRSPIN_MAX_E),
                                     fabs(start[2]) == 1 ? start[2] : fmin(fmax(y[2], -1), 1)};
    KS_TRY(ks_selection_solve(run->selection, orbit, &run->amplitudes->store[place], error));
    pthread_mutex_lock(&run->lock);
    const size_t done = ++run->done;
    if (run->observer && run->observer->progress && ks_now() - run->started > quiet_seconds)
        run->observer->progress(run->observer->context, done, run->queued,
                                (ks_now() - run->round_started) * (double)(run->queued - done) /
                                    (double)done);
    pthread_mutex_unlock(&run->lock);
    return KERRSPIN_OK;
}

static kerrspin_status solve_missing(solver *run, int threads, kerrspin_error *error)
{
    ks_amplitudes *amplitudes = run->amplitudes;
    run->queued = run->done = 0;
    for (int s = 0; s < amplitudes->count; s++) {
        ks_span *span = &amplitudes->spans[s];
        for (int i = 0; i < span->count; i++) {
            const size_t place = (size_t)s * PLACES + (size_t)(i * PLACES / (span->count - 1));
            span->nodes[i] = &amplitudes->store[place];
            if (!span->nodes[i]->entries &&
                (run->queued == 0 || run->queue[run->queued - 1] != place))
                run->queue[run->queued++] = place;
        }
    }
    amplitudes->nodes += run->queued;
    run->round_started = ks_now();
    return ks_parallel_for(run->queued, threads, solve_node, run, error);
}

/* The share of the power in the first term left out, the worst of two observers. */
static kerrspin_status measure_misfit(const ks_span *span, double *misfit, kerrspin_error *error)
{
    static const double angles[] = {0.6, 1.7};
    *misfit = 0;
    for (size_t i = 0; i < KS_COUNT(angles); i++) {
        ks_voices voices;
        const kerrspin_status status =
            ks_voices_project(span, &(ks_direction){angles[i], 0, 1, 0}, &voices, error);
        if (status == KERRSPIN_OK) {
            const double last = ks_voices_term_power(&voices, span->count - 1);
            const double trend = last / ks_voices_term_power(&voices, span->count - 2);
            *misfit = fmax(*misfit,
                           last * fmin(trend_margin * trend, 1) / ks_voices_term_power(&voices, 0));
        }
        ks_voices_free(&voices);
        KS_TRY(status);
    }
    return KERRSPIN_OK;
}

static kerrspin_status refine(solver *run, double allowed, int threads, kerrspin_error *error)
{
    ks_amplitudes *amplitudes = run->amplitudes;
    uint64_t settled = 0;
    for (bool refined = true; refined;) {
        KS_TRY(solve_missing(run, threads, error));
        refined = false;
        for (int s = 0; s < amplitudes->count; s++) {
            ks_span *span = &amplitudes->spans[s];
            double misfit = 0;
            if (span->count > 2 && !(settled >> s & 1))
                KS_TRY(measure_misfit(span, &misfit, error));
            if (misfit > allowed && span->count == KS_SPAN_NODES)
                ks_note(run->observer,
                        "warning: over a part of the run the amplitudes are interpolated only to a "
                        "mismatch of %.1e",
                        misfit);
            if (misfit > allowed && span->count < KS_SPAN_NODES) {
                span->count = 2 * span->count - 1;
                refined = true;
            } else {
                settled |= (uint64_t)1 << s;
            }
        }
    }
    return KERRSPIN_OK;
}

kerrspin_status ks_amplitudes_solve(const ks_history *history, const ks_selection *selection,
                                    double misfit, int threads, const kerrspin_observer *observer,
                                    ks_amplitudes *amplitudes, kerrspin_error *error)
{
    const double whole = history->steps[history->count - 1].progress;
    const int most_spans = 64,
              count = (int)fmin(fmax(ceil(fabs(whole) / longest_span), 1), most_spans);
    const size_t places = (size_t)count * PLACES + 1;
    *amplitudes = (ks_amplitudes){count, calloc((size_t)count, sizeof(ks_span)),
                                  .store = calloc(places, sizeof(ks_multipoles))};
    solver run = {history,
                  selection,
                  observer,
                  amplitudes,
                  calloc(places, sizeof(size_t)),
                  .lock = PTHREAD_MUTEX_INITIALIZER,
                  .started = ks_now()};
    kerrspin_status status =
        amplitudes->spans && amplitudes->store && run.queue ? KERRSPIN_OK : KS_NO_MEMORY(error);
    const int nodes = fabs(whole) < straight_span * sqrt(misfit) ? 2
                      : fabs(whole) < curved_span                ? 3
                                                                 : 5;
    for (int s = 0; s < count && status == KERRSPIN_OK; s++)
        amplitudes->spans[s] =
            (ks_span){{whole * s / count, whole * (s + 1) / count}, .count = nodes};
    if (status == KERRSPIN_OK)
        status = refine(&run, misfit, threads, error);
    for (size_t place = 0; place < places && status == KERRSPIN_OK; place++)
        if (amplitudes->store[place].modes > amplitudes->modes)
            amplitudes->modes = amplitudes->store[place].modes;
    free(run.queue);
    return status;
}

void ks_amplitudes_free(ks_amplitudes *amplitudes)
{
    for (size_t place = 0; amplitudes->store && place <= (size_t)amplitudes->count * PLACES;
         place++)
        ks_multipoles_free(&amplitudes->store[place]);
    free(amplitudes->store);
    free(amplitudes->spans);
    *amplitudes = (ks_amplitudes){0};
}
