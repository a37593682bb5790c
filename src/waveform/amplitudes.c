#include "waveform/amplitudes.h"

#include "core/parallel.h"

#include <pthread.h>
#include <stdlib.h>

/* In the solver's variable, about ln(gap). Over this much, 5 to 9 nodes meet the usual tolerance.
 */
static const double longest_span = 1.5;

/* Over less than this times the fourth root of the misfit, straight lines miss the usual amplitudes
 * by a twentieth of what is allowed. */
static const double straight_span = 0.2;

/* With twice the nodes a smooth function's misfit falls by more than this. One that does not, and
 * is below the share that is left out, comes from modes that enter between nodes. */
static const double smooth_fall = 10;

/* Over more than this, an inflection can make three nodes look enough when they are not. */
static const double curved_span = 0.5;

/* Weak voices converge more slowly than the strong ones that lead the last terms, so the next term
 * is taken to be this much above the trend. */
static const double trend_margin = 10;

/* An earlier track's modes serve while a, ln p, e and x are within the first of its own, and the
 * length of the run, in the solver's variable, within the second. */
static const double nearby_orbit = 0.01, nearby_length = 0.1;

enum {
    PLACES = KS_SPAN_NODES - 1,
    MOST_SPANS = 64
};

typedef struct {
    const ks_history *history;
    const ks_selection *selection;
    const ks_amplitudes *earlier;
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
    /* The polar phase that has gone by at the other sign of x. */
    const double crossing = step->sense == history->steps->sense ? 0 : history->polar_crossing[1],
                 opposed = step->sense == sense ? crossing : phases[1] - crossing;
    phases[2] += 2 * sense * opposed;
    rates[2] += (sense - step->sense) * rates[1];
}

static double progress_of(const ks_amplitudes *amplitudes, size_t place)
{
    const int span =
        place / PLACES < (size_t)amplitudes->count ? (int)(place / PLACES) : amplitudes->count - 1;
    const double *ends = amplitudes->spans[span].progress;
    const double sine = sin(M_PI_2 * (double)(place - (size_t)span * PLACES) / PLACES);
    return ends[0] + (ends[1] - ends[0]) * sine * sine;
}

static kerrspin_status check_nearby(kerrspin_elements at, kerrspin_elements planned,
                                    kerrspin_error *error)
{
    const double distance = fmax(fmax(fabs(at.a - planned.a), fabs(at.p / planned.p - 1)),
                                 fmax(fabs(at.e - planned.e), fabs(at.x - planned.x)));
    if (distance <= nearby_orbit && (at.e == 0) == (planned.e == 0) &&
        (fabs(at.x) == 1) == (fabs(planned.x) == 1))
        return KERRSPIN_OK;
    return KS_REFUSE(
        error,
        "the plan is for another source: its modes are those of a = %.6g, p = %.6g, e = "
        "%.6g, x = %.6g, where this one has a = %.6g, p = %.6g, e = %.6g, x = %.6g; they "
        "must agree to %g, and in whether e = 0 and |x| = 1",
        planned.a, planned.p, planned.e, planned.x, at.a, at.p, at.e, at.x, nearby_orbit);
}

static double leniency_at(const solver *run, double progress)
{
    const ks_selection *selection = run->selection;
    return selection->leniency ? selection->leniency(selection->context, progress) : 1;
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
    const ks_multipoles *earlier = run->earlier ? &run->earlier->store[place] : NULL;
    if (earlier)
        KS_TRY(check_nearby(orbit, earlier->orbit, error));
    ks_selection selection = *run->selection;
    selection.omitted *= leniency_at(run, point.progress);
    KS_TRY(ks_selection_solve(&selection, orbit, earlier, &run->amplitudes->store[place], error));
    pthread_mutex_lock(&run->lock);
    const size_t done = ++run->done;
    ks_report_slow_progress(run->observer, run->started, done, run->queued,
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
            if (!span->nodes[i]->batches &&
                (run->queued == 0 || run->queue[run->queued - 1] != place))
                run->queue[run->queued++] = place;
        }
    }
    amplitudes->nodes += run->queued;
    run->round_started = ks_now();
    return ks_parallel_for(run->queued, threads, solve_node, run, error);
}

/* The power in the first term of the voices' series and in the last two. Each voice counts as it
 * does in the choice of modes: one that is strong but out of band comes and goes between nodes. */
static void weigh_terms(const solver *run, const ks_voices *voices, double power[3])
{
    const ks_selection *selection = run->selection;
    double terms[3][KS_SPAN_NODES];
    for (int i = 0; i < 3; i++)
        ks_voices_term(voices, i ? voices->nodes - 3 + i : 0, terms[i]);
    ks_dense_point point;
    double phases[3], rates[3];
    const ks_step *step = ks_history_at_progress(
        run->history, 0.5 * (voices->progress[0] + voices->progress[1]), &point);
    ks_labelled_phases(run->history, step, &point, phases, rates);
    power[0] = power[1] = power[2] = 0;
    for (size_t v = 0; v < voices->count; v++) {
        const double weight =
            selection->emphasis
                ? selection->emphasis(selection->context, ks_voice_dot(voices->voices[v], rates))
                : 1;
        for (int i = 0; i < 3; i++)
            power[i] += weight * ks_voice_power(voices, KS_AMPLITUDE, terms[i], v);
    }
}

/* The share of the power in the first term left out, the worst of two observers. */
static kerrspin_status measure_misfit(const solver *run, const ks_span *span, double *misfit,
                                      kerrspin_error *error)
{
    static const double angles[] = {0.6, 1.7};
    *misfit = 0;
    for (size_t i = 0; i < KS_COUNT(angles); i++) {
        ks_voices voices;
        const kerrspin_status status =
            ks_voices_project(span, (ks_direction){angles[i], .factor = 1}, 1, &voices, error);
        if (status == KERRSPIN_OK) {
            double power[3];
            weigh_terms(run, &voices, power);
            *misfit =
                fmax(*misfit, power[2] * fmin(trend_margin * power[2] / power[1], 1) / power[0]);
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
    double earlier[MOST_SPANS] = {0};
    for (bool refined = true; refined;) {
        KS_TRY(solve_missing(run, threads, error));
        refined = false;
        for (int s = 0; s < amplitudes->count; s++) {
            ks_span *span = &amplitudes->spans[s];
            double misfit = 0;
            if (span->count > 2 && !(settled >> s & 1))
                KS_TRY(measure_misfit(run, span, &misfit, error));
            misfit /=
                fmin(leniency_at(run, span->progress[0]), leniency_at(run, span->progress[1]));
            const bool from_choice = earlier[s] > 0 && smooth_fall * misfit > earlier[s] &&
                                     misfit < run->selection->omitted;
            earlier[s] = misfit;
            misfit = from_choice ? 0 : misfit;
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
                                    const ks_amplitudes *earlier, double misfit, int threads,
                                    const kerrspin_observer *observer, ks_amplitudes *amplitudes,
                                    kerrspin_error *error)
{
    const double whole = history->steps[history->count - 1].progress;
    const int count =
        earlier ? earlier->count : (int)fmin(fmax(ceil(fabs(whole) / longest_span), 1), MOST_SPANS);
    *amplitudes = (ks_amplitudes){0};
    if (earlier && fabs(whole - earlier->spans[count - 1].progress[1]) > nearby_length)
        return KS_REFUSE(error, "the plan is for another source: it ends at another distance from "
                                "the separatrix");
    const size_t places = (size_t)count * PLACES + 1;
    *amplitudes = (ks_amplitudes){count, calloc((size_t)count, sizeof(ks_span)),
                                  .store = calloc(places, sizeof(ks_multipoles))};
    solver run = {history,
                  selection,
                  earlier,
                  observer,
                  amplitudes,
                  calloc(places, sizeof(size_t)),
                  .lock = PTHREAD_MUTEX_INITIALIZER,
                  .started = ks_now()};
    kerrspin_status status =
        amplitudes->spans && amplitudes->store && run.queue ? KERRSPIN_OK : KS_NO_MEMORY(error);
    const int nodes = fabs(whole) < straight_span * pow(misfit, 0.25) ? 2
                      : fabs(whole) < curved_span                     ? 3
                                                                      : 5;
    for (int s = 0; s < count && status == KERRSPIN_OK; s++)
        amplitudes->spans[s] = (ks_span){{whole * s / count, whole * (s + 1) / count},
                                         .count = earlier ? earlier->spans[s].count : nodes};
    if (status == KERRSPIN_OK)
        status =
            earlier ? solve_missing(&run, threads, error) : refine(&run, misfit, threads, error);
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
