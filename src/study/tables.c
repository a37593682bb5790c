#include "study/tables.h"

#include "catalog/catalog.h"
#include "inspiral/inspiral.h"
#include "inspiral/track.h"

static kerrspin_status borrow_table(const kerrspin_table *table, ks_tables *tables,
                                    kerrspin_error *error)
{
    if (tables->order != 0 && tables->order != table->info.order)
        return KS_REFUSE(error, "forcing.order = %g is not the order %d of the table that is open",
                         tables->order, table->info.order);
    tables->table = ks_table_retain(table);
    return KERRSPIN_OK;
}

static kerrspin_status borrow_catalog(kerrspin_catalog *catalog, ks_tables *tables,
                                      kerrspin_error *error)
{
    const kerrspin_catalog_options *options = ks_catalog_options(catalog);
    if (options->tolerance != tables->tolerance || options->order != tables->order)
        return KS_REFUSE(error, "the catalog was opened with another forcing.tolerance or order");
    tables->catalog = catalog;
    tables->borrowed = true;
    return KERRSPIN_OK;
}

kerrspin_status ks_tables_open(const kerrspin_config *config, const ks_numbers *numbers,
                               const kerrspin_source_options *given,
                               const kerrspin_observer *observer, ks_tables *tables,
                               kerrspin_error *error)
{
    const char *path = config->setting[KEY_TABLE].text;
    *tables = (ks_tables){.tolerance = numbers->of[KEY_TOLERANCE],
                          .order = ks_numbers_or(numbers, KEY_ORDER, 0)};
    if (given && given->table)
        return borrow_table(given->table, tables, error);
    if (ks_key_is_word(KEY_TABLE, path)) {
        if (given && given->catalog)
            return borrow_catalog(given->catalog, tables, error);
        const kerrspin_catalog_options options = {tables->tolerance, (int)tables->order,
                                                  (int)numbers->of[KEY_THREADS]};
        return kerrspin_catalog_open(&options, observer, &tables->catalog, error);
    }
    const kerrspin_status status =
        kerrspin_table_open(path, (int)tables->order, &tables->table, error);
    if (status != KERRSPIN_OK) {
        ks_prefix(error, "forcing.table");
        ks_config_blame(config, KEY_TABLE, error);
    }
    return status;
}

void ks_tables_close(ks_tables *tables)
{
    kerrspin_table_free(tables->table);
    kerrspin_catalog_free(tables->borrowed ? NULL : tables->catalog);
    *tables = (ks_tables){0};
}

kerrspin_status ks_tables_solve(const ks_tables *tables, const ks_numbers *numbers, bool may_build,
                                const ks_problem *problem, kerrspin_inspiral *inspiral,
                                kerrspin_table **table, kerrspin_error *error)
{
    kerrspin_solve_options options = KERRSPIN_SOLVE_OPTIONS_INIT;
    options.may_build = may_build;
    options.phase_tolerance = ks_numbers_or(numbers, KEY_PHASE_TOLERANCE, 0);
    options.threads = (int)numbers->of[KEY_THREADS];
    if (tables->catalog)
        return ks_catalog_solve(tables->catalog, problem, &options, inspiral, table, error);
    *inspiral = (kerrspin_inspiral){0};
    KS_TRY(kerrspin_table_at_spin(tables->table, problem->a, table, error));
    return ks_inspiral_solve(*table, problem, inspiral, error);
}

kerrspin_status ks_tables_follow_jumps(const kerrspin_table *table, const ks_numbers *numbers,
                                       int threads, ks_problem *problem,
                                       kerrspin_inspiral *inspiral, ks_crossings *crossings,
                                       ks_resonance_shift *shift, kerrspin_error *error)
{
    problem->p = inspiral->p0;
    problem->plunge_slow_time = 0;
    if (problem->jumps == KS_NO_JUMPS)
        return KERRSPIN_OK;
    ks_problem tight = *problem;
    if (!isnan(numbers->of[KEY_PHASE_TOLERANCE]))
        tight.rtol = fmin(problem->rtol, KS_TIGHT_RTOL);
    KS_TRY(ks_jumps_solve(table, threads, &tight, crossings, error));
    if (shift)
        KS_TRY(ks_resonance_shift_solve(table, &tight, crossings, shift, error));
    const double rtol = problem->rtol;
    *problem = tight;
    problem->rtol = rtol;
    if (ks_applied_jumps(problem) == 0)
        return KERRSPIN_OK;
    kerrspin_inspiral_free(inspiral);
    return ks_inspiral_solve(table, &tight, inspiral, error);
}

/* The reference's start and duration, to the separatrix. */
static kerrspin_status solve_lifetime(const ks_tables *tables, ks_numbers numbers, bool may_build,
                                      ks_problem problem, double *p, double *seconds,
                                      kerrspin_error *error)
{
    numbers.of[KEY_PHASE_TOLERANCE] = NAN;
    problem.stop.slow_time = problem.stop.p = problem.step = problem.chi = 0;
    problem.spinning = problem.error_estimate = false;
    problem.samples = 2;
    kerrspin_inspiral inspiral;
    kerrspin_table *table = NULL;
    kerrspin_status status =
        ks_tables_solve(tables, &numbers, may_build, &problem, &inspiral, &table, error);
    if (status == KERRSPIN_OK && inspiral.reference.stop != KERRSPIN_STOP_SEPARATRIX)
        status = KS_FAIL(error, KERRSPIN_OUTSIDE_TABLE,
                         "the time to plunge is not known: the inspiral %s",
                         inspiral.reference.stop_message);
    if (status == KERRSPIN_OK) {
        *p = inspiral.p0;
        *seconds = ks_track_end(&inspiral.reference)->t_seconds;
    }
    kerrspin_inspiral_free(&inspiral);
    kerrspin_table_free(table);
    return status;
}

kerrspin_status ks_tables_pose(const ks_tables *tables, const kerrspin_config *config,
                               const ks_numbers *numbers, bool may_build, ks_problem *problem,
                               ks_key *culprit, kerrspin_error *error)
{
    KS_TRY(ks_setup_problem(config, numbers, problem, culprit, error));
    const bool find_mu = isnan(numbers->of[KEY_MU]);
    if (!find_mu && (isnan(numbers->of[KEY_Y]) || problem->plunge_slow_time == 0))
        return KERRSPIN_OK;
    if (problem->backward)
        return KS_REFUSE(error, "a backward run takes binary.mu, not a time to plunge");
    /* Only other 1PA terms make the slow time depend on mu, and x hardly depends on p, so each
     * round gains two digits or more. */
    const int most_rounds = 10;
    const double settled = 1e-9;
    ks_numbers known = ks_numbers_upright(numbers);
    for (int round = 0; round < most_rounds; round++) {
        double p = 0, seconds = 0, change;
        KS_TRY(solve_lifetime(tables, known, may_build, *problem, &p, &seconds, error));
        if (find_mu) {
            change = seconds / (numbers->of[KEY_YEARS_TO_PLUNGE] * KERRSPIN_YEAR_SECONDS) - 1;
            known.of[KEY_MU] = problem->mu * (1 + change) / (1 + problem->redshift);
            known.of[KEY_YEARS_TO_PLUNGE] = NAN;
            if (known.of[KEY_MU] > known.of[KEY_M])
                return KS_REFUSE(error,
                                 "a plunge in %g years from this orbit needs mu = %.4g, above M",
                                 numbers->of[KEY_YEARS_TO_PLUNGE], known.of[KEY_MU]);
        } else {
            kerrspin_elements orbit;
            KS_TRY(kerrspin_elements_from_Y(problem->a, p, problem->e, known.of[KEY_Y], &orbit,
                                            error));
            change = orbit.x - problem->x;
            known.of[KEY_X] = orbit.x;
        }
        KS_TRY(ks_setup_problem(config, &known, problem, culprit, error));
        if (fabs(change) < settled)
            break;
    }
    return KERRSPIN_OK;
}
