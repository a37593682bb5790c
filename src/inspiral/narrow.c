#include "inspiral/narrow.h"

#include "forcing/grid.h"
#include "inspiral/problem.h"
#include "inspiral/scout.h"

#include <gsl/gsl_multifit.h>

enum {
    MOST_TERMS = 6
};

/* Below this e a band around the path is too thin to give a gradient, so the table reaches e = 0.
 */
static const double thinnest_e = 0.04;

typedef struct {
    int count;
    ks_waypoint point[2 * KS_MAX_WAYPOINTS];
    double log_gap[2], e[2], x[2];
} survey;

static void widen(double range[2], double value)
{
    range[0] = fmin(range[0], value);
    range[1] = fmax(range[1], value);
}

static kerrspin_status add_path(survey *paths, const kerrspin_problem *problem,
                                const double orbit[3], int threads, kerrspin_error *error)
{
    ks_path path;
    KS_TRY(ks_scout(problem, orbit, threads, &path, error));
    for (int i = 0; i < path.count; i++) {
        paths->point[paths->count++] = path.point[i];
        widen(paths->log_gap, path.point[i].log_gap);
        widen(paths->e, path.point[i].e);
        widen(paths->x, path.point[i].x);
    }
    return KERRSPIN_OK;
}

static kerrspin_status survey_paths(const kerrspin_problem *problem, int threads, survey *paths,
                                    kerrspin_error *error)
{
    kerrspin_problem posed = *problem;
    if (problem->plunge_slow_time > 0) {
        KS_TRY(ks_scout_plunge(problem, threads, &posed.p, error));
        posed.stop.slow_time = posed.stop.p = 0;
    }
    ks_start start;
    KS_TRY(ks_problem_start(&posed, &start, error));
    *paths = (survey){
        .log_gap = {INFINITY, -INFINITY}, .e = {INFINITY, -INFINITY}, .x = {INFINITY, -INFINITY}};
    KS_TRY(add_path(paths, &posed, start.reference, threads, error));
    const double *one = start.reference, *other = start.spinning;
    const bool apart = fabs(other[0] - one[0]) > 0.01 * exp(paths->point[0].log_gap) ||
                       fabs(other[1] - one[1]) > 0.005 * one[1] || fabs(other[2] - one[2]) > 1e-3;
    return apart ? add_path(paths, &posed, other, threads, error) : KERRSPIN_OK;
}

/* ln e along the paths, as a polynomial in ln(gap), so that the band's edges are smooth. */
typedef struct {
    size_t terms;
    double coefficient[MOST_TERMS], origin, misfit;
} band;

static double band_centre(const band *fit, double log_gap)
{
    double sum = 0;
    for (size_t j = fit->terms; j-- > 0;)
        sum = sum * (log_gap - fit->origin) + fit->coefficient[j];
    return sum;
}

static kerrspin_status fit_band(const survey *paths, band *fit, kerrspin_error *error)
{
    const size_t count = (size_t)paths->count;
    const double span = paths->log_gap[1] - paths->log_gap[0];
    *fit =
        (band){.terms = (size_t)fmin(MOST_TERMS, 2 + span), .origin = paths->log_gap[0] + span / 2};
    double powers[KS_COUNT(paths->point) * MOST_TERMS], log_e[KS_COUNT(paths->point)];
    double covariances[MOST_TERMS * MOST_TERMS], residual;
    for (size_t i = 0; i < count; i++) {
        log_e[i] = log(paths->point[i].e);
        for (size_t j = 0; j < fit->terms; j++)
            powers[i * fit->terms + j] = pow(paths->point[i].log_gap - fit->origin, (double)j);
    }
    gsl_matrix_view design = gsl_matrix_view_array(powers, count, fit->terms);
    gsl_matrix_view covariance = gsl_matrix_view_array(covariances, fit->terms, fit->terms);
    gsl_vector_view values = gsl_vector_view_array(log_e, count);
    gsl_vector_view solution = gsl_vector_view_array(fit->coefficient, fit->terms);
    gsl_multifit_linear_workspace *work = gsl_multifit_linear_alloc(count, fit->terms);
    if (!work)
        return KS_NO_MEMORY(error);
    const int code = gsl_multifit_linear(&design.matrix, &values.vector, &solution.vector,
                                         &covariance.matrix, &residual, work);
    gsl_multifit_linear_free(work);
    if (code != 0)
        return KS_FAIL(error, KERRSPIN_NOT_CONVERGED,
                       "the path's eccentricity could not be fitted");
    for (size_t i = 0; i < count; i++)
        fit->misfit = fmax(fit->misfit, fabs(log_e[i] - band_centre(fit, paths->point[i].log_gap)));
    return KERRSPIN_OK;
}

/* Node counts were tuned at a tolerance of 1e-6, and grow with the digits asked for. */
static int nodes_for(double tuned, double tolerance)
{
    return (int)fmax(3, round(tuned * log10(tolerance) / -6));
}

static kerrspin_grid choose_grid(const kerrspin_problem *problem, const survey *paths,
                                 double tolerance)
{
    const bool eccentric = problem->e > 0, inclined = fabs(problem->x) < 1 && problem->a > 0;
    const double margin = 0.1, span = paths->log_gap[1] - paths->log_gap[0] + 2 * margin;
    const double headroom = fmax(KERRSPIN_MAX_E - paths->e[1], 1e-3); /* e rises with the gap */
    kerrspin_grid grid = {.a = problem->a,
                          .gap = {fmax(exp(paths->log_gap[0] - margin), KERRSPIN_MIN_GAP),
                                  exp(paths->log_gap[1] + fmin(margin, 0.3 * headroom))},
                          .x = {problem->a > 0 ? problem->x : 1, problem->a > 0 ? problem->x : 1},
                          .nodes = {nodes_for(7 + 3 * span, tolerance), 1, 1},
                          .tolerance = tolerance};
    if (eccentric) {
        grid.e[1] = fmin(1.12 * paths->e[1] + 0.03, KERRSPIN_MAX_E);
        grid.nodes[1] = nodes_for(5, tolerance);
    }
    if (inclined) {
        grid.x[0] = fmax(-1, fmin(paths->x[0] - 0.008, 0.98));
        grid.x[1] = fmin(1, fmax(paths->x[1] + 0.008, -0.98));
        grid.nodes[2] = nodes_for(4 + 15 * (grid.x[1] - grid.x[0]), tolerance);
    }
    if (!(eccentric && inclined)) { /* these orbits are so cheap that more accuracy costs nothing */
        grid.tolerance = fmax(tolerance / 100, KERRSPIN_MIN_TOLERANCE);
        for (int d = 0; d < 3; d++)
            grid.nodes[d] += grid.nodes[d] > 1 ? grid.nodes[d] / 2 : 0;
    }
    return grid;
}

kerrspin_status ks_narrow_lay_out(const kerrspin_problem *problem, double tolerance, int threads,
                                  ks_table_data *data, kerrspin_error *error)
{
    *data = (ks_table_data){0};
    survey paths;
    KS_TRY(survey_paths(problem, threads, &paths, error));
    kerrspin_grid grid = choose_grid(problem, &paths, tolerance);
    if (problem->e == 0)
        return ks_grid_lay_out(&grid, data, error);

    const bool from_zero = paths.e[1] < thinnest_e || paths.e[0] < 0.25 * thinnest_e;
    if (from_zero) {
        grid.nodes[1] += 3;
        grid.stretch[0] = 1;
    }
    band fit;
    KS_TRY(fit_band(&paths, &fit, error));
    KS_TRY(ks_grid_lay_out(&grid, data, error));
    const double room = log(KERRSPIN_MAX_E) - band_centre(&fit, log(grid.gap[1]));
    for (ptrdiff_t i = 0; i < data->nodes[0]; i++) {
        /* The band narrows as e nears 1, where the fluxes change fastest. */
        const double e = exp(band_centre(&fit, log(data->array[KS_GAP][i])));
        const double half_width = 0.08 * (1.1 - e) + 1.2 * fit.misfit;
        double *range = data->array[KS_E_RANGE] + 2 * i;
        range[0] = from_zero ? 0 : e * exp(-half_width);
        range[1] =
            e * exp(fmin(half_width, room)) + (from_zero ? 0.03 * (1 - e / KERRSPIN_MAX_E) : 0);
    }
    return ks_table_data_check(data, error);
}
