#include "catalog/stretch.h"

#include <string.h>

/* In u. Over the first, 9 nodes give about 1e-5 and 17 about 1e-9. A stretch inside the shipped
 * table that is shorter than the second is not worth its joins. */
static const double longest_stretch = 2.5, shortest_inside = 0.3;

/* The scaled rates are 0/0 at e = 0 and x = +-1, so sums stay this share of a width away. */
static const double least_offset = 1e-7;

/* The step of the differences across the path, in widths. Its square is about the slopes' relative
 * error, and the sums' own errors over it are less. */
static const double slope_step = 0.015;

static double pole_at(double u)
{
    return 1 / (1 + exp(-u));
}

static kerrspin_elements orbit_at(double a, double u, double e2, double x)
{
    const double e = fmin(sqrt(e2), KERRSPIN_MAX_E);
    return (kerrspin_elements){a, fmin(ks_p_of_stability(KS_POLE, u, a, e, x), KERRSPIN_MAX_P), e,
                               x};
}

static kerrspin_elements centre_at(const ks_trace *trace, double a, double u)
{
    const double top = KERRSPIN_MAX_E * KERRSPIN_MAX_E;
    double e, x;
    ks_trace_shape(trace, u, &e, &x);
    const double e2 = e > 0 ? e * e + least_offset * pole_at(u) * (1 - e * e / top) : 0;
    return orbit_at(a, u, e2,
                    a == 0                         ? 1
                    : fabs(trace->point->y[2]) < 1 ? x * (1 - least_offset)
                                                   : x);
}

static bool is_inside(const kerrspin_table *shipped, double a, const ks_waypoint *at)
{
    return shipped && shipped->info.a == a && ks_table_margin(shipped, at->y, 0, NULL) > 0;
}

static double weight_between(const ks_trace *trace, const ks_problem *problem, const double u[2])
{
    double weight = 0;
    for (const ks_waypoint *at = trace->point; at < trace->point + trace->count - 1; at++) {
        const double overlap =
            fmin(fmin(u[1], trace->run[1]), at[1].u) - fmax(fmax(u[0], trace->run[0]), at->u);
        weight += fmax(overlap, 0) * fabs(at->slope[3]) *
                  fmax(at->frequency, fabs(trace->end.frequency - at->frequency));
    }
    return weight * problem->M / problem->mu;
}

static int add_stretches(const ks_trace *trace, const ks_problem *problem, const double u[2],
                         bool inside, ks_stretch *stretches)
{
    const int count = (int)ceil((u[1] - u[0]) / longest_stretch);
    for (int i = 0; i < count; i++) {
        ks_stretch *stretch = &stretches[i];
        memset(stretch, 0, sizeof *stretch);
        for (int end = 0; end < 2; end++)
            stretch->u[end] = i + end == count ? u[1] : u[0] + (u[1] - u[0]) * (i + end) / count;
        stretch->inside = inside;
        stretch->weight = weight_between(trace, problem, stretch->u);
        for (int j = 0; j < KS_PATH_TERMS; j++)
            stretch->on_path[j].orbit =
                centre_at(trace, problem->a, ks_segment_node(stretch->u, j, KS_PATH_TERMS));
    }
    return count;
}

int ks_stretches_lay_out(const ks_trace *trace, const ks_problem *problem,
                         const kerrspin_table *shipped, ks_stretch *stretches)
{
    const ks_waypoint *point = trace->point;
    const int most_cuts = 8, last = trace->count - 1;
    int count = 0, cuts = 0, done = 0;
    for (int first = 0, next; first < last && cuts < most_cuts; first = next + 1) {
        for (next = first; next <= last && is_inside(shipped, problem->a, &point[next]);)
            next++;
        const int end = next - 1; /* of the waypoints inside */
        const bool whole = first == 0 && end == last;
        if (end <= first || (!whole && point[end].u - point[first].u < shortest_inside))
            continue;
        if (first > done)
            count += add_stretches(trace, problem, (const double[2]){point[done].u, point[first].u},
                                   false, stretches + count);
        count += add_stretches(trace, problem, (const double[2]){point[first].u, point[end].u},
                               true, stretches + count);
        done = end;
        cuts++;
    }
    if (done < last)
        count += add_stretches(trace, problem, (const double[2]){point[done].u, point[last].u},
                               false, stretches + count);
    return count;
}

static int node_index(int node, int nodes)
{
    return node * (KS_PATH_TERMS - 1) / (nodes - 1);
}

static double loosened(const ks_stretch *stretch, kerrspin_elements orbit, double tolerance)
{
    return fmin(tolerance * (stretch->lenient ? ks_leniency(orbit) : 1), KERRSPIN_MAX_TOLERANCE);
}

/* A short stretch has few slopes. */
static int slope_nodes(const ks_stretch *stretch)
{
    return stretch->slope_tolerance == 0                           ? 0
           : stretch->u[1] - stretch->u[0] < 0.4 * longest_stretch ? 5
                                                                   : KS_SLOPE_NODES;
}

/* Whether neighbours differ in e^2 (direction 0) or in x (direction 1). */
static bool is_free(kerrspin_elements orbit, int direction)
{
    return direction ? orbit.a > 0 && fabs(orbit.x) < 1 : orbit.e > 0;
}

double ks_stretch_seconds(const ks_stretch *stretch, int nodes)
{
    double seconds = 0;
    const int samples = 5;
    for (int i = 0; i < samples; i++) {
        const kerrspin_elements orbit = stretch->on_path[node_index(i, samples)].orbit;
        const int beside = 2 * (is_free(orbit, 0) + is_free(orbit, 1)) * slope_nodes(stretch);
        seconds += nodes * ks_sum_seconds(orbit, loosened(stretch, orbit, stretch->tolerance));
        if (beside > 0)
            seconds += beside * ks_sum_seconds(orbit, stretch->slope_tolerance);
    }
    return seconds / samples;
}

/* One orbit to each side, or two to one side at the end of a range. */
static void place_neighbours(const ks_stretch *stretch, double u, kerrspin_elements centre,
                             int direction, ks_sum_job neighbours[2])
{
    const double at[2] = {centre.e * centre.e, centre.x};
    const double ranges[2][2] = {{0, KERRSPIN_MAX_E * KERRSPIN_MAX_E}, {-1, 1}};
    double widths[2];
    ks_path_widths(centre.a, pole_at(u), at[0], at[1], widths);
    const double step = slope_step * widths[direction], clearance = 1.01 * step;
    const double steps[2] = {at[direction] - clearance < ranges[direction][0] ? 2 * step : -step,
                             at[direction] + clearance > ranges[direction][1] ? -2 * step : step};
    /* These too may be looser near the horizon, but less so, as their errors are magnified. */
    const double tolerance = stretch->slope_tolerance * sqrt(ks_leniency(centre));
    for (int side = 0; side < 2; side++)
        neighbours[side] = (ks_sum_job){orbit_at(centre.a, u, at[0] + (direction ? 0 : steps[side]),
                                                 at[1] + (direction ? steps[side] : 0)),
                                        .tolerance = fmin(tolerance, KERRSPIN_MAX_TOLERANCE)};
}

size_t ks_stretch_list_sums(ks_stretch *stretch, ks_sum_job **jobs)
{
    size_t count = 0;
    for (int i = 0; i < stretch->nodes; i++) {
        ks_sum_job *job = jobs[count++] = &stretch->on_path[node_index(i, stretch->nodes)];
        job->tolerance = loosened(stretch, job->orbit, stretch->tolerance);
    }
    const int nodes = slope_nodes(stretch);
    for (int i = 0; i < nodes; i++)
        for (int direction = 0; direction < 2; direction++) {
            const kerrspin_elements centre = stretch->on_path[node_index(i, nodes)].orbit;
            if (!is_free(centre, direction))
                continue;
            ks_sum_job *neighbours = stretch->beside[i][direction];
            place_neighbours(stretch, ks_segment_node(stretch->u, i, nodes), centre, direction,
                             neighbours);
            jobs[count++] = &neighbours[0];
            jobs[count++] = &neighbours[1];
        }
    return count;
}

/* The change of p that keeps u fixed when e^2 or x changes by 1, with the orbit as a direction. */
static bool move_across(kerrspin_elements at, int direction, dual orbit[3])
{
    ks_fraction along[2], across[2];
    orbit[0] = dual_constant(at.p);
    orbit[1] = (dual){at.e, direction ? 0 : 0.5 / at.e};
    orbit[2] = (dual){at.x, direction};
    if (!ks_stability_solve(at.a, orbit, across) ||
        !ks_stability_solve(at.a, (const dual[3]){{at.p, 1}, {at.e, 0}, {at.x, 0}}, along))
        return false;
    orbit[0].slope = -across[KS_POLE].complement.slope / along[KS_POLE].complement.slope;
    return true;
}

/* The model's two fits at one orbit, with their slopes across the path. */
static void sample_model(const kerrspin_table *model, kerrspin_elements at,
                         ks_path_point *const fits[2])
{
    for (int rival = 0; rival < 2; rival++)
        *fits[rival] = (ks_path_point){.centre = {at.e * at.e, at.x}};
    for (int direction = 0; direction < 2 && model; direction++) {
        dual orbit[3] = {{at.p, 0}, {at.e, 0}, {at.x, 0}}, scaled[3];
        ks_place place;
        if ((is_free(at, direction) && !move_across(at, direction, orbit)) ||
            !ks_table_locate_nearest(model, at.a, orbit, &place))
            continue;
        for (int rival = 0; rival < 2; rival++) {
            if (rival)
                ks_place_use_rival(&place);
            for (int order = 0; order < 2; order++) {
                ks_place_scaled(&place, order ? KS_F1 : KS_F0, true, scaled);
                for (int i = 0; i < 3; i++) {
                    const bool moves = i == 0 || is_free(at, i - 1);
                    fits[rival]->f[order][KS_ON_PATH][i] = moves ? scaled[i].value : 0;
                    fits[rival]->f[order][KS_PER_E2 + direction][i] = moves ? scaled[i].slope : 0;
                }
            }
        }
    }
}

/* The last two terms of a series of values, over the size of the rates. */
static double last_terms(const ks_path_point *series, int count, const ks_sum_job *middle)
{
    double size = 0;
    for (int c = count - 2; c < count; c++)
        size += fabs(series[c].f[0][KS_ON_PATH][0]) +
                middle->orbit.e * fabs(series[c].f[0][KS_ON_PATH][1]);
    return size / fabs(middle->scaled[0][0]);
}

/* Fits the solved values, or their differences from the model's, whichever converges faster. The
 * rival lacks the last two terms. */
static void fit_values(ks_stretch *stretch, const ks_path_point *model, ks_segment *segment)
{
    const int nodes = stretch->nodes;
    ks_path_point values[2][KS_PATH_TERMS] = {0}, series[2][KS_PATH_TERMS];
    double misfit[2];
    segment->flux_error = 0;
    for (int i = 0; i < nodes; i++) {
        const int index = node_index(i, nodes);
        const ks_sum_job *job = &stretch->on_path[index];
        segment->flux_error += KS_ERROR_PER_TOLERANCE * fmax(job->tolerance, job->error) / nodes;
        for (int order = 0; order < 2; order++)
            for (int j = 0; j < 3; j++) {
                values[0][i].f[order][KS_ON_PATH][j] = job->scaled[order][j];
                values[1][i].f[order][KS_ON_PATH][j] =
                    job->scaled[order][j] - model[index].f[order][KS_ON_PATH][j];
            }
    }
    for (int kind = 0; kind < 2; kind++) {
        ks_segment_fit(nodes, values[kind], series[kind]);
        misfit[kind] = last_terms(series[kind], nodes, &stretch->on_path[KS_PATH_TERMS / 2]);
    }
    const bool differences = stretch->inside && misfit[1] < misfit[0];
    stretch->misfit = misfit[differences];
    for (int c = 0; c < KS_PATH_TERMS; c++)
        for (int order = 0; order < 2; order++)
            for (int j = 0; j < 3; j++) {
                double *first = &segment->series[0][c].f[order][KS_ON_PATH][j];
                const double known = differences ? *first : 0,
                             solved = series[differences][c].f[order][KS_ON_PATH][j];
                *first = known + solved;
                segment->series[1][c].f[order][KS_ON_PATH][j] =
                    known + (c < nodes - 2 ? solved : 0);
            }
}

/* The slope of the parabola through the centre and its two neighbours. */
static void difference(const ks_sum_job *centre, const ks_sum_job neighbours[2], int direction,
                       ks_path_point *slopes)
{
    double t[2];
    for (int side = 0; side < 2; side++) {
        const kerrspin_elements to = neighbours[side].orbit, from = centre->orbit;
        t[side] = direction ? to.x - from.x : (to.e - from.e) * (to.e + from.e);
    }
    for (int side = 0; side < 2; side++)
        for (int order = 0; order < 2; order++)
            for (int j = 0; j < 3; j++)
                slopes->f[order][KS_PER_E2 + direction][j] +=
                    (neighbours[side].scaled[order][j] - centre->scaled[order][j]) * t[1 - side] /
                    (t[side] * (t[1 - side] - t[side]));
}

static void fit_slopes(const ks_stretch *stretch, ks_segment *segment)
{
    const int nodes = slope_nodes(stretch);
    ks_path_point slopes[KS_SLOPE_NODES] = {0}, series[KS_PATH_TERMS];
    for (int i = 0; i < nodes; i++)
        for (int direction = 0; direction < 2; direction++) {
            const ks_sum_job *centre = &stretch->on_path[node_index(i, nodes)];
            if (is_free(centre->orbit, direction))
                difference(centre, stretch->beside[i][direction], direction, &slopes[i]);
        }
    ks_segment_fit(nodes, slopes, series);
    for (int rival = 0; rival < 2; rival++)
        for (int c = 0; c < KS_PATH_TERMS; c++)
            for (int order = 0; order < 2; order++)
                for (int part = KS_PER_E2; part <= KS_PER_X; part++)
                    for (int j = 0; j < 3; j++) /* the rival also stands for the step's error */
                        segment->series[rival][c].f[order][part][j] =
                            series[c].f[order][part][j] * (!rival ? 1
                                                           : c < nodes - 1
                                                               ? 1 + slope_step * slope_step
                                                               : 0);
}

void ks_stretch_fit(ks_stretch *stretch, const kerrspin_table *model, ks_segment *segment)
{
    ks_path_point values[2][KS_PATH_TERMS];
    double share = 0; /* of the shipped table's tolerance, that its orbits here have */
    stretch->misfit = 0;
    for (int i = 0; i < KS_PATH_TERMS; i++) {
        sample_model(model, stretch->on_path[i].orbit,
                     (ks_path_point *const[2]){&values[0][i], &values[1][i]});
        if (!stretch->inside)
            continue;
        share += ks_chart_tolerance(&model->data.chart, stretch->on_path[i].orbit) / KS_PATH_TERMS;
        stretch->misfit =
            fmax(stretch->misfit, fabs(values[1][i].f[0][0][0] / values[0][i].f[0][0][0] - 1));
    }
    for (int end = 0; end < 2; end++) {
        segment->u[end] = stretch->u[end];
        ks_segment_fit(KS_PATH_TERMS, values[end], segment->series[end]);
    }
    if (stretch->nodes > 0) {
        fit_values(stretch, values[0], segment);
    } else {
        segment->flux_error = KS_ERROR_PER_TOLERANCE * model->info.tolerance * share;
        stretch->misfit += segment->flux_error;
    }
    if (slope_nodes(stretch) > 0)
        fit_slopes(stretch, segment);
}
