#include "inspiral/scout.h"

#include "inspiral/plunge.h"
#include "teukolsky/flux.h"

/* A backward path is not followed beyond this e, where fluxes become very costly. */
static const double largest_e = 0.8;
static const double longest_step = 0.35; /* in ln(gap) */

typedef struct {
    double a;
    int threads;
} scout;

/* The rates of (ln e, x, T) with respect to ln(gap). */
static kerrspin_status slope_at(const scout *walker, ks_waypoint at, double slope[3],
                                kerrspin_error *error)
{
    const double a = walker->a, gap = exp(at.log_gap), separatrix = ks_separatrix(a, at.e, at.x);
    const kerrspin_flux_options rough = {.tolerance = 1e-3, .threads = walker->threads, .max_l = 7};
    kerrspin_flux flux;
    KS_TRY(ks_forcing_solve((kerrspin_elements){a, separatrix + gap, at.e, at.x}, &rough, &flux,
                            error));
    const double *f = flux.forcing.geodesic, log_e_rate = at.e > 0 ? f[1] / (2 * at.e * at.e) : 0;
    const double moment = 1e-6 * gap / fabs(f[0]);
    const double moved = ks_separatrix(a, at.e * (1 + moment * log_e_rate), at.x + moment * f[2]);
    slope[2] = gap / (f[0] - (moved - separatrix) / moment);
    slope[0] = log_e_rate * slope[2];
    slope[1] = f[2] * slope[2];
    return KERRSPIN_OK;
}

static ks_waypoint moved_by(ks_waypoint from, double step, const double slope[3])
{
    return (ks_waypoint){from.log_gap + step, fmin(from.e * exp(step * slope[0]), KERRSPIN_MAX_E),
                         fmin(1, fmax(-1, from.x + step * slope[1])), from.time + step * slope[2]};
}

/* Kutta's third-order step. */
static kerrspin_status take_step(const scout *walker, ks_waypoint from, double step,
                                 ks_waypoint *to, kerrspin_error *error)
{
    double first[3], second[3], third[3], blend[3];
    KS_TRY(slope_at(walker, from, first, error));
    KS_TRY(slope_at(walker, moved_by(from, step / 2, first), second, error));
    for (int i = 0; i < 3; i++)
        blend[i] = 2 * second[i] - first[i];
    KS_TRY(slope_at(walker, moved_by(from, step, blend), third, error));
    for (int i = 0; i < 3; i++)
        blend[i] = (first[i] + 4 * second[i] + third[i]) / 6;
    *to = moved_by(from, step, blend);
    return KERRSPIN_OK;
}

static bool past_stop(const kerrspin_problem *problem, ks_waypoint at)
{
    const double p = ks_separatrix(problem->a, at.e, at.x) + exp(at.log_gap);
    if (problem->stop.slow_time > 0 && fabs(at.time) > 1.03 * problem->stop.slow_time)
        return true;
    if (problem->backward)
        return at.e > largest_e || (problem->stop.p > 0 && p > 1.01 * problem->stop.p);
    return p < 0.99 * problem->stop.p || at.log_gap < log(problem->stop.separatrix_gap) + 1e-9;
}

kerrspin_status ks_scout(const kerrspin_problem *problem, const double orbit[3], int threads,
                         ks_path *path, kerrspin_error *error)
{
    const scout walker = {problem->a, threads};
    const double end = log(problem->stop.separatrix_gap);
    ks_waypoint at = {log(orbit[0] - ks_separatrix(problem->a, orbit[1], orbit[2])), orbit[1],
                      orbit[2], 0};
    path->point[0] = at;
    for (path->count = 1;
         path->count < KS_MAX_WAYPOINTS && (path->count < 2 || !past_stop(problem, at));) {
        const double stride = problem->backward ? longest_step * fmin(1, 1.6 * (0.97 - at.e))
                                                : -fmax(0.01, fmin(longest_step, at.log_gap - end));
        KS_TRY(take_step(&walker, at, stride, &at, error));
        path->point[path->count++] = at;
    }
    return KERRSPIN_OK;
}

typedef struct {
    kerrspin_problem problem;
    int threads;
} plunge_trial;

static kerrspin_status scouted_lifetime(void *context, double gap, double *time,
                                        kerrspin_error *error)
{
    const plunge_trial *trial = context;
    const kerrspin_problem *problem = &trial->problem;
    const double p = ks_separatrix(problem->a, problem->e, problem->x) + gap;
    ks_path path;
    KS_TRY(ks_scout(problem, (const double[3]){p, problem->e, problem->x}, trial->threads, &path,
                    error));
    /* The shortest step can overshoot the stop. */
    const ks_waypoint *last = &path.point[path.count - 1];
    const double share =
        (last[-1].log_gap - log(problem->stop.separatrix_gap)) / (last[-1].log_gap - last->log_gap);
    *time = last[-1].time + share * (last->time - last[-1].time);
    return KERRSPIN_OK;
}

kerrspin_status ks_scout_plunge(const kerrspin_problem *problem, int threads, double *p,
                                kerrspin_error *error)
{
    plunge_trial trial = {*problem, threads};
    trial.problem.stop.slow_time = trial.problem.stop.p = 0;
    double gap = NAN;
    KS_TRY(ks_plunge_search(problem, (const double[2]){0, 1e6}, 0.01, scouted_lifetime, &trial,
                            &gap, error));
    *p = ks_separatrix(problem->a, problem->e, problem->x) + gap;
    return KERRSPIN_OK;
}
