#include "inspiral/history.h"

#include "inspiral/solver.h"

#include <stdlib.h>
#include <string.h>

static kerrspin_status make_room(ks_history *history, bool dense, kerrspin_error *error)
{
    const size_t usual_steps = 320;
    if (history->count < history->capacity && (history->dense || !dense))
        return KERRSPIN_OK;
    const size_t capacity =
        history->count + (history->count > usual_steps ? history->count : usual_steps);
    ks_step *steps = realloc(history->steps, capacity * sizeof *steps);
    history->steps = steps ? steps : history->steps;
    ks_dense_step *polynomials =
        dense ? realloc(history->dense, capacity * sizeof *polynomials) : NULL;
    if (!steps || (dense && !polynomials)) {
        history->dense = polynomials ? polynomials : history->dense;
        return KS_NO_MEMORY(error);
    }
    if (!dense)
        free(history->dense);
    history->dense = polynomials;
    history->capacity = capacity;
    return KERRSPIN_OK;
}

static kerrspin_status keep(ks_history *history, ks_solver *solver, bool dense,
                            kerrspin_error *error)
{
    KS_TRY(make_room(history, dense, error));
    ks_step *step = &history->steps[history->count++];
    *step = (ks_step){.progress = solver->progress,
                      .sense = history->equations.sense,
                      .passed = history->equations.passed};
    memcpy(step->state, solver->state, (size_t)ks_state_size(&history->equations) * sizeof(double));
    const ks_resonance_state body = ks_resonance_state_of(&history->equations);
    ks_oscillation_add(&body, step->state, NULL, NULL);
    return dense && history->count > 1
               ? ks_solver_keep_step(solver, &history->dense[history->count - 1], error)
               : KERRSPIN_OK;
}

/* The root of a stop in time is moved onto that very time. */
static kerrspin_status end_on_time(ks_history *history, ks_solver *solver, kerrspin_error *error)
{
    double *state = history->steps[history->count - 1].state, offset = 0;
    const double time = copysign(history->equations.problem->stop.slow_time, state[KS_TIME]);
    ks_dense_step last;
    ks_dense_point point;
    KS_TRY(ks_solver_keep_step(solver, &last, error));
    ks_dense_evaluate(&last, time, &offset, &point);
    ks_history_oscillation(history, &history->steps[history->count - 1], &point);
    memcpy(state, point.state, KS_STATE_SIZE * sizeof *state);
    state[KS_TIME] = time;
    history->steps[history->count - 1].progress = last.origin + offset;
    return KERRSPIN_OK;
}

static kerrspin_status cross_pole(ks_history *history, ks_solver *solver, kerrspin_error *error)
{
    history->polar_crossing[0] = solver->state[KS_TIME];
    history->polar_crossing[1] = solver->state[KS_PHASE + 1];
    if (!ks_equations_cross_pole(&history->equations, solver->state))
        return KS_FAIL(error, KERRSPIN_NOT_CONVERGED, "the equations have no value at x = 0");
    return ks_solver_restart(solver, error);
}

static kerrspin_status note_resonance(ks_history *history, int which, kerrspin_error *error)
{
    const ks_problem *problem = history->equations.problem;
    const double *state = ks_history_end(history);
    const double rounding = 1e-10; /* within which a root can be found again */
    if (history->resonances.count > 0 &&
        fabs(history->resonances.crossed[history->resonances.count - 1].p - state[0]) <
            rounding * state[0])
        return KERRSPIN_OK;
    if (history->resonances.count == KERRSPIN_MAX_RESONANCES)
        return KS_FAIL(error, KERRSPIN_NOT_CONVERGED, "the run crosses more than %d resonances",
                       KERRSPIN_MAX_RESONANCES);
    history->resonances.crossed[history->resonances.count++] =
        (kerrspin_crossing){{ks_resonance_ratios[which][0], ks_resonance_ratios[which][1]},
                            state[KS_TIME] * kerrspin_slow_time_seconds(problem->M, problem->mu),
                            state[KS_TIME],
                            state[0],
                            state[1],
                            state[2],
                            KERRSPIN_JUMP_NOT_SOUGHT,
                            NAN,
                            {NAN, NAN, NAN},
                            {NAN, NAN, NAN}};
    return KERRSPIN_OK;
}

static void take_jump(ks_history *history, int which, double *state)
{
    ks_resonance_state body = ks_resonance_state_of(&history->equations);
    history->jumps[history->jump_count++] = (ks_taken_jump){
        which, history->count ? history->count - 1 : 0,
        ks_resonant_phase(body.problem, body.problem->resonances[which].order, state)};
    ks_jump_take(&body, which, state);
    history->equations.passed = body.passed;
}

/* A start that is on a resonance, but for rounding, has no root to find there. */
static void average_start(ks_history *history, double *state)
{
    ks_resonance_state body = ks_resonance_state_of(&history->equations);
    double events[KS_EVENTS];
    if (ks_applied_jumps(body.problem) == 0)
        return;
    ks_oscillation_remove(&body, state);
    history->equations.passed = body.passed;
    ks_equations_events(&history->equations, state, events);
    for (int i = 0; i < body.problem->resonance_count; i++)
        if (events[KS_EVENT_RESONANCE + i] <= 0)
            take_jump(history, i, state);
}

/* A body can start past a stop that the reference has not reached, or at a singular gauge. */
static bool has_stopped(ks_history *history, const double events[KS_EVENTS])
{
    for (history->stop = 0; history->stop <= KERRSPIN_STOP_GAUGE_SINGULAR; history->stop++)
        if (events[history->stop] <= 0)
            return true;
    return false;
}

static kerrspin_status advance(ks_history *history, ks_solver *solver, const double *start,
                               bool dense, kerrspin_error *error)
{
    double events[KS_EVENTS];
    history->equations.gauge_sign = 1;
    ks_equations_events(&history->equations, solver->state, events);
    history->equations.gauge_sign = copysign(1, events[KS_EVENT_GAUGE_SIGN]);
    KS_TRY(keep(history, solver, dense, error));
    /* Without the oscillation's rounding. */
    memcpy(history->steps->state, start, KS_TIME * sizeof *start);
    if (has_stopped(history, events))
        return KERRSPIN_OK;

    for (;;) {
        int event = KS_NO_EVENT;
        KS_TRY(ks_solver_step(solver, &event, error));
        KS_TRY(keep(history, solver, dense, error));
        if (event >= KS_EVENT_RESONANCE && history->equations.resonances) {
            KS_TRY(note_resonance(history, event - KS_EVENT_RESONANCE, error));
        } else if (event >= KS_EVENT_RESONANCE) {
            take_jump(history, event - KS_EVENT_RESONANCE, solver->state);
            ks_equations_events(&history->equations, solver->state, events);
            if (has_stopped(history, events))
                return KERRSPIN_OK;
            KS_TRY(ks_solver_restart(solver, error));
        } else if (event == KS_EVENT_POLAR) {
            KS_TRY(cross_pole(history, solver, error));
        } else if (event != KS_NO_EVENT) {
            history->stop =
                event == KS_EVENT_GAUGE_SIGN ? KERRSPIN_STOP_GAUGE_SINGULAR : (kerrspin_stop)event;
            return event == KERRSPIN_STOP_TIME ? end_on_time(history, solver, error) : KERRSPIN_OK;
        }
    }
}

kerrspin_status ks_history_integrate(ks_equations equations, const double *start, bool dense,
                                     ks_history *history, kerrspin_error *error)
{
    const ks_problem *problem = equations.problem;
    /* Since dx/dT < 0, a run from x = 0 is retrograde from its first instant. */
    const bool polar_start = start[2] == 0 && problem->a > 0;
    equations.sense = polar_start ? (problem->backward ? 1 : -1) : ks_sense(start[2]);
    equations.crossed = polar_start || problem->a == 0 || equations.trial;
    history->equations = equations;
    history->count = history->resonances.count = 0;
    history->jump_count = 0;
    history->polar_crossing[0] = history->polar_crossing[1] = NAN;

    double averaged[KS_STATE_SIZE];
    memcpy(averaged, start, sizeof averaged);
    average_start(history, averaged);
    ks_solver solver;
    kerrspin_status status = ks_solver_init(&solver, &history->equations, averaged, error);
    if (status == KERRSPIN_OK)
        status = advance(history, &solver, start, dense, error);
    history->solver_steps = solver.steps;
    history->evaluations = solver.evaluations;
    ks_solver_free(&solver);
    return status;
}

void ks_history_free(ks_history *history)
{
    free(history->steps);
    free(history->dense);
    history->steps = NULL;
    history->dense = NULL;
    history->count = history->capacity = 0;
}

/* The first step that reaches a time or, without `by_time`, a value of the solver's variable. */
static size_t find_step(const ks_history *history, bool by_time, double value)
{
    size_t low = 1, high = history->count - 1;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        const ks_step *step = &history->steps[middle];
        if (fabs(by_time ? step->state[KS_TIME] : step->progress) < fabs(value))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

void ks_history_oscillation(const ks_history *history, const ks_step *step, ks_dense_point *point)
{
    const ks_resonance_state body = ks_resonance_state_at(history, step);
    ks_oscillation_add(&body, point->state, point->rates, NULL);
}

const ks_step *ks_history_at_time(const ks_history *history, double time, ks_dense_point *point)
{
    const size_t index = find_step(history, true, time);
    double offset = -0.5 * history->dense[index].length;
    ks_dense_evaluate(&history->dense[index], time, &offset, point);
    ks_history_oscillation(history, &history->steps[index], point);
    return &history->steps[index];
}

const ks_step *ks_history_at_progress(const ks_history *history, double progress,
                                      ks_dense_point *point)
{
    const size_t index = find_step(history, false, progress);
    ks_dense_at(&history->dense[index], progress - history->dense[index].origin, point);
    ks_history_oscillation(history, &history->steps[index], point);
    return &history->steps[index];
}
