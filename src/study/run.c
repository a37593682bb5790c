/* One inspiral from a config. */
#include "inspiral/errors.h"
#include "study/source.h"

#include <stdlib.h>

static kerrspin_status solve_with_times(const kerrspin_config *config, const ks_tables *tables,
                                        const ks_numbers *numbers, kerrspin_problem problem,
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
        ks_tables_solve(tables, numbers, numbers->of[KEY_BUILD] != 0, &problem, &run->inspiral,
                        &run->source->table, error);
    run->table = run->source->table;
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

static void warn(const kerrspin_config *config, const kerrspin_run *run,
                 const kerrspin_observer *observer)
{
    const double tolerance = ks_config_number(config, KEY_PHASE_TOLERANCE);
    const double estimate = ks_largest_phase_error(&run->inspiral);
    if (config->few_masses)
        ks_note(observer, "%s", ks_few_mass_note);
    warn_of_unreached_times(config, &run->inspiral.reference, observer);
    kerrspin_inspiral_warn(&run->inspiral, &run->source->problem, observer);
    const bool refines = ks_config_number(config, KEY_BUILD) != 0 &&
                         ks_key_is_word(KEY_TABLE, config->setting[KEY_TABLE].text);
    if (tolerance > 0 && estimate > tolerance && !refines)
        ks_note(
            observer,
            "warning: the phases are good to %.2g rad; to reach forcing.phase_tolerance = %g takes "
            "forcing.table = \"auto\" and forcing.build = true",
            estimate, tolerance);
}

static kerrspin_status solve(const kerrspin_config *config, const ks_tables *tables,
                             const ks_numbers *numbers, void (*adjust)(kerrspin_problem *),
                             kerrspin_run *run, kerrspin_error *error)
{
    kerrspin_problem *problem = &run->source->problem;
    ks_key culprit;
    KS_TRY(ks_tables_pose(tables, config, numbers, numbers->of[KEY_BUILD] != 0, problem, &culprit,
                          error));
    if (adjust)
        adjust(problem);
    run->mass_ratio = problem->mu / problem->M;
    for (int i = 0; i < 3; i++)
        run->harmonic[i] = problem->harmonic[i];
    KS_TRY(solve_with_times(config, tables, numbers, *problem, run, error));
    problem->p = run->inspiral.p0;
    problem->plunge_slow_time = 0;
    return kerrspin_resonances_find(run->table, problem, &run->source->resonances, error);
}

kerrspin_status ks_run_solve(const kerrspin_config *config, const kerrspin_observer *observer,
                             void (*adjust)(kerrspin_problem *), kerrspin_run *run,
                             kerrspin_error *error)
{
    *run = (kerrspin_run){.source = calloc(1, sizeof *run->source)};
    if (!run->source)
        return KS_NO_MEMORY(error);
    const ks_numbers numbers = ks_numbers_from(config);
    ks_key culprit;
    kerrspin_status status =
        ks_setup_problem(config, &numbers, &run->source->problem, &culprit, error);
    if (status != KERRSPIN_OK) {
        ks_config_blame(config, culprit, error);
        return status;
    }
    ks_tables tables;
    const kerrspin_status opened = ks_tables_open(config, &numbers, observer, &tables, error);
    status = opened == KERRSPIN_OK ? solve(config, &tables, &numbers, adjust, run, error) : opened;
    ks_tables_close(&tables);
    KS_TRY(opened);
    if (status == KERRSPIN_OK)
        warn(config, run, observer);
    else if (status == KERRSPIN_OUTSIDE_TABLE)
        ks_config_blame(config, culprit, error);
    else if (config->path)
        ks_prefix(error, "%s", config->path);
    return status;
}

kerrspin_status kerrspin_run_solve(const kerrspin_config *config, const kerrspin_observer *observer,
                                   kerrspin_run *run, kerrspin_error *error)
{
    return ks_run_solve(config, observer, NULL, run, error);
}

void kerrspin_run_free(kerrspin_run *run)
{
    kerrspin_inspiral_free(&run->inspiral);
    if (run->source)
        kerrspin_table_free(run->source->table);
    free(run->source);
    *run = (kerrspin_run){0};
}

const kerrspin_problem *kerrspin_run_problem(const kerrspin_run *run)
{
    return &run->source->problem;
}

const kerrspin_resonances *kerrspin_run_resonances(const kerrspin_run *run)
{
    return &run->source->resonances;
}

const char *kerrspin_inspiral_terms(const kerrspin_inspiral *inspiral)
{
    static const char *const terms[2][2] = {
        {"adiabatic", "adiabatic, self_force"},
        {"adiabatic, secondary_spin", "adiabatic, secondary_spin, self_force"}};
    return terms[inspiral->includes_spin][inspiral->includes_self_force];
}
