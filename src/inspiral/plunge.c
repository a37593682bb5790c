#include "inspiral/plunge.h"

#include "inspiral/track.h"

#include <stdlib.h>

kerrspin_status ks_plunge_search(const kerrspin_problem *problem, const double range[2],
                                 double tolerance, ks_lifetime *lifetime, void *context,
                                 double *gap, kerrspin_error *error)
{
    /* The secant method in ln(time) against ln(gap - stop), which is nearly a line, from Peters's
     * estimate. No trial can reach the stop, let alone the separatrix. */
    const double stop = problem->stop.separatrix_gap, target = problem->plunge_slow_time;
    const double limits[2] = {log(fmax(range[0] - stop, 1e-7 * stop)), log(range[1] - stop)};
    double low = -INFINITY, high = INFINITY, slope = 3, last = NAN, last_miss = NAN;
    double trial = log(pow(256 * target / 5 + 256, 0.25) - 4 + sqrt(1e-3 * target));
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
        slope = secant > 0.2 && secant < 10 ? secant : slope;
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
    kerrspin_track track;
} trial_run;

static kerrspin_status lifetime_on_table(void *context, double gap, double *time,
                                         kerrspin_error *error)
{
    trial_run *run = context;
    const kerrspin_problem *problem = run->equations.problem;
    const double start[KS_STATE_SIZE] = {run->separatrix + gap, problem->e, problem->x};
    KS_TRY(ks_track_integrate(run->equations, start, (ks_schedule){0}, &run->track, NULL, error));
    *time = ks_track_end(&run->track)->slow_time;
    return KERRSPIN_OK;
}

/* The gaps at which the table holds the problem's e and x. Returns false if there are none. */
static bool gaps_within(const kerrspin_table *table, const kerrspin_problem *problem,
                        double separatrix, double range[2])
{
    const int probes = 64;
    const double *log_gap = table->domain.log_gap, step = (log_gap[1] - log_gap[0]) / probes;
    range[0] = range[1] = NAN;
    for (int i = 0; i <= probes; i++) {
        const double gap = exp(log_gap[0] + i * step);
        if (!ks_domain_contains(&table->domain,
                                (const double[3]){separatrix + gap, problem->e, problem->x}))
            continue;
        range[0] = fmin(range[0], gap);
        range[1] = gap;
    }
    return problem->a == table->info.a && range[1] > problem->stop.separatrix_gap;
}

kerrspin_status ks_plunge_solve(const kerrspin_table *table, const kerrspin_problem *problem,
                                double *p, kerrspin_error *error)
{
    kerrspin_problem to_the_end = *problem;
    to_the_end.stop.slow_time = to_the_end.stop.p = 0;
    trial_run run = {{.table = table, .problem = &to_the_end},
                     .separatrix = ks_separatrix(problem->a, problem->e, problem->x)};
    double range[2], gap = NAN;
    kerrspin_status status = gaps_within(table, problem, run.separatrix, range)
                                 ? ks_plunge_search(problem, range, 30 * problem->rtol,
                                                    lifetime_on_table, &run, &gap, error)
                                 : KS_FAIL(error, KERRSPIN_OUTSIDE_TABLE,
                                           "it holds no orbit with a = %g, e = %g, x = %g",
                                           problem->a, problem->e, problem->x);
    if (status == KERRSPIN_OK && run.track.stop != KERRSPIN_STOP_SEPARATRIX)
        status =
            KS_FAIL(error, KERRSPIN_OUTSIDE_TABLE, "the trial inspiral %s", run.track.stop_message);
    if (status == KERRSPIN_OUTSIDE_TABLE)
        ks_prefix(error,
                  "the table %s, which covers %s, cannot give the start; use table = \"auto\" "
                  "or `kerrspin table build`",
                  table->path, table->coverage);
    free(run.track.samples);
    *p = run.separatrix + gap;
    return status;
}
