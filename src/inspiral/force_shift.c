#include "inspiral/force_shift.h"

#include "inspiral/errors.h"
#include "inspiral/track.h"

#include <stdlib.h>
#include <string.h>

/* A shift needs five digits where a phase needs eleven, so its run takes so many times the
 * problem's tolerance, up to a limit. */
static const double rtol_factor = 1e2, loosest_rtol = 1e-9;

/* Within this share of the run, a straight line from the reference's end gives its phases to a
 * small part of the shift. */
static const double short_way = 2e-5;

/* Below this a force is only the tail of a peak elsewhere, where such a unit could overflow. */
static const double least_strength = 1e-100;

static const double slight_excess = 0.01; /* in radians: no better than the default phases are */

/* The body without spin or jumps, up to the time of the reference's end. */
static ks_problem plain_problem(const ks_problem *problem, double slow_time)
{
    ks_problem plain = *problem;
    plain.jumps = KS_NO_JUMPS;
    plain.gauge = KERRSPIN_SHIFTED;
    plain.stop.slow_time = fabs(slow_time);
    plain.rtol = fmax(problem->rtol, fmin(rtol_factor * problem->rtol, loosest_rtol));
    return plain;
}

/* The equations without forces, linearised in one of them. Its unit is the amplitude that would
 * rival the waves at the reference's start, middle or end. */
static kerrspin_status linearise(const kerrspin_table *table, const ks_problem *unforced,
                                 const ks_force *force, const kerrspin_track *reference,
                                 ks_equations *equations, kerrspin_error *error)
{
    double strength = 0;
    for (size_t half = 0; half < 3; half++) {
        const kerrspin_sample *at = &reference->samples[half * (reference->count - 1) / 2];
        ks_place place;
        if (ks_table_locate_forcing(table, (const dual[3]){{at->p, 0}, {at->e, 0}, {at->x, 0}},
                                    &place))
            KS_TRY(ks_force_strength(force, &place, unforced->mu / unforced->M, &strength, error));
    }
    *equations = (ks_equations){table,
                                unforced,
                                .linearised = true,
                                .unsourced = true,
                                .varied = force,
                                .amplitude_unit = strength > least_strength ? 1 / strength : 1};
    return KERRSPIN_OK;
}

static kerrspin_status follow(ks_equations equations, ks_schedule schedule, kerrspin_track *track,
                              kerrspin_error *error)
{
    const ks_problem *problem = equations.problem;
    ks_history history = {0};
    *track = (kerrspin_track){0};
    kerrspin_status status = ks_history_integrate(
        equations, (const double[KS_STATE_SIZE]){problem->p, problem->e, problem->x},
        schedule.count > 0, &history, error);
    if (status == KERRSPIN_OK)
        status = ks_track_sample(&history, schedule, track, error);
    ks_history_free(&history);
    return status;
}

static kerrspin_status follow_to_end(ks_equations equations, kerrspin_sample *end,
                                     kerrspin_stop *stop, kerrspin_error *error)
{
    kerrspin_track track;
    const kerrspin_status status = follow(equations, (ks_schedule){0}, &track, error);
    if (status == KERRSPIN_OK) {
        *end = *ks_track_end(&track);
        *stop = track.stop;
    }
    free(track.samples);
    return status;
}

/* Compares the sum of the shifts with the full one, at the end of the run without forces. */
static kerrspin_status find_excess(const kerrspin_table *table, const ks_problem *problem,
                                   kerrspin_sample with, const kerrspin_sample *without,
                                   ks_force_shifts *shifts, kerrspin_error *error)
{
    const ks_problem plain = plain_problem(problem, without->slow_time);
    if (ks_applied_jumps(problem) ||
        fabs(with.slow_time - without->slow_time) > short_way * fabs(with.slow_time))
        KS_TRY(follow_to_end((ks_equations){table, .problem = &plain}, &with, &(kerrspin_stop){0},
                             error));
    double largest = 0, excess = 0;
    for (int i = 0; i < 3; i++) {
        double rest = with.phase[i] - with.frequency[i] * (with.t_seconds - without->t_seconds) -
                      without->phase[i];
        for (int k = 0; k < problem->forces.count; k++) {
            const double shift = shifts->of[k].phase_shift[i];
            rest -= shift;
            shifts->strongest = fabs(shift) > largest ? k : shifts->strongest;
            largest = fmax(largest, fabs(shift));
        }
        const double noise =
            10 * KS_SOLVER_GAIN * plain.rtol * fabs(without->phase[i] - problem->phase[i]);
        excess = fmax(excess, fabs(rest) - noise);
    }
    shifts->excess = excess > fmax(KERRSPIN_NONLINEAR_SHARE * largest, slight_excess) ? excess : 0;
    return KERRSPIN_OK;
}

kerrspin_status ks_force_shifts_solve(const kerrspin_table *table, const ks_problem *problem,
                                      const kerrspin_track *reference, ks_force_shifts *shifts,
                                      kerrspin_error *error)
{
    const kerrspin_sample *with = ks_track_end(reference);
    *shifts = (ks_force_shifts){0};
    for (int k = 0; k < problem->forces.count; k++)
        shifts->of[k] = (kerrspin_force_shift){problem->forces.of[k].name,
                                               problem->forces.of[k].amplitude,
                                               NAN,
                                               {NAN, NAN, NAN},
                                               {NAN, NAN, NAN}};
    if (problem->forces.count == 0 || !problem->phase_shifts)
        return KERRSPIN_OK;
    ks_problem unforced = plain_problem(problem, with->slow_time);
    unforced.forces.count = 0;
    kerrspin_sample without = {0};
    for (int k = 0; k < problem->forces.count; k++) {
        kerrspin_force_shift *shift = &shifts->of[k];
        kerrspin_stop stop = reference->stop;
        ks_equations equations;
        KS_TRY(linearise(table, &unforced, &problem->forces.of[k], reference, &equations, error));
        if (with->slow_time != 0)
            KS_TRY(follow_to_end(equations, &without, &stop, error));
        shift->t_seconds = without.t_seconds;
        memcpy(shift->phase_shift, without.phase_shift, sizeof shift->phase_shift);
        memcpy(shift->phase_shift_at_frequency, without.phase_shift_at_frequency,
               sizeof shift->phase_shift_at_frequency);
        shifts->left_table |= stop == KERRSPIN_STOP_TABLE_EDGE && reference->stop != stop;
    }
    return without.slow_time != 0 ? find_excess(table, problem, *with, &without, shifts, error)
                                  : KERRSPIN_OK;
}

void ks_force_shifts_warn(const ks_force_shifts *shifts, const kerrspin_observer *observer)
{
    const kerrspin_force_shift *strongest = &shifts->of[shifts->strongest];
    const double *shift = strongest->phase_shift;
    if (shifts->left_table)
        ks_note(observer,
                "warning: force_shift covers only the first %.7g years, since then the run without "
                "forces "
                "leaves the table",
                strongest->t_seconds / KERRSPIN_YEAR_SECONDS);
    if (shifts->excess > 0)
        ks_note(observer,
                "warning: the force \"%s\" is too strong for its linear shift of %.3g rad to hold: "
                "the full shift differs by %.2g rad. The tracks and the waveform have the force in "
                "full",
                strongest->name, fmax(fabs(shift[0]), fmax(fabs(shift[1]), fabs(shift[2]))),
                shifts->excess);
}

kerrspin_status ks_force_track_solve(const kerrspin_table *table, const ks_problem *problem,
                                     int which, const kerrspin_track *reference,
                                     kerrspin_track *track, kerrspin_error *error)
{
    ks_problem unforced = plain_problem(problem, ks_track_end(reference)->slow_time);
    unforced.forces.count = 0;
    *track = (kerrspin_track){0};
    ks_equations equations;
    KS_TRY(linearise(table, &unforced, &problem->forces.of[which], reference, &equations, error));
    double *times = ks_track_times(reference);
    if (!times)
        return KS_NO_MEMORY(error);
    const kerrspin_status status =
        follow(equations, (ks_schedule){.times = times, .count = reference->count}, track, error);
    free(times);
    return status;
}
