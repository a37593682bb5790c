/* Builds a table: hands out its orbits, saves each result, and writes the whole. */
#include "core/parallel.h"
#include "forcing/grid.h"
#include "forcing/saved_sums.h"
#include "teukolsky/flux.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

/* No node is held to less unless the table is: rounding in the scaled rates is as large. */
static const double tightest_tolerance = 1e-9;

typedef struct {
    size_t node;
    double cost;
} queued_node;

struct kerrspin_build {
    ks_table_data data;
    int max_l;
    char path[KS_PATH_CHARS];
    kerrspin_observer observer;

    pthread_mutex_t lock; /* guards all below, and the data's arrays */
    ks_checkpoint checkpoint;
    bool *solved, broken;
    queued_node *queue;
    size_t count, queued, taken, done;
    double started, cost_left, cost_done;
};

/* At a = 0 nothing depends on x, so a table over spins solves each line in x once, at x = 1. */
static bool ignores_x(const ks_table_data *data, size_t node)
{
    return data->spins && data->chart.a[0] == 0 &&
           node < ks_table_data_count(data) / (size_t)data->spins;
}

static kerrspin_elements orbit_to_solve(const ks_table_data *data, size_t node)
{
    kerrspin_elements orbit = ks_table_data_orbit(data, node);
    orbit.x = ignores_x(data, node) ? 1 : orbit.x;
    return orbit;
}

static int costlier_first(const void *left, const void *right)
{
    const queued_node *one = left, *other = right;
    return (one->cost < other->cost) - (one->cost > other->cost);
}

static void restore(void *context, size_t node, const kerrspin_flux *flux)
{
    kerrspin_build *build = context;
    if (node >= build->count || build->solved[node])
        return;
    const size_t copies = ignores_x(&build->data, node) ? (size_t)build->data.nodes[2] : 1;
    for (size_t copy = node - node % copies, end = copy + copies; copy < end; copy++) {
        ks_table_data_store(&build->data, copy, flux);
        build->done += !build->solved[copy];
        build->solved[copy] = true;
    }
}

static kerrspin_status check_source(const ks_table_data *coarse, const ks_table_data *fine,
                                    kerrspin_error *error)
{
    const ks_chart *one = &coarse->chart, *other = &fine->chart;
    bool same = coarse->spins > 0;
    for (int end = 0; end < 2; end++)
        same &= one->rho[end] == other->rho[end] && one->e_top[end] == other->e_top[end];
    if (!same)
        return KS_REFUSE(error, "its ranges of rho and e are not those of this grid");
    if (!coarse->array[KS_F1] || !coarse->array[KS_FLUX_ERROR] ||
        coarse->tolerance > fine->tolerance || strcmp(coarse->source, fine->source) != 0)
        return KS_REFUSE(error, "it was not built to the tolerance %g with this max_l",
                         fine->tolerance);
    return KERRSPIN_OK;
}

static size_t copy_shared_nodes(kerrspin_build *build, const ks_table_data *coarse)
{
    ks_table_data *fine = &build->data;
    size_t shared = 0;
    for (size_t node = 0, match; node < ks_table_data_count(coarse); node++) {
        if (!ks_spin_grid_match(coarse, node, fine, &match))
            continue;
        const size_t copies = ignores_x(fine, match) ? (size_t)fine->nodes[2] : 1;
        for (size_t copy = match - match % copies, end = copy + copies; copy < end; copy++) {
            for (ks_array term = KS_F0; term <= KS_F1; term++)
                memcpy(fine->array[term] + 3 * copy, coarse->array[term] + 3 * node,
                       3 * sizeof(double));
            fine->array[KS_FLUX_ERROR][copy] = coarse->array[KS_FLUX_ERROR][node];
            build->done += !build->solved[copy];
            build->solved[copy] = true;
        }
        shared++;
    }
    return shared;
}

static kerrspin_status take_over(kerrspin_build *build, const char *path, kerrspin_error *error)
{
    ks_table_data coarse;
    kerrspin_status status = ks_table_data_read(path, false, &coarse, error);
    if (status == KERRSPIN_OK &&
        (status = check_source(&coarse, &build->data, error)) != KERRSPIN_OK)
        ks_prefix(error, "no orbits can be taken from %s", path);
    if (status == KERRSPIN_OK)
        ks_note(&build->observer, "%zu of the %zu orbits of %s are on this grid",
                copy_shared_nodes(build, &coarse), ks_table_data_count(&coarse), path);
    ks_table_data_free(&coarse);
    return status;
}

static kerrspin_status resume(kerrspin_build *build, const char *from, kerrspin_error *error)
{
    const uint32_t fingerprint = ks_grid_fingerprint(&build->data, build->max_l);
    build->count = ks_table_data_count(&build->data);
    build->solved = calloc(build->count, sizeof *build->solved);
    build->queue = calloc(build->count, sizeof *build->queue);
    if (!build->solved || !build->queue)
        return KS_NO_MEMORY(error);
    KS_TRY(ks_table_data_add(&build->data, KS_F0, KS_F1, error));
    KS_TRY(ks_table_data_add(&build->data, KS_FLUX_INFINITY, KS_FLUX_ERROR, error));
    KS_TRY(ks_saved_sums_load(&build->checkpoint, fingerprint, restore, build, error));
    if (build->done > 0)
        ks_note(&build->observer, "resuming %s: %zu of %zu orbits are done", build->path,
                build->done, build->count);
    if (from)
        KS_TRY(take_over(build, from, error));

    for (size_t node = 0; node < build->count; node++)
        if (!build->solved[node] &&
            !(ignores_x(&build->data, node) && node % (size_t)build->data.nodes[2])) {
            build->queue[build->queued] =
                (queued_node){node, ks_forcing_cost(orbit_to_solve(&build->data, node))};
            build->cost_left += build->queue[build->queued++].cost;
        }
    qsort(build->queue, build->queued, sizeof *build->queue, costlier_first);
    build->started = ks_now();
    return KERRSPIN_OK;
}

/* Takes over `data`, whose status so far is `status`, and locks the checkpoint. */
static kerrspin_status open_build(kerrspin_status status, ks_table_data *data, int max_l,
                                  const char *from, const char *path,
                                  const kerrspin_observer *observer, kerrspin_build **build,
                                  kerrspin_error *error)
{
    kerrspin_build *made = *build = status == KERRSPIN_OK ? calloc(1, sizeof *made) : NULL;
    if (!made || pthread_mutex_init(&made->lock, NULL) != 0) {
        free(made);
        *build = NULL;
        ks_table_data_free(data);
        return status == KERRSPIN_OK ? KS_NO_MEMORY(error) : status;
    }
    made->data = *data;
    made->max_l = max_l;
    made->observer = observer ? *observer : (kerrspin_observer){0};
    ks_path_beside("", path, made->path);
    status = ks_saved_sums_open(&made->checkpoint, path, false, error);
    if (status == KERRSPIN_OK)
        status = resume(made, from, error);
    if (status != KERRSPIN_OK) {
        kerrspin_build_free(made);
        *build = NULL;
    }
    return status;
}

kerrspin_status kerrspin_build_open(const kerrspin_grid *grid, const char *path,
                                    const kerrspin_observer *observer, kerrspin_build **build,
                                    kerrspin_error *error)
{
    ks_table_data data;
    const kerrspin_status status = ks_grid_lay_out(grid, &data, error);
    return open_build(status, &data, grid->max_l, NULL, path, observer, build, error);
}

kerrspin_status kerrspin_build_open_spins(const kerrspin_spin_grid *grid, const char *path,
                                          const kerrspin_observer *observer, kerrspin_build **build,
                                          kerrspin_error *error)
{
    kerrspin_spin_grid whole = KERRSPIN_SPIN_GRID_INIT;
    *build = NULL;
    KS_TRY(ks_struct_copy(&whole, grid, sizeof whole, "KERRSPIN_SPIN_GRID_INIT", error));
    ks_table_data data;
    const kerrspin_status status = ks_spin_grid_lay_out(&whole, &data, error);
    return open_build(status, &data, whole.max_l, whole.from, path, observer, build, error);
}

static double node_tolerance(const ks_table_data *data, size_t node)
{
    const double share =
        data->spins ? ks_chart_tolerance(&data->chart, ks_table_data_orbit(data, node)) : 1;
    return fmin(fmax(share * data->tolerance, fmin(data->tolerance, tightest_tolerance)),
                KERRSPIN_MAX_TOLERANCE);
}

bool kerrspin_build_take(kerrspin_build *build, kerrspin_build_job *job)
{
    pthread_mutex_lock(&build->lock);
    const bool found = build->taken < build->queued && !build->broken;
    if (found) {
        const size_t node = build->queue[build->taken++].node;
        *job = (kerrspin_build_job){.node = node,
                                    .elements = orbit_to_solve(&build->data, node),
                                    .options = {.tolerance = node_tolerance(&build->data, node),
                                                .threads = 1,
                                                .max_l = build->max_l}};
    }
    pthread_mutex_unlock(&build->lock);
    return found;
}

kerrspin_status kerrspin_build_solve(kerrspin_build_job *job, kerrspin_error *error)
{
    const kerrspin_status status =
        ks_forcing_solve(job->elements, &job->options, &job->flux, error);
    if (status != KERRSPIN_OK)
        ks_prefix(error, "the orbit a = %.6g, p = %.10g, e = %.6g, x = %.6g", job->elements.a,
                  job->elements.p, job->elements.e, job->elements.x);
    return status;
}

static void report_progress(kerrspin_build *build, size_t node)
{
    const double cost = ks_forcing_cost(orbit_to_solve(&build->data, node));
    build->cost_done += cost;
    build->cost_left = fmax(0, build->cost_left - cost);
    if (build->observer.progress)
        build->observer.progress(build->observer.context, build->done, build->count,
                                 (ks_now() - build->started) * build->cost_left / build->cost_done);
}

kerrspin_status kerrspin_build_record(kerrspin_build *build, const kerrspin_build_job *job,
                                      kerrspin_error *error)
{
    if (job->node >= build->count)
        return KS_REFUSE(error, "node %zu is not in this build", job->node);
    pthread_mutex_lock(&build->lock);
    /* After a failed write the file ends in a torn record, and nothing may follow it. */
    kerrspin_status status = KERRSPIN_OK;
    if (!build->broken)
        status = ks_saved_sums_append(&build->checkpoint, job->node, &job->flux, error);
    build->broken |= status != KERRSPIN_OK;
    if (!build->broken) {
        restore(build, job->node, &job->flux);
        report_progress(build, job->node);
    }
    pthread_mutex_unlock(&build->lock);
    return status;
}

static kerrspin_status solve_next(void *context, size_t index, int thread, kerrspin_error *error)
{
    (void)index, (void)thread;
    kerrspin_build_job job;
    if (!kerrspin_build_take(context, &job))
        return KERRSPIN_OK;
    KS_TRY(kerrspin_build_solve(&job, error));
    return kerrspin_build_record(context, &job, error);
}

kerrspin_status kerrspin_build_run(kerrspin_build *build, int threads, kerrspin_error *error)
{
    if (threads < 0 || threads > KERRSPIN_MAX_THREADS)
        return KS_REFUSE(error, "threads = %d must be from 0 to %d", threads, KERRSPIN_MAX_THREADS);
    return ks_parallel_for(build->queued, threads, solve_next, build, error);
}

kerrspin_status kerrspin_build_finish(kerrspin_build *build, kerrspin_error *error)
{
    if (build->done < build->count)
        return KS_FAIL(error, KERRSPIN_NOT_CONVERGED,
                       "%s is unfinished: %zu of %zu orbits are done", build->path, build->done,
                       build->count);
    size_t missed = 0;
    double worst = 0;
    for (size_t node = 0; node < build->count; node++) {
        const double estimate = build->data.array[KS_FLUX_ERROR][node];
        if (estimate <= build->data.tolerance || estimate <= node_tolerance(&build->data, node))
            continue;
        missed++;
        worst = fmax(worst, estimate);
    }
    if (missed > 0)
        ks_note(&build->observer,
                "warning: %zu of %zu orbits missed the tolerance, the worst with %.1e; the dataset "
                "flux/error has each one's estimate",
                missed, build->count, worst);
    KS_TRY(ks_table_data_write(&build->data, build->path, error));
    ks_checkpoint_close(&build->checkpoint, true);
    return KERRSPIN_OK;
}

void kerrspin_build_free(kerrspin_build *build)
{
    if (!build)
        return;
    ks_checkpoint_close(&build->checkpoint, false);
    ks_table_data_free(&build->data);
    pthread_mutex_destroy(&build->lock);
    free(build->solved);
    free(build->queue);
    free(build);
}
