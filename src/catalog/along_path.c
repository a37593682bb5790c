/* The path and its fluxes are iterated together: trace the run on a model, solve sums along that
 * trace, and take their fit as the next model. Outside the shipped table, rough sums settle the
 * path before the costly ones are solved. */
#include "catalog/along_path.h"

#include "catalog/locations.h"
#include "catalog/stretch.h"
#include "core/number.h"
#include "core/parallel.h"
#include "inspiral/errors.h"
#include "inspiral/inspiral.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Rough sums cost a fifth of usual ones, and their real error of 1e-4 hardly moves the path. */
static const double rough_tolerance = 1e-3, usual_tolerance = 1e-6, least_tolerance = 3e-11;

/* A round shrinks the path's error some fivefold, and what is left enters the rates squared. So a
 * path that moved less than the first needs no more rough rounds. Beyond the second, slopes are
 * stale.
 */
static const double settled_move = 3e-3, stale_move = 0.02;

/* Of a phase tolerance, the sums' own errors may take the first share, and the path's the second.
 */
static const double flux_share = 0.4, path_share = 0.1;

/* Below this a duration is not worth a word; above the second, it is a warning. */
static const double brief_seconds = 1, long_seconds = 120;

enum {
    MOST_ROUNDS = 12
};

typedef enum {
    NO_ROUND,
    ROUGH_ROUND,
    SLOPE_ROUND, /* at a usual tolerance, with sums beside the path */
    FINAL_ROUND
} round_kind;

typedef struct {
    ks_path_goal goal;
    char file[KS_PATH_CHARS + 64], key[sizeof((ks_table_data *)0)->source];
    ks_sums *sums;
    kerrspin_table *model; /* of the last round */
    ks_trace trace;
    int count;
    double weight; /* of all stretches */
    ks_stretch stretches[KS_MAX_SEGMENTS];
    ks_segment segments[KS_MAX_SEGMENTS];
    ks_sum_job *jobs[KS_MAX_SEGMENTS * KS_STRETCH_JOBS];
} builder;

static bool any_outside(const builder *build)
{
    for (int i = 0; i < build->count; i++)
        if (!build->stretches[i].inside)
            return true;
    return false;
}

static bool beyond_usual(const ks_path_goal *goal)
{
    return goal->phase_tolerance > 0 || goal->tolerance < usual_tolerance;
}

/* Sums cost as tolerance^-0.28. The cheapest way to share out a phase tolerance then has tolerances
 * that go as (cost / weight)^0.78. */
static double tolerance_shape(const ks_stretch *stretch)
{
    const kerrspin_elements middle = stretch->on_path[KS_PATH_TERMS / 2].orbit;
    return pow(ks_sum_seconds(middle, usual_tolerance) / (stretch->weight + 1e-30), 0.78);
}

static void plan_round(builder *build, round_kind kind)
{
    const ks_path_goal *goal = &build->goal;
    double error_per_shape = 0;
    for (int i = 0; i < build->count; i++)
        error_per_shape += KS_ERROR_PER_TOLERANCE * tolerance_shape(&build->stretches[i]) *
                           build->stretches[i].weight;
    for (ks_stretch *at = build->stretches; at < build->stretches + build->count; at++) {
        const bool usual = kind == SLOPE_ROUND && beyond_usual(goal);
        at->lenient = true;
        at->tolerance = kind == ROUGH_ROUND ? fmax(rough_tolerance, goal->tolerance)
                        : usual             ? fmax(usual_tolerance, goal->tolerance)
                                            : goal->tolerance;
        at->slope_tolerance =
            kind == SLOPE_ROUND && !at->inside ? fmin(10 * at->tolerance, 1e-4) : 0;
        bool wanted =
            !at->inside || (kind == FINAL_ROUND && goal->tolerance < goal->shipped->info.tolerance);
        if (kind == FINAL_ROUND && goal->phase_tolerance > 0) {
            const double share =
                flux_share * goal->phase_tolerance * tolerance_shape(at) / error_per_shape;
            const double leniency = ks_leniency(at->on_path[KS_PATH_TERMS / 2].orbit);
            wanted |= share < usual_tolerance;
            at->tolerance = fmax(fmin(at->tolerance * leniency, share), least_tolerance);
            at->lenient = false;
        }
        const bool brief = at->u[1] - at->u[0] < 1;
        at->nodes = !wanted ? 0 : kind == ROUGH_ROUND || brief ? 5 : 9;
    }
}

static void announce(builder *build)
{
    const ks_path_goal *goal = &build->goal;
    const bool outside = any_outside(build);
    double seconds = 0;
    for (round_kind kind = ROUGH_ROUND; kind <= FINAL_ROUND; kind++) {
        if (kind == FINAL_ROUND ? outside && !beyond_usual(goal) : !outside)
            continue;
        plan_round(build, kind);
        for (const ks_stretch *at = build->stretches; at < build->stretches + build->count; at++)
            seconds += ks_stretch_seconds(at, (kind == ROUGH_ROUND ? 3 : 2) * at->nodes);
    }
    seconds /= ks_thread_count(goal->threads);
    char duration[64] = "";
    if (seconds > brief_seconds)
        ks_format(duration, sizeof duration,
                  seconds > long_seconds ? ", which may take %.0f minutes" : ", for about %.0f s",
                  seconds > long_seconds ? ceil(seconds / 60) : seconds);
    ks_note(goal->observer, "%sbuilding %s: fluxes along the path, %s%s",
            seconds > long_seconds ? "warning: " : "", build->file,
            outside ? "where no table holds it" : "to the tolerance asked for", duration);
}

static kerrspin_status describe(const builder *build, ks_table_data *data, kerrspin_error *error)
{
    const size_t size = (size_t)build->count * sizeof *build->segments;
    *data = (ks_table_data){.format_version = 2,
                            .order = KS_DEFAULT_ORDER,
                            .a = build->goal.problem->a,
                            .tolerance = build->goal.tolerance,
                            .path = {build->count, malloc(size)}};
    if (!data->path.segments)
        return KS_NO_MEMORY(error);
    memcpy(data->path.segments, build->segments, size);
    memcpy(data->source, build->key, sizeof data->source);
    return KERRSPIN_OK;
}

/* Solves what the stretches need, and fits them. Outside, slopes that are not solved come from
 * `earlier`. */
static kerrspin_status solve_and_fit(builder *build, const kerrspin_table *earlier,
                                     kerrspin_error *error)
{
    size_t count = 0;
    for (int i = 0; i < build->count; i++)
        count += ks_stretch_list_sums(&build->stretches[i], build->jobs + count);
    KS_TRY(ks_sums_solve(build->sums, count, build->jobs, error));
    for (int i = 0; i < build->count; i++)
        ks_stretch_fit(&build->stretches[i],
                       build->stretches[i].inside ? build->goal.shipped : earlier,
                       &build->segments[i]);
    ks_table_data data;
    kerrspin_table_free(build->model);
    build->model = NULL;
    kerrspin_status status = describe(build, &data, error);
    if (status == KERRSPIN_OK)
        status = ks_table_from_data(&data, build->file, 0, &build->model, error);
    ks_table_data_free(&data);
    return status;
}

static bool double_nodes(ks_stretch *stretch)
{
    if (stretch->nodes == KS_PATH_TERMS)
        return false;
    stretch->nodes = stretch->nodes ? 2 * stretch->nodes - 1 : 5;
    return true;
}

/* A series' last terms overstate its error, which also changes sign along the stretch. So they may
 * be some times the tolerance, and more where little phase is gathered. */
static bool refine_to_tolerance(builder *build)
{
    bool refined = false;
    for (ks_stretch *at = build->stretches; at < build->stretches + build->count; at++) {
        const double gain = fmin(5 * build->weight / (at->weight + 1e-30), 100);
        const double tolerance =
            fmax(at->on_path[KS_PATH_TERMS / 2].tolerance, build->goal.tolerance);
        if (at->nodes > 0 && at->misfit > gain * tolerance)
            refined |= double_nodes(at);
    }
    return refined;
}

/* If the run's own estimate is too large, refines the stretches that add most to it. One whose
 * misfit is down to its sums' noise cannot gain. */
static kerrspin_status refine_to_phase(builder *build, bool *refined, kerrspin_error *error)
{
    ks_problem problem = *build->goal.problem;
    problem.phase_shifts = problem.spinning = false;
    problem.chi = 0;
    problem.time_count = 0;
    problem.step = 0;
    problem.samples = 2;
    kerrspin_inspiral inspiral;
    const kerrspin_status status = ks_inspiral_solve(build->model, &problem, &inspiral, error);
    const double estimate = ks_largest_phase_error(&inspiral);
    kerrspin_inspiral_free(&inspiral);
    if (status != KERRSPIN_OK || estimate <= build->goal.phase_tolerance)
        return status == KERRSPIN_OUTSIDE_TABLE ? KERRSPIN_OK : status; /* the path will move on */
    double gains[KS_MAX_SEGMENTS] = {0}, most = 0;
    for (int i = 0; i < build->count; i++) {
        const ks_stretch *at = &build->stretches[i];
        const bool noise = at->nodes > 0 && at->misfit < 0.3 * build->segments[i].flux_error;
        gains[i] = at->nodes == KS_PATH_TERMS || noise ? 0 : at->misfit * at->weight;
        most = fmax(most, gains[i]);
    }
    for (int i = 0; i < build->count && most > 0.01 * estimate; i++)
        if (gains[i] >= 0.5 * most)
            *refined |= double_nodes(&build->stretches[i]);
    return KERRSPIN_OK;
}

static kerrspin_status run_round(builder *build, round_kind kind, kerrspin_error *error)
{
    const ks_path_goal *goal = &build->goal;
    const kerrspin_table *slopes =
        kind == FINAL_ROUND && build->model ? build->model : goal->shipped;
    kerrspin_table *earlier = slopes ? ks_table_retain(slopes) : NULL;
    plan_round(build, kind);
    kerrspin_status status = KERRSPIN_OK;
    for (bool refined = true; refined && status == KERRSPIN_OK;) {
        status = solve_and_fit(build, earlier, error);
        refined = status == KERRSPIN_OK && kind != ROUGH_ROUND && refine_to_tolerance(build);
        if (status == KERRSPIN_OK && !refined && kind == FINAL_ROUND && goal->phase_tolerance > 0)
            status = refine_to_phase(build, &refined, error);
    }
    kerrspin_table_free(earlier);
    return status;
}

/* How far the trace lies from the path that the model was solved along. */
static double measure_move(const builder *build)
{
    const ks_trace *trace = &build->trace;
    double move = 0;
    for (const ks_waypoint *at = trace->point; at < trace->point + trace->count; at++) {
        const dual orbit[3] = {{at->y[0], 0}, {at->y[1], 0}, {at->y[2], 0}};
        ks_place place;
        if (at->u >= trace->run[0] && at->u <= trace->run[1] &&
            ks_table_locate(build->model, orbit, &place))
            move = fmax(move, place.beside.distance + fmax(place.beside.overshoot, 0));
    }
    return move;
}

static round_kind next_round(const builder *build, round_kind last)
{
    const ks_path_goal *goal = &build->goal;
    if (last == NO_ROUND)
        return any_outside(build) ? ROUGH_ROUND : FINAL_ROUND;
    const double move = measure_move(build);
    if (last == ROUGH_ROUND)
        return move > settled_move ? ROUGH_ROUND : SLOPE_ROUND;
    if (move > stale_move)
        return SLOPE_ROUND;
    double allowed = goal->tolerance;
    if (goal->phase_tolerance > 0)
        allowed = fmin(allowed,
                       fmax(path_share * goal->phase_tolerance / build->weight, least_tolerance));
    return move * move > allowed || (last == SLOPE_ROUND && beyond_usual(goal)) ? FINAL_ROUND
                                                                                : NO_ROUND;
}

static kerrspin_status iterate(builder *build, kerrspin_error *error)
{
    const ks_path_goal *goal = &build->goal;
    round_kind kind = NO_ROUND;
    for (int round = 0; round < MOST_ROUNDS; round++) {
        KS_TRY(ks_trace_run(build->model ? build->model : goal->shipped, goal->problem,
                            &build->trace, error));
        if (round > 0 && (kind = next_round(build, kind)) == NO_ROUND)
            return KERRSPIN_OK;
        build->count =
            ks_stretches_lay_out(&build->trace, goal->problem, goal->shipped, build->stretches);
        build->weight = 0;
        for (int i = 0; i < build->count; i++)
            build->weight += build->stretches[i].weight;
        if (round == 0) {
            announce(build);
            kind = next_round(build, NO_ROUND);
        }
        KS_TRY(run_round(build, kind, error));
    }
    return KS_FAIL(error, KERRSPIN_NOT_CONVERGED,
                   "the path and its fluxes did not settle in %d rounds", MOST_ROUNDS);
}

/* A function has no name that could stand for it, so forces count by the path that they give. */
static kerrspin_status describe_forces(builder *build, char *text, size_t size,
                                       kerrspin_error *error)
{
    const ks_trace *trace = &build->trace;
    *text = '\0';
    if (build->goal.problem->forces.count == 0)
        return KERRSPIN_OK;
    KS_TRY(ks_trace_run(build->goal.shipped, build->goal.problem, &build->trace, error));
    uint32_t crc = 0;
    for (const ks_waypoint *at = trace->point; at < trace->point + trace->count; at++)
        crc = ks_crc32(crc, at->y, sizeof at->y);
    ks_format(text, size, "; forces %08lx", (unsigned long)crc);
    return KERRSPIN_OK;
}

/* The key holds all that the table depends on, so a result never depends on what else is cached. */
static bool name_file(builder *build, const char *forces)
{
    const ks_path_goal *goal = &build->goal;
    const ks_problem *at = goal->problem;
    const bool by_time = at->plunge_slow_time > 0;
    ks_format(build->key, sizeof build->key,
              "Teukolsky fluxes solved by kerrspin %s along the path %s a = %.17g, %s = %.17g, e = "
              "%.17g, "
              "x = %.17g; stops %.17g, %.17g, %.17g; tolerances %.17g, %.17g; table %s, order %d%s",
              kerrspin_version(), at->backward ? "back from" : "from", at->a,
              by_time ? "time to plunge" : "p", by_time ? at->plunge_slow_time : at->p, at->e,
              at->x, at->stop.slow_time, at->stop.p, at->stop.separatrix_gap, goal->tolerance,
              goal->phase_tolerance * at->mu / at->M,
              goal->shipped ? goal->shipped->identity : "none",
              goal->shipped ? goal->shipped->info.order : 0, forces);
    char folder[KS_PATH_CHARS];
    if (!ks_cache_folder(folder))
        return false;
    ks_format(build->file, sizeof build->file, "%s/path-a%.6f-%08lx.h5", folder, at->a,
              (unsigned long)ks_crc32(0, build->key, strlen(build->key)));
    return true;
}

static kerrspin_table *open_cached(const builder *build, const kerrspin_observer *observer)
{
    kerrspin_table *table = NULL;
    kerrspin_error error;
    if (access(build->file, F_OK) == 0 &&
        kerrspin_table_open(build->file, 0, &table, &error) != KERRSPIN_OK)
        ks_note(observer, "warning: passing over cached fluxes that cannot be used: %s",
                error.message);
    if (table && strcmp(table->info.source, build->key) == 0)
        return table;
    kerrspin_table_free(table);
    return NULL;
}

static kerrspin_status build_and_cache(builder *build, kerrspin_table **table,
                                       kerrspin_error *error)
{
    KS_TRY(ks_sums_open(build->file, ks_crc32(0, build->key, strlen(build->key)),
                        build->goal.threads, build->goal.observer, &build->sums, error));
    if ((*table = open_cached(build, NULL))) /* another process has just solved it */
        return KERRSPIN_OK;
    KS_TRY(iterate(build, error));
    KS_TRY(ks_table_data_write(&build->model->data, build->file, error));
    return kerrspin_table_open(build->file, 0, table, error);
}

kerrspin_status ks_path_table(const ks_path_goal *goal, bool may_build, kerrspin_table **table,
                              kerrspin_error *error)
{
    *table = NULL;
    builder *build = calloc(1, sizeof *build);
    if (!build)
        return KS_NO_MEMORY(error);
    build->goal = *goal;
    char forces[32];
    kerrspin_status status = describe_forces(build, forces, sizeof forces, error);
    const bool named = status == KERRSPIN_OK && name_file(build, forces);
    if (named)
        *table = open_cached(build, goal->observer);
    if (status == KERRSPIN_OK && !*table && may_build)
        status = named
                     ? build_and_cache(build, table, error)
                     : KS_FAIL(error, KERRSPIN_IO_FAILED,
                               "fluxes must be solved along the path, and there is nowhere to keep "
                               "them: set XDG_CACHE_HOME or HOME");
    ks_sums_free(build->sums, status == KERRSPIN_OK);
    kerrspin_table_free(build->model);
    free(build);
    return status;
}
