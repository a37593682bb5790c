/* A whole inspiral: the reference with its phase shifts, the spinning body, and their errors. */
#include "inspiral/plunge.h"
#include "inspiral/problem.h"
#include "inspiral/track.h"

#include <stdlib.h>

typedef struct {
    ks_equations equations;
    ks_start start;
    ks_schedule schedule;
    double final_rates[KS_STATE_SIZE];
} run;

static kerrspin_status integrate_reference(run *state, kerrspin_track *track, kerrspin_error *error)
{
    return ks_track_integrate(state->equations, state->start.reference, state->schedule, track,
                              state->final_rates, error);
}

static double duration_of(const kerrspin_track *track)
{
    return fabs(ks_track_end(track)->slow_time);
}

/* Even samples need the run's length, so a first pass finds it; the second takes the same steps. */
static kerrspin_status solve_reference(run *state, kerrspin_track *track, kerrspin_error *error)
{
    const kerrspin_problem *problem = state->equations.problem;
    if (problem->time_count > 0) {
        state->schedule = (ks_schedule){.times = problem->times, .count = problem->time_count};
        return integrate_reference(state, track, error);
    }
    const bool by_step = problem->step > 0;
    state->schedule = (ks_schedule){.count = 1, .solver_steps = !by_step && problem->samples == 0};
    KS_TRY(integrate_reference(state, track, error));
    if ((!by_step && problem->samples <= 2) || duration_of(track) == 0)
        return KERRSPIN_OK;

    const double count =
        by_step ? ceil(duration_of(track) / problem->step) : (double)problem->samples - 1;
    if (count >= KERRSPIN_MAX_SAMPLES)
        return KS_REFUSE(error, "the output step gives %.3g samples, above the limit of %d", count,
                         KERRSPIN_MAX_SAMPLES);
    state->schedule.count = (size_t)count;
    state->schedule.step = by_step ? problem->step : duration_of(track) / count;
    return integrate_reference(state, track, error);
}

static kerrspin_status solve_spinning(const run *state, const kerrspin_track *reference,
                                      kerrspin_track *track, kerrspin_error *error)
{
    const kerrspin_problem *problem = state->equations.problem;
    const double *orbit = state->start.spinning;
    const kerrspin_status status =
        ks_table_require(state->equations.table,
                         (kerrspin_elements){problem->a, orbit[0], orbit[1], orbit[2]}, error);
    if (status != KERRSPIN_OK) {
        ks_prefix(error, "the spinning body's start, with match = \"%s\"",
                  kerrspin_gauge_name(problem->match));
        return status;
    }
    double *times = malloc(reference->count * sizeof *times);
    if (!times)
        return KS_NO_MEMORY(error);
    for (size_t i = 0; i < reference->count; i++)
        times[i] = reference->samples[i].slow_time;
    ks_equations equations = state->equations;
    equations.linearised = false;
    equations.spin = problem->chi * problem->mu / problem->M;
    const kerrspin_status solved = ks_track_integrate(
        equations, orbit, (ks_schedule){.times = times, .count = reference->count}, track, NULL,
        error);
    free(times);
    return solved;
}

/* Each error is twice the difference from a run on splines of another order, plus the effect of the
 * fluxes' own error if it all had one sign. */
static void judge_errors(const run *state, const kerrspin_sample *other,
                         kerrspin_inspiral *inspiral)
{
    const kerrspin_problem *problem = state->equations.problem;
    const kerrspin_sample *end = ks_track_end(&inspiral->reference);
    const double flux_error = state->equations.table->flux_error,
                 mass_ratio = problem->mu / problem->M;
    const double lag = other->slow_time - end->slow_time, time = fabs(end->slow_time);
    const double fixed_time = inspiral->reference.stop == KERRSPIN_STOP_TIME ? time : 0;
    /* Spin parts are solved to ten times the tolerance. The noise in f0 also enters through its
     * slope in e^2, over the spacing of the nodes near e = 0. */
    const double spacing = 0.006, e = problem->e;
    const double e2_shift = 2 * e * fabs(state->start.reference[KS_ORBIT_SHIFT + 1]);
    const double spin_gain = 10 + e2_shift / (spacing * (spacing + e));

    for (int i = 0; i < 3; i++) {
        const double rate = state->final_rates[KS_PHASE + i] / mass_ratio;
        const double phase = fabs(end->phase[i] - problem->phase[i]);
        const double change = other->phase[i] - end->phase[i];
        /* At the run's own end or at equal time, whichever is worse. */
        inspiral->phase_error[i] = 2 * fmax(fabs(change), fabs(change - lag * rate)) +
                                   flux_error * fmax(phase, time * fabs(rate) - phase);
        const double sensitivity = spin_gain * phase * mass_ratio +
                                   fixed_time * fabs(state->final_rates[KS_PHASE_SHIFT + i]);
        inspiral->phase_shift_error[i] =
            2 * fabs(other->phase_shift[i] - end->phase_shift[i]) +
            flux_error * (10 * fabs(end->phase_shift[i]) + fabs(problem->chi) * sensitivity);
    }
}

static kerrspin_status estimate_errors(const run *state, kerrspin_inspiral *inspiral,
                                       kerrspin_error *error)
{
    ks_equations equations = state->equations;
    equations.coarse = true;
    kerrspin_track coarse = {0};
    const kerrspin_status status = ks_track_integrate(equations, state->start.reference,
                                                      (ks_schedule){0}, &coarse, NULL, error);
    if (status == KERRSPIN_OK)
        judge_errors(state, ks_track_end(&coarse), inspiral);
    free(coarse.samples);
    return status;
}

kerrspin_status kerrspin_inspiral_solve(const kerrspin_table *table,
                                        const kerrspin_problem *problem,
                                        kerrspin_inspiral *inspiral, kerrspin_error *error)
{
    *inspiral =
        (kerrspin_inspiral){.phase_error = {NAN, NAN, NAN}, .phase_shift_error = {NAN, NAN, NAN}};
    KS_TRY(ks_problem_check(problem, error));
    KS_TRY(ks_table_require_spin(table, problem->chi, error));
    kerrspin_problem posed = *problem;
    if (problem->plunge_slow_time > 0) {
        KS_TRY(ks_plunge_solve(table, problem, &posed.p, error));
        posed.plunge_slow_time = 0;
        KS_TRY(ks_problem_check(&posed, error));
    }
    KS_TRY(ks_table_require(table, ks_problem_orbit(&posed), error));
    inspiral->p0 = posed.p;
    inspiral->includes_spin = posed.chi != 0;
    inspiral->includes_self_force = posed.self_force && table->info.has_self_force;

    run state = {.equations = {table, &posed, .linearised = posed.phase_shifts && posed.chi != 0}};
    KS_TRY(ks_problem_start(&posed, &state.start, error));
    KS_TRY(solve_reference(&state, &inspiral->reference, error));
    if (posed.spinning)
        KS_TRY(solve_spinning(&state, &inspiral->reference, &inspiral->spinning, error));
    return posed.error_estimate ? estimate_errors(&state, inspiral, error) : KERRSPIN_OK;
}

void kerrspin_inspiral_free(kerrspin_inspiral *inspiral)
{
    free(inspiral->reference.samples);
    free(inspiral->spinning.samples);
    *inspiral = (kerrspin_inspiral){0};
}
