/* table = "auto": the first table at hand that serves, or else fluxes along the path. */
#include "catalog/along_path.h"
#include "catalog/reach.h"
#include "inspiral/errors.h"
#include "inspiral/inspiral.h"
#include "inspiral/track.h"

static bool left_table(const kerrspin_inspiral *inspiral)
{
    return inspiral->reference.stop == KERRSPIN_STOP_TABLE_EDGE ||
           inspiral->spinning.stop == KERRSPIN_STOP_TABLE_EDGE;
}

typedef struct {
    kerrspin_catalog *catalog;
    ks_problem problem;
    kerrspin_solve_options options;
    kerrspin_inspiral *inspiral;
    kerrspin_table *table; /* the best so far that holds the start */
    bool whole, settled;   /* it holds the end too; it is also accurate enough */
} search;

static bool accurate_enough(const search *run)
{
    return run->options.phase_tolerance == 0 ||
           ks_largest_phase_error(run->inspiral) <= run->options.phase_tolerance;
}

/* Takes over the table. Only a failure that another table would not mend is returned. */
static kerrspin_status try_table(search *run, kerrspin_table *table, kerrspin_error *error)
{
    kerrspin_inspiral inspiral;
    const kerrspin_status status = ks_inspiral_solve(table, &run->problem, &inspiral, error);
    const bool whole =
        status == KERRSPIN_OK && (!left_table(&inspiral) || ks_is_open_ended(&run->problem));
    if (status != KERRSPIN_OK || (run->table && !whole) ||
        (run->whole &&
         ks_largest_phase_error(&inspiral) >= ks_largest_phase_error(run->inspiral))) {
        kerrspin_inspiral_free(&inspiral);
        kerrspin_table_free(table);
        return status == KERRSPIN_OUTSIDE_TABLE ? KERRSPIN_OK : status;
    }
    kerrspin_inspiral_free(run->inspiral);
    kerrspin_table_free(run->table);
    *run->inspiral = inspiral;
    run->table = table;
    run->whole = whole;
    run->settled = whole && accurate_enough(run);
    return KERRSPIN_OK;
}

static kerrspin_status follow_path(search *run, kerrspin_error *error)
{
    const kerrspin_catalog_options *options = ks_catalog_options(run->catalog);
    if (ks_is_open_ended(&run->problem)) { /* it goes as far as the table that holds it, if any */
        if (!run->table)
            return KS_REFUSE(error,
                             "no table holds this orbit, and a backward run needs stop.years, "
                             "stop.slow_time or stop.p before fluxes can be solved along its path");
        run->problem.stop.p = ks_track_end(&run->inspiral->reference)->p;
    }
    ks_reach reach = {false};
    if (run->options.may_build)
        KS_TRY(ks_reach_estimate(run->catalog, &run->problem, &reach, error));
    if (reach.falls_short)
        ks_note(ks_catalog_observer(run->catalog),
                "warning: this run cannot finish: about %.2g years back, at p = %.3g, it reaches "
                "the limit %s; set stop.years or stop.p within that",
                reach.years, reach.p, reach.limit);
    kerrspin_table *shipped, *table;
    KS_TRY(ks_catalog_nearest(run->catalog, run->problem.a, &shipped, error));
    const ks_path_goal goal = {&run->problem,
                               shipped,
                               options->tolerance,
                               run->options.phase_tolerance,
                               run->options.threads ? run->options.threads : options->threads,
                               ks_catalog_observer(run->catalog)};
    const kerrspin_status status = ks_path_table(&goal, run->options.may_build, &table, error);
    kerrspin_table_free(shipped);
    if (!table)
        return status;
    kerrspin_inspiral_free(run->inspiral);
    kerrspin_table_free(run->table);
    run->table = table;
    KS_TRY(ks_inspiral_solve(table, &run->problem, run->inspiral, error));
    if (!accurate_enough(run))
        ks_note(
            goal.observer,
            "warning: forcing.phase_tolerance = %g could not be reached; the phases are good to "
            "%.3g rad",
            goal.phase_tolerance, ks_largest_phase_error(run->inspiral));
    return KERRSPIN_OK;
}

static kerrspin_status find_and_solve(search *run, kerrspin_error *error)
{
    for (const ks_entry *item = NULL; !run->settled;) {
        kerrspin_table *table;
        KS_TRY(ks_catalog_next(run->catalog, &run->problem, &item, &table, error));
        if (!table)
            break;
        KS_TRY(try_table(run, table, error));
    }
    if (!run->settled)
        KS_TRY(follow_path(run, error));
    if (run->table)
        return KERRSPIN_OK;
    return KS_FAIL(
        error, KERRSPIN_OUTSIDE_TABLE,
        "no shipped or cached table of tolerance %g holds this run; let it solve fluxes along "
        "its path with forcing.build = true, or build a table with `kerrspin table build "
        "FILE.cfg`",
        ks_catalog_options(run->catalog)->tolerance);
}

kerrspin_status ks_catalog_solve(kerrspin_catalog *catalog, const ks_problem *problem,
                                 const kerrspin_solve_options *options, kerrspin_inspiral *inspiral,
                                 kerrspin_table **table, kerrspin_error *error)
{
    *inspiral = (kerrspin_inspiral){0};
    *table = NULL;
    search run = {catalog, *problem, KERRSPIN_SOLVE_OPTIONS_INIT, .inspiral = inspiral};
    if (options)
        KS_TRY(ks_struct_copy(&run.options, options, sizeof run.options,
                              "KERRSPIN_SOLVE_OPTIONS_INIT", error));
    if (!(run.options.phase_tolerance >= 0 && isfinite(run.options.phase_tolerance)))
        return KS_REFUSE(error, "the phase tolerance %g must be positive",
                         run.options.phase_tolerance);
    if (run.options.threads < 0 || run.options.threads > KERRSPIN_MAX_THREADS)
        return KS_REFUSE(error, "threads = %d must be from 0 to %d", run.options.threads,
                         KERRSPIN_MAX_THREADS);
    KS_TRY(ks_problem_check(problem, error));
    if (run.options.phase_tolerance > 0) {
        run.problem.error_estimate = true;
        run.problem.rtol = fmin(problem->rtol, KS_TIGHT_RTOL);
    }
    const kerrspin_status status = find_and_solve(&run, error);
    *table = run.table;
    return status;
}
