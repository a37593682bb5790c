/* One inspiral from a config. */
#include "study/request.h"

#include <stdlib.h>

static kerrspin_status solve_with_times(const kerrspin_config *config, kerrspin_problem problem,
                                        kerrspin_run *run, kerrspin_error *error)
{
    const ks_setting *seconds = &config->setting[KEY_TIMES];
    double *times = calloc(seconds->count + 1, sizeof *times);
    if (!times)
        return KS_NO_MEMORY(error);
    for (size_t i = 0; i < seconds->count; i++)
        times[i] = seconds->numbers[i] / kerrspin_slow_time_seconds(problem.M, problem.mu);
    problem.times = times;
    problem.time_count = seconds->count;
    const kerrspin_status status =
        ks_source_solve(run->source, &problem, ks_config_number(config, KEY_BUILD) != 0,
                        &run->inspiral, &run->table, error);
    free(times);
    return status;
}

static void warn_of_unreached_times(const kerrspin_config *config, const kerrspin_track *track,
                                    const kerrspin_observer *observer)
{
    const ks_setting *seconds = &config->setting[KEY_TIMES];
    const double end = track->samples[track->count - 1].t_seconds;
    size_t beyond = 0;
    for (size_t i = 0; i < seconds->count; i++)
        beyond += seconds->numbers[i] / end > 1 + 1e-12;
    if (beyond > 0)
        ks_note(observer, "warning: %zu of the output times lie past the run's end, at %.10g s",
                beyond, end);
}

kerrspin_status ks_run_solve(const kerrspin_config *config, const kerrspin_observer *observer,
                             void (*adjust)(kerrspin_problem *), kerrspin_problem *problem,
                             kerrspin_run *run, kerrspin_error *error)
{
    *run = (kerrspin_run){0};
    const ks_numbers numbers = ks_numbers_from(config);
    ks_key culprit;
    kerrspin_status status = ks_request_problem(config, &numbers, problem, &culprit, error);
    if (status != KERRSPIN_OK) {
        ks_config_blame(config, culprit, error);
        return status;
    }
    if (adjust)
        adjust(problem);
    run->mass_ratio = problem->mu / problem->M;
    for (int i = 0; i < 3; i++)
        run->harmonic[i] = problem->harmonic[i];
    if (!(run->source = calloc(1, sizeof *run->source)))
        return KS_NO_MEMORY(error);
    KS_TRY(ks_source_open(config, &numbers, observer, run->source, error));

    status = solve_with_times(config, *problem, run, error);
    if (status == KERRSPIN_OK)
        warn_of_unreached_times(config, &run->inspiral.reference, observer);
    else if (status == KERRSPIN_OUTSIDE_TABLE)
        ks_config_blame(config, culprit, error);
    else if (config->path)
        ks_prefix(error, "%s", config->path);
    return status;
}

kerrspin_status kerrspin_run_solve(const kerrspin_config *config, const kerrspin_observer *observer,
                                   kerrspin_run *run, kerrspin_error *error)
{
    kerrspin_problem problem;
    return ks_run_solve(config, observer, NULL, &problem, run, error);
}

void kerrspin_run_free(kerrspin_run *run)
{
    kerrspin_inspiral_free(&run->inspiral);
    if (run->source)
        ks_source_close(run->source);
    free(run->source);
    *run = (kerrspin_run){0};
}

const char *kerrspin_inspiral_terms(const kerrspin_inspiral *inspiral)
{
    static const char *const terms[2][2] = {
        {"adiabatic", "adiabatic, self_force"},
        {"adiabatic, secondary_spin", "adiabatic, secondary_spin, self_force"}};
    return terms[inspiral->includes_spin][inspiral->includes_self_force];
}
