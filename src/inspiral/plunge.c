#include "inspiral/plunge.h"

#include "inspiral/track.h"

/* A trial's error in time is up to this many times its rtol. */
static const double solver_gain = 30;

/* The first guess is off by some tenths of the time, so its trial needs few digits. */
static const double first_tolerance = 1e-2;

/* Far out this is Peters's gap, which goes as the fourth root of the time. Close in it goes as the
 * square root; where one turns into the other was fitted to the sources that LISA may see. */
static double estimate_gap(const ks_problem *problem)
{
    const double e = problem->e, turn = 3 * pow(ks_separatrix(problem->a, e, problem->x), 1.6);
    const double far_squared = sqrt(256 * problem->plunge_slow_time * sqrt(1 - e * e) / 5);
    return far_squared / (sqrt(far_squared + turn) + sqrt(turn));
}

kerrspin_status ks_plunge_search(const ks_problem *problem, const double range[2], double tolerance,
                                 ks_lifetime *lifetime, void *context, double *gap,
                                 kerrspin_error *error)
{
    /* Newton's method, or without slopes the secant method, in ln(time) against ln(gap - stop).
     * That is nearly a line. No trial can reach the stop, let alone the separatrix. */
    const double stop = problem->stop.separatrix_gap, target = problem->plunge_slow_time;
    const double limits[2] = {log(fmax(range[0] - stop, 1e-7 * stop)), log(range[1] - stop)};
    /* The miss from which one move of Newton's method ends well within the tolerance. */
    const double close = sqrt(tolerance);
    double low = -INFINITY, high = INFINITY, last = NAN, last_miss = NAN, slope = 3;
    double at = log(estimate_gap(problem)), wanted = fmax(first_tolerance, tolerance);
    for (int iteration = 0; iteration < 100; iteration++) {
        at = fmin(fmax(at, limits[0]), limits[1]);
        *gap = stop + exp(at);
        ks_plunge_trial trial = {*gap, .tolerance = wanted};
        KS_TRY(lifetime(context, &trial, error));
        const double miss = log(fmax(trial.time, 1e-300) / target);
        const bool exact = trial.tolerance <= tolerance, newton = trial.slope > 0;
        /* Of its sign. A rough trial without a slope has left its table, perhaps by its error. */
        const bool sure = exact || (newton && fabs(miss) > 10 * trial.tolerance);
        if (sure && (miss < 0 ? at >= limits[1] : at <= limits[0]))
            return KS_FAIL(error, KERRSPIN_OUTSIDE_TABLE,
                           "the time to plunge needs a start %s a gap of %.4g, from which the "
                           "inspiral lasts %.6g times as long as was asked for",
                           miss < 0 ? "above" : "below", *gap, trial.time / target);
        if (sure)
            *(miss < 0 ? &low : &high) = at;
        const double secant = (miss - last_miss) / (at - last);
        slope = newton                        ? trial.slope * exp(at) / trial.time
                : secant > 0.2 && secant < 10 ? secant
                                              : slope;
        last = at;
        last_miss = miss;
        at -= miss / slope;
        if (exact && newton && fabs(miss) <= close && at >= limits[0] && at <= limits[1]) {
            *gap = stop + exp(at);
            return KERRSPIN_OK;
        }
        if (exact && (fabs(miss) <= tolerance || high - low <= tolerance))
            return KERRSPIN_OK;
        const bool nearly = iteration > 0 && (!sure || miss * miss <= 10 * close);
        wanted = exact || nearly ? tolerance : close;
        if (isfinite(high - low) && (!(at > low && at < high) || iteration > 8))
            at = 0.5 * (low + high);
    }
    return KS_FAIL(error, KERRSPIN_NOT_CONVERGED, "no starting p was found for the time to plunge");
}

typedef struct {
    ks_problem problem;
    const kerrspin_table *table;
    double separatrix, least_rtol;
    ks_history history;
} trial_run;

/* The run carries its derivatives in the starting p at a fixed time. Its stop moves in time by as
 * much as brings those back onto the surface of the stop. */
static double lifetime_slope(const ks_history *history)
{
    const ks_problem *problem = history->equations.problem;
    const double *end = ks_history_end(history);
    double rates[KS_STATE_SIZE], across[2];
    if (history->stop != KERRSPIN_STOP_SEPARATRIX ||
        !ks_equations_rates(&history->equations, end, rates, NULL))
        return 0;
    for (int i = 0; i < 2; i++) {
        const double *along = i ? rates : end + KS_ORBIT_SHIFT;
        const dual orbit[3] = {{end[0] - problem->stop.separatrix_gap, along[0]},
                               {end[1], along[1]},
                               {end[2], along[2]}};
        ks_fraction stability[2];
        (void)ks_stability_solve(problem->a, orbit, stability); /* it is 0 there, of either sign */
        across[i] = stability[KS_RHO].value.slope;
    }
    return across[1] < 0 ? -across[0] / across[1] : 0;
}

static kerrspin_status lifetime_on_table(void *context, ks_plunge_trial *trial,
                                         kerrspin_error *error)
{
    trial_run *run = context;
    run->problem.rtol = fmax(trial->tolerance / solver_gain, run->least_rtol);
    const ks_equations equations = {run->table, &run->problem, .linearised = true,
                                    .unsourced = true, .trial = true};
    const double start[KS_STATE_SIZE] = {run->separatrix + trial->gap, run->problem.e,
                                         run->problem.x, [KS_ORBIT_SHIFT] = 1};
    KS_TRY(ks_history_integrate(equations, start, false, &run->history, error));
    trial->time = ks_history_end(&run->history)[KS_TIME];
    trial->slope = lifetime_slope(&run->history);
    return KERRSPIN_OK;
}

static kerrspin_status search_table(trial_run *run, double *gap, kerrspin_error *error)
{
    const ks_problem *problem = &run->problem;
    double range[2];
    KS_TRY(kerrspin_table_p_range(run->table, problem->e, problem->x, range, error));
    for (int end = 0; end < 2; end++)
        range[end] -= run->separatrix;
    if (!(range[1] > problem->stop.separatrix_gap))
        return KS_FAIL(error, KERRSPIN_OUTSIDE_TABLE, "it ends within stop.separatrix_gap");
    KS_TRY(ks_plunge_search(problem, range, solver_gain * run->least_rtol, lifetime_on_table, run,
                            gap, error));
    if (run->history.stop == KERRSPIN_STOP_SEPARATRIX)
        return KERRSPIN_OK;
    char reason[sizeof((kerrspin_track *)0)->stop_message];
    ks_describe_stop(&run->history, reason, sizeof reason);
    return KS_FAIL(error, KERRSPIN_OUTSIDE_TABLE, "the trial inspiral %s", reason);
}

kerrspin_status ks_plunge_solve(const kerrspin_table *table, const ks_problem *problem, double *p,
                                kerrspin_error *error)
{
    trial_run run = {*problem, table, ks_separatrix(problem->a, problem->e, problem->x),
                     .least_rtol = problem->rtol};
    run.problem.stop.slow_time = run.problem.stop.p = 0;
    run.problem.jumps = KS_NO_JUMPS;
    double gap = NAN;
    const kerrspin_status status = search_table(&run, &gap, error);
    if (status == KERRSPIN_OUTSIDE_TABLE)
        ks_prefix(error,
                  "the table %s, which covers %s, cannot give the start; use table = \"auto\" "
                  "or `kerrspin table build`",
                  table->path, table->coverage);
    ks_history_free(&run.history);
    *p = run.separatrix + gap;
    return status;
}
