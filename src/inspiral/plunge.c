#include "inspiral/plunge.h"

#include "inspiral/track.h"

#include <stdlib.h>

kerrspin_status ks_plunge_search(const ks_problem *problem, const double range[2], double tolerance,
                                 ks_lifetime *lifetime, void *context, ks_plunge_guess *guess,
                                 kerrspin_error *error)
{
    /* The secant method in ln(time) against ln(gap - stop), which is nearly a line, from Peters's
     * estimate. No trial can reach the stop, let alone the separatrix. */
    const double stop = problem->stop.separatrix_gap, target = problem->plunge_slow_time;
    const double limits[2] = {log(fmax(range[0] - stop, 1e-7 * stop)), log(range[1] - stop)};
    double low = -INFINITY, high = INFINITY, last = NAN, last_miss = NAN;
    double *gap = &guess->gap, slope = guess->slope > 0 ? guess->slope : 3;
    double trial = log(*gap > stop ? *gap - stop
                                   : pow(256 * target / 5 + 256, 0.25) - 4 + sqrt(1e-3 * target));
    for (int iteration = 0; iteration < 100; iteration++) {
        double time;
        trial = fmin(fmax(trial, limits[0]), limits[1]);
        *gap = stop + exp(trial);
        KS_TRY(lifetime(context, *gap, &time, error));
        const double miss = log(fmax(time, 1e-300) / target);
        if (miss < 0 ? trial >= limits[1] : trial <= limits[0])
            return KS_FAIL(error, KERRSPIN_OUTSIDE_TABLE,
                           "the time to plunge needs a start %s a gap of %.4g, from which the "
                           "inspiral lasts %.6g of it",
                           miss < 0 ? "above" : "below", *gap, time / target);
        *(miss < 0 ? &low : &high) = trial;
        if (fabs(miss) <= tolerance || high - low <= tolerance)
            return KERRSPIN_OK;
        const double secant = (miss - last_miss) / (trial - last);
        guess->slope = slope = secant > 0.2 && secant < 10 ? secant : slope;
        last = trial;
        last_miss = miss;
        trial -= miss / slope;
        if (!(trial > low && trial < high) || (iteration > 8 && isfinite(high - low)))
            trial = 0.5 * (low + high);
    }
    return KS_FAIL(error, KERRSPIN_NOT_CONVERGED, "no starting p was found for the time to plunge");
}

typedef struct {
    ks_equations equations;
    double separatrix;
    ks_history history;
} trial_run;

static kerrspin_status lifetime_on_table(void *context, double gap, double *time,
                                         kerrspin_error *error)
{
    trial_run *run = context;
    const ks_problem *problem = run->equations.problem;
    const double start[KS_STATE_SIZE] = {run->separatrix + gap, problem->e, problem->x};
    KS_TRY(ks_history_integrate(run->equations, start, false, &run->history, error));
    *time = ks_history_end(&run->history)[KS_TIME];
    return KERRSPIN_OK;
}

/* A search at a loose tolerance costs a third as much a trial, and leaves two trials to the real
 * one.
 */
static kerrspin_status search_table(trial_run *run, ks_problem *problem, ks_plunge_guess *guess,
                                    kerrspin_error *error)
{
    const double rtol = problem->rtol, rough_rtol = 1e-7, solver_gain = 30;
    double range[2];
    KS_TRY(kerrspin_table_p_range(run->equations.table, problem->e, problem->x, range, error));
    for (int end = 0; end < 2; end++)
        range[end] -= run->separatrix;
    if (!(range[1] > problem->stop.separatrix_gap))
        return KS_FAIL(error, KERRSPIN_OUTSIDE_TABLE, "it ends within stop.separatrix_gap");
    problem->rtol = fmax(rtol, rough_rtol);
    const kerrspin_status rough = ks_plunge_search(problem, range, solver_gain * problem->rtol,
                                                   lifetime_on_table, run, guess, error);
    problem->rtol = rtol;
    if (rough != KERRSPIN_OUTSIDE_TABLE)
        KS_TRY(rough);
    KS_TRY(
        ks_plunge_search(problem, range, solver_gain * rtol, lifetime_on_table, run, guess, error));
    if (run->history.stop == KERRSPIN_STOP_SEPARATRIX)
        return KERRSPIN_OK;
    char reason[sizeof((kerrspin_track *)0)->stop_message];
    ks_describe_stop(&run->history, reason, sizeof reason);
    return KS_FAIL(error, KERRSPIN_OUTSIDE_TABLE, "the trial inspiral %s", reason);
}

kerrspin_status ks_plunge_solve(const kerrspin_table *table, const ks_problem *problem, double *p,
                                kerrspin_error *error)
{
    ks_problem to_the_end = *problem;
    to_the_end.stop.slow_time = to_the_end.stop.p = 0;
    trial_run run = {{.table = table, .problem = &to_the_end},
                     .separatrix = ks_separatrix(problem->a, problem->e, problem->x)};
    ks_plunge_guess guess = {0};
    const kerrspin_status status = search_table(&run, &to_the_end, &guess, error);
    if (status == KERRSPIN_OUTSIDE_TABLE)
        ks_prefix(error,
                  "the table %s, which covers %s, cannot give the start; use table = \"auto\" "
                  "or `kerrspin table build`",
                  table->path, table->coverage);
    ks_history_free(&run.history);
    *p = run.separatrix + guess.gap;
    return status;
}
