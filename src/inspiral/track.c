#include "inspiral/track.h"

#include "core/number.h"
#include "inspiral/solver.h"
#include "orbit/gauge.h"

#include <stdlib.h>

typedef struct {
    ks_equations *equations;
    ks_schedule schedule;
    kerrspin_track *track;
    size_t capacity, next;
    double rates[KS_STATE_SIZE]; /* at the last sample */
} recorder;

const char *kerrspin_stop_name(kerrspin_stop stop)
{
    static const char *const names[] = {"separatrix", "time", "p", "table_edge", "gauge_singular"};
    return (unsigned)stop < KS_COUNT(names) ? names[stop] : NULL;
}

static void fill_shifts(const recorder *out, const double *state, kerrspin_sample *sample)
{
    const kerrspin_problem *problem = out->equations->problem;
    /* The spinning body reaches the reference's azimuthal frequency this much earlier, per unit s.
     */
    const double lead =
        out->rates[KS_PHASE_SHIFT + 2] / ks_equations_chirp(out->equations, state, out->rates);
    for (int i = 0; i < 3; i++) {
        sample->parameter_shift[i] = problem->chi * state[KS_ORBIT_SHIFT + i];
        sample->phase_shift[i] = problem->chi * state[KS_PHASE_SHIFT + i];
        sample->phase_shift_at_frequency[i] =
            sample->phase_shift[i] - problem->chi * lead * out->rates[KS_PHASE + i];
        sample->harmonic_shift += problem->harmonic[2 - i] * sample->phase_shift[i];
    }
}

static kerrspin_status make_room(recorder *out, kerrspin_error *error)
{
    kerrspin_track *track = out->track;
    if (track->count < out->capacity)
        return KERRSPIN_OK;
    out->capacity = out->capacity ? 2 * out->capacity : out->schedule.count + 2;
    kerrspin_sample *samples = realloc(track->samples, out->capacity * sizeof *samples);
    if (!samples)
        return KS_NO_MEMORY(error);
    track->samples = samples;
    return KERRSPIN_OK;
}

static kerrspin_status record(recorder *out, double time, const double *state,
                              kerrspin_error *error)
{
    const kerrspin_problem *problem = out->equations->problem;
    const double mass_ratio = problem->mu / problem->M;
    const double seconds = kerrspin_slow_time_seconds(problem->M, problem->mu);
    if (!ks_equations_rates(out->equations, state, out->rates, NULL))
        return KS_FAIL(error, KERRSPIN_NOT_CONVERGED,
                       "the equations have no value at slow time %.10g, p = %.10g", time, state[0]);
    KS_TRY(make_room(out, error));
    kerrspin_sample *sample = &out->track->samples[out->track->count++];
    const dual separatrix = ks_domain_separatrix(&out->equations->table->domain,
                                                 dual_constant(state[1]), dual_constant(state[2]));
    *sample = (kerrspin_sample){time * seconds, time,     state[0],
                                state[1],       state[2], .separatrix = separatrix[0]};
    for (int i = 0; i < 3; i++) {
        sample->phase[i] = problem->phase[i] + state[KS_PHASE + i] / mass_ratio;
        sample->frequency[i] = out->rates[KS_PHASE + i] / (mass_ratio * seconds);
    }
    if (out->equations->linearised)
        fill_shifts(out, state, sample);
    return KERRSPIN_OK;
}

static double next_time(const recorder *out)
{
    const ks_schedule *schedule = &out->schedule;
    if (out->next >= schedule->count)
        return INFINITY;
    if (schedule->times)
        return schedule->times[out->next];
    return (out->equations->problem->backward ? -1 : 1) * schedule->step * (double)out->next;
}

/* Samples the last step, short of `until`. */
static kerrspin_status record_before(recorder *out, ks_solver *solver, double until,
                                     kerrspin_error *error)
{
    for (; fabs(next_time(out)) < fabs(until); out->next++) {
        const double *state;
        KS_TRY(ks_solver_interpolate(solver, next_time(out), &state, error));
        KS_TRY(record(out, next_time(out), state, error));
    }
    return KERRSPIN_OK;
}

static void describe_edge(const ks_equations *equations, const kerrspin_sample *end, char *text,
                          size_t size)
{
    static const char *const axes[3] = {"p", "e", "x"};
    const dual orbit[3] = {{end->p, 0}, {end->e, 0}, {end->x, 0}};
    dual coordinates[3];
    int axis = 0;
    if (ks_domain_coordinates(&equations->table->domain, orbit, coordinates))
        ks_domain_margin(&equations->table->domain, coordinates, &axis);
    ks_format(text, size,
              "reached the table's edge in %s at p = %.6g, e = %.6g, x = %.6g, which is %.4g above "
              "the separatrix; it has not plunged",
              axes[axis], end->p, end->e, end->x, end->p - end->separatrix);
}

static void describe_stop(const ks_equations *equations, kerrspin_track *track)
{
    const kerrspin_problem *problem = equations->problem;
    const kerrspin_sample *end = ks_track_end(track);
    char *text = track->stop_message;
    const size_t size = sizeof track->stop_message;
    switch (track->stop) {
    case KERRSPIN_STOP_SEPARATRIX:
        ks_format(text, size, "came within %g of the separatrix", problem->stop.separatrix_gap);
        break;
    case KERRSPIN_STOP_TIME:
        ks_format(text, size, "reached the time asked for");
        break;
    case KERRSPIN_STOP_P:
        ks_format(text, size, "reached p = %g", problem->stop.p);
        break;
    case KERRSPIN_STOP_TABLE_EDGE:
        describe_edge(equations, end, text, size);
        break;
    case KERRSPIN_STOP_GAUGE_SINGULAR:
        ks_format(
            text, size,
            "the %s gauge turns singular at p = %.6g, e = %.6g, x = %.6g (slow time %.8g): %s%s",
            kerrspin_gauge_name(problem->gauge), end->p, end->e, end->x, end->slow_time,
            ks_gauge_weakness(problem->gauge),
            equations->spin != 0 ? ", or the spin moves its e or x out of range" : "");
        break;
    }
}

/* Takes the state to the stop. The root of a stop in time is moved onto that very time. */
static kerrspin_status finish(recorder *out, ks_solver *solver, int event, kerrspin_error *error)
{
    const double time =
        event == KERRSPIN_STOP_TIME
            ? copysign(out->equations->problem->stop.slow_time, solver->state[KS_TIME])
            : solver->state[KS_TIME];
    const double *state = solver->state;
    KS_TRY(record_before(out, solver, time * (1 - 1e-13), error));
    if (event == KERRSPIN_STOP_TIME)
        KS_TRY(ks_solver_interpolate(solver, time, &state, error));
    out->track->stop =
        event == KS_EVENT_GAUGE_SIGN ? KERRSPIN_STOP_GAUGE_SINGULAR : (kerrspin_stop)event;
    return record(out, time, state, error);
}

static kerrspin_status cross_pole(recorder *out, ks_solver *solver, kerrspin_error *error)
{
    const kerrspin_problem *problem = out->equations->problem;
    out->track->polar_crossing_slow_time = solver->state[KS_TIME];
    out->track->polar_crossing_phase_z =
        problem->phase[1] + solver->state[KS_PHASE + 1] * problem->M / problem->mu;
    if (!ks_equations_cross_pole(out->equations, solver->state))
        return KS_FAIL(error, KERRSPIN_NOT_CONVERGED, "the equations have no value at x = 0");
    return ks_solver_restart(solver, error);
}

static kerrspin_status advance(recorder *out, ks_solver *solver, kerrspin_error *error)
{
    /* A body can start past a stop that the reference has not reached, or at a singular gauge. */
    double events[KS_EVENTS];
    out->equations->gauge_sign = 1;
    ks_equations_events(out->equations, solver->state, events);
    out->equations->gauge_sign = copysign(1, events[KS_EVENT_GAUGE_SIGN]);
    for (int event = 0; event <= KERRSPIN_STOP_GAUGE_SINGULAR; event++)
        if (events[event] <= 0)
            return finish(out, solver, event, error);

    if (next_time(out) == 0 || out->schedule.solver_steps) {
        KS_TRY(record(out, 0, solver->state, error));
        out->next++;
    }
    for (;;) {
        int event = KS_NO_EVENT;
        KS_TRY(ks_solver_step(solver, &event, error));
        if (event != KS_NO_EVENT && event != KS_EVENT_POLAR)
            return finish(out, solver, event, error);
        KS_TRY(record_before(out, solver, solver->state[KS_TIME], error));
        if (out->schedule.solver_steps)
            KS_TRY(record(out, solver->state[KS_TIME], solver->state, error));
        if (event == KS_EVENT_POLAR)
            KS_TRY(cross_pole(out, solver, error));
    }
}

kerrspin_status ks_track_integrate(ks_equations equations, const double *start,
                                   ks_schedule schedule, kerrspin_track *track, double *rates,
                                   kerrspin_error *error)
{
    const kerrspin_problem *problem = equations.problem;
    free(track->samples);
    *track = (kerrspin_track){.polar_crossing_slow_time = NAN, .polar_crossing_phase_z = NAN};
    /* Since dx/dT < 0, a run from x = 0 is retrograde from its first instant. */
    const bool polar_start = start[2] == 0 && problem->a > 0;
    equations.sense = polar_start ? (problem->backward ? 1 : -1) : ks_sense(start[2]);
    equations.crossed = polar_start || problem->a == 0;

    recorder out = {.equations = &equations, .schedule = schedule, .track = track};
    ks_solver solver;
    kerrspin_status status = ks_solver_init(&solver, &equations, start, error);
    if (status == KERRSPIN_OK)
        status = advance(&out, &solver, error);
    track->steps = solver.steps;
    track->evaluations = solver.evaluations;
    ks_solver_free(&solver);
    if (status == KERRSPIN_OK)
        describe_stop(&equations, track);
    for (int i = 0; i < KS_STATE_SIZE && rates; i++)
        rates[i] = out.rates[i];
    return status;
}
