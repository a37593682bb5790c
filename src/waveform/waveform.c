#include "waveform/waveform.h"

#include "core/file.h"
#include "inspiral/inspiral.h"
#include "inspiral/problem.h"
#include "inspiral/resonant_forcing.h"
#include "inspiral/track.h"
#include "waveform/strain.h"

#include <stdlib.h>
#include <string.h>

/* The solver's polynomials meet at its steps only to its tolerance, times a phase of 1e6 or more.
 */
static const double smooth_rtol = 1e-13;

static kerrspin_status check_options(const kerrspin_waveform_options *options,
                                     kerrspin_error *error)
{
    if (!(options->tolerance >= KERRSPIN_MIN_MISMATCH &&
          options->tolerance <= KERRSPIN_MAX_MISMATCH))
        return KS_REFUSE(error, "the waveform's tolerance %g must be from %g to %g",
                         options->tolerance, KERRSPIN_MIN_MISMATCH, KERRSPIN_MAX_MISMATCH);
    if (options->max_l != 0 && (options->max_l < 2 || options->max_l > KERRSPIN_MAX_L))
        return KS_REFUSE(error, "max_l = %d must be from 2 to %d", options->max_l, KERRSPIN_MAX_L);
    if (options->threads < 0 || options->threads > KERRSPIN_MAX_THREADS)
        return KS_REFUSE(error, "threads = %d must be from 0 to %d", options->threads,
                         KERRSPIN_MAX_THREADS);
    return KERRSPIN_OK;
}

static uint32_t checksum_of(const kerrspin_waveform_options *options)
{
    const double settings[] = {options->tolerance, options->max_l, fmax(options->max_n, -1),
                               options->spherical, options->modes && options->mirror_modes};
    const uint32_t crc = ks_crc32(0, settings, sizeof settings);
    return options->modes
               ? ks_crc32(crc, options->modes, options->mode_count * sizeof *options->modes)
               : crc;
}

static kerrspin_status adopt_plan(kerrspin_waveform *made, const kerrspin_strain *plan,
                                  kerrspin_error *error)
{
    const kerrspin_waveform *earlier = plan->waveform;
    if (made->settings != earlier->settings)
        return KS_REFUSE(error,
                         "the plan was made with another tolerance, or other limits on its modes");
    if (made->problem.backward != earlier->problem.backward ||
        ks_labelling_sense(&made->history) != ks_labelling_sense(&earlier->history))
        return KS_REFUSE(error, "the plan is for another source: it has the other sign of x, or "
                                "runs the other way in time");
    return ks_choices_copy(plan, &made->plan, error);
}

static kerrspin_status follow_body(const kerrspin_table *table, const ks_problem *problem,
                                   kerrspin_waveform *made, kerrspin_error *error)
{
    KS_TRY(ks_problem_pose(table, problem, &made->problem, error));
    made->problem.gauge = KERRSPIN_SHIFTED; /* whose orbit the amplitudes belong to */
    made->problem.spinning = true;
    made->problem.rtol = fmin(problem->rtol, smooth_rtol);
    made->problem.time_count = 0;
    ks_start start;
    KS_TRY(ks_problem_start(&made->problem, &start, error));
    KS_TRY(ks_spinning_integrate(table, &made->problem, start.spinning, &made->history, error));
    ks_describe_stop(&made->history, made->stop_message, sizeof made->stop_message);
    made->history.equations.table = NULL;
    if (made->history.count < 2)
        return KS_REFUSE(error, "the spinning body has no waveform: at its start it %s",
                         made->stop_message);
    const double end = ks_history_end(&made->history)[KS_TIME] *
                       kerrspin_slow_time_seconds(problem->M, problem->mu);
    made->info = (kerrspin_waveform_info){
        {fmin(end, 0), fmax(end, 0)}, made->history.stop, .stop_message = made->stop_message};
    return KERRSPIN_OK;
}

static void warn_of_early_end(const kerrspin_waveform *made, const kerrspin_observer *observer)
{
    const ks_problem *problem = &made->problem;
    const double years =
        (made->info.t_seconds[1] - made->info.t_seconds[0]) / KERRSPIN_YEAR_SECONDS;
    if (made->info.stop == KERRSPIN_STOP_TABLE_EDGE)
        ks_note(observer, "warning: the waveform ends early, after %.7g years: the body %s", years,
                made->stop_message);
    else if (made->info.stop == KERRSPIN_STOP_SEPARATRIX && problem->stop.slow_time > 0)
        ks_note(observer,
                "warning: the body plunges after %.7g years, before the %.7g asked for, and the "
                "waveform ends there",
                years,
                problem->stop.slow_time * kerrspin_slow_time_seconds(problem->M, problem->mu) /
                    KERRSPIN_YEAR_SECONDS);
}

kerrspin_status ks_waveform_begin(const kerrspin_table *table, const ks_problem *problem,
                                  const kerrspin_waveform_options *options,
                                  kerrspin_waveform **waveform, kerrspin_error *error)
{
    KS_TRY(check_options(options, error));
    KS_TRY(ks_problem_check(problem, error));
    KS_TRY(ks_table_require_spin(table, problem->chi, error));
    if (!(*waveform = calloc(1, sizeof **waveform)))
        return KS_NO_MEMORY(error);
    (*waveform)->tolerance = options->tolerance;
    (*waveform)->chosen = options->modes;
    (*waveform)->threads = options->threads;
    (*waveform)->from_earliest = options->from_earliest;
    (*waveform)->settings = checksum_of(options);
    ks_problem planned = *problem;
    const ks_problem *earlier = options->plan ? &options->plan->waveform->problem : NULL;
    if (earlier && earlier->jumps == KS_APPLY_JUMPS) { /* their sums have choices too */
        planned.resonance_count = earlier->resonance_count;
        memcpy(planned.resonances, earlier->resonances, sizeof planned.resonances);
    } else {
        KS_TRY(ks_jumps_differentiate(&planned, options->threads, error));
    }
    KS_TRY(follow_body(table, &planned, *waveform, error));
    return options->plan ? adopt_plan(*waveform, options->plan, error) : KERRSPIN_OK;
}

kerrspin_status ks_waveform_finish(kerrspin_waveform *made,
                                   const kerrspin_waveform_options *options, ks_selection selection,
                                   double misfit, const kerrspin_observer *observer,
                                   kerrspin_error *error)
{
    const double *start = made->history.steps->state;
    ks_chosen_mode *chosen =
        options->modes ? calloc(options->mode_count + 1, sizeof *chosen) : NULL;
    selection.max_l = options->max_l;
    selection.max_n = options->max_n;
    selection.spherical = options->spherical;
    selection.spin = made->history.equations.spin;
    selection.sense = ks_labelling_sense(&made->history);
    selection.chosen = chosen;
    kerrspin_status status = options->modes && !chosen ? KS_NO_MEMORY(error) : KERRSPIN_OK;
    if (chosen)
        status = ks_selection_choose(
            options, (kerrspin_elements){made->problem.a, start[0], start[1], start[2]}, chosen,
            &selection.chosen_count, error);
    if (status == KERRSPIN_OK)
        status = ks_amplitudes_solve(&made->history, &selection,
                                     options->plan ? &options->plan->waveform->amplitudes : NULL,
                                     misfit, options->threads, observer, &made->amplitudes, error);
    made->info.modes = made->amplitudes.modes;
    made->info.nodes = made->amplitudes.nodes;
    free(chosen);
    if (status == KERRSPIN_OK)
        warn_of_early_end(made, observer);
    return status;
}

kerrspin_status ks_waveform_solve(const kerrspin_table *table, const ks_problem *problem,
                                  const kerrspin_waveform_options *options,
                                  const kerrspin_observer *observer, kerrspin_waveform **waveform,
                                  kerrspin_error *error)
{
    *waveform = NULL;
    kerrspin_waveform_options chosen = KERRSPIN_WAVEFORM_OPTIONS_INIT;
    if (options)
        KS_TRY(ks_struct_copy(&chosen, options, sizeof chosen, "KERRSPIN_WAVEFORM_OPTIONS_INIT",
                              error));
    kerrspin_table *reduced;
    KS_TRY(kerrspin_table_at_spin(table, problem->a, &reduced, error));
    kerrspin_status status = ks_waveform_begin(reduced, problem, &chosen, waveform, error);
    kerrspin_table_free(reduced);
    if (status == KERRSPIN_OK)
        status =
            ks_waveform_finish(*waveform, &chosen,
                               (ks_selection){.omitted = 2 * KS_SELECTION_SHARE * chosen.tolerance},
                               2 * KS_INTERPOLATION_SHARE * chosen.tolerance, observer, error);
    if (status != KERRSPIN_OK) {
        kerrspin_waveform_free(*waveform);
        *waveform = NULL;
    }
    return status;
}

void kerrspin_waveform_free(kerrspin_waveform *waveform)
{
    if (!waveform)
        return;
    ks_history_free(&waveform->history);
    ks_amplitudes_free(&waveform->amplitudes);
    ks_choices_free(&waveform->plan);
    free(waveform);
}

const kerrspin_waveform_info *kerrspin_waveform_describe(const kerrspin_waveform *waveform)
{
    return &waveform->info;
}

static ks_moment moment_of(const kerrspin_waveform *waveform, const ks_step *step,
                           const ks_dense_point *point)
{
    const ks_problem *problem = &waveform->problem;
    const double unit = kerrspin_slow_time_seconds(problem->M, problem->mu),
                 mass_ratio = problem->mu / problem->M;
    ks_moment moment = {point->state[KS_TIME] * unit, point->progress, .pace = point->pace * unit};
    ks_labelled_phases(&waveform->history, step, point, moment.phase, moment.frequency);
    for (int i = 0; i < 3; i++) {
        moment.frequency[i] /= mass_ratio * unit;
        moment.phase[i] = problem->phase[i] + moment.phase[i] / mass_ratio;
    }
    return moment;
}

ks_moment ks_waveform_moment(const kerrspin_waveform *waveform, double seconds)
{
    const double unit = kerrspin_slow_time_seconds(waveform->problem.M, waveform->problem.mu);
    ks_dense_point point;
    const ks_step *step = ks_history_at_time(&waveform->history, seconds / unit, &point);
    ks_moment moment = moment_of(waveform, step, &point);
    for (int i = 0; i < 3; i++) /* a sample may lie a rounding error past the last step */
        moment.phase[i] += moment.frequency[i] * (seconds - moment.seconds);
    moment.seconds = seconds;
    return moment;
}

ks_moment ks_waveform_moment_at(const kerrspin_waveform *waveform, double progress)
{
    ks_dense_point point;
    const ks_step *step = ks_history_at_progress(&waveform->history, progress, &point);
    return moment_of(waveform, step, &point);
}

ks_pruning ks_waveform_pruning(const kerrspin_waveform *waveform, int span)
{
    if (waveform->chosen)
        return (ks_pruning){0};
    return (ks_pruning){2 * KS_PRUNING_SHARE * waveform->tolerance,
                        .earlier = waveform->plan.kept ? waveform->plan.kept[span] : NULL};
}
