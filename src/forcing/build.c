#include "forcing/build.h"

#include "core/parallel.h"
#include "forcing/checkpoint.h"
#include "forcing/grid.h"
#include "teukolsky/flux.h"

#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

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

/* In arbitrary units: it orders the work and predicts the time left. */
static double estimate_cost(const ks_table_data *data, size_t node)
{
    const kerrspin_elements at = ks_table_data_orbit(data, node);
    const double gap = at.p - ks_separatrix(at.a, at.e, at.x), strength = 4 * (1 + at.e) / at.p;
    const double radial = (0.15 + at.e * (1 + 0.3 * log1p(1 / gap))) / (1 - at.e);
    return radial * (0.15 + sqrt(1 - at.x * at.x)) * (0.5 + strength * (1 + strength));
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
    ks_table_data_store(&build->data, node, flux);
    build->solved[node] = true;
    build->done++;
}

static kerrspin_status resume(kerrspin_build *build, kerrspin_error *error)
{
    const uint32_t fingerprint = ks_grid_fingerprint(&build->data, build->max_l);
    build->count = ks_table_data_count(&build->data);
    build->solved = calloc(build->count, sizeof *build->solved);
    build->queue = calloc(build->count, sizeof *build->queue);
    if (!build->solved || !build->queue)
        return KS_NO_MEMORY(error);
    KS_TRY(ks_table_data_add(&build->data, KS_F0, KS_F1, error));
    KS_TRY(ks_table_data_add(&build->data, KS_FLUX_INFINITY, KS_FLUX_ERROR, error));
    KS_TRY(ks_checkpoint_load(&build->checkpoint, fingerprint, restore, build, error));
    if (build->done > 0)
        ks_note(&build->observer, "resuming %s: %zu of %zu orbits are done", build->path,
                build->done, build->count);

    for (size_t node = 0; node < build->count; node++)
        if (!build->solved[node]) {
            build->queue[build->queued] = (queued_node){node, estimate_cost(&build->data, node)};
            build->cost_left += build->queue[build->queued++].cost;
        }
    qsort(build->queue, build->queued, sizeof *build->queue, costlier_first);
    build->started = ks_now();
    return KERRSPIN_OK;
}

/* Takes over `data`, and locks the checkpoint. Free the build whatever the status. */
static kerrspin_status claim(ks_table_data *data, const char *path, bool wait,
                             const kerrspin_observer *observer, kerrspin_build **build,
                             kerrspin_error *error)
{
    kerrspin_build *made = calloc(1, sizeof *made);
    if (!made || pthread_mutex_init(&made->lock, NULL) != 0) {
        free(made);
        ks_table_data_free(data);
        return KS_NO_MEMORY(error);
    }
    *build = made;
    made->data = *data;
    *data = (ks_table_data){0};
    made->observer = observer ? *observer : (kerrspin_observer){0};
    ks_path_beside("", path, made->path);
    return ks_checkpoint_open(&made->checkpoint, path, wait, error);
}

kerrspin_status kerrspin_build_open(const kerrspin_grid *grid, const char *path,
                                    const kerrspin_observer *observer, kerrspin_build **build,
                                    kerrspin_error *error)
{
    *build = NULL;
    ks_table_data data;
    kerrspin_status status = ks_grid_lay_out(grid, &data, error);
    if (status == KERRSPIN_OK)
        status = claim(&data, path, false, observer, build, error);
    if (status == KERRSPIN_OK) {
        (*build)->max_l = grid->max_l;
        status = resume(*build, error);
    }
    ks_table_data_free(&data);
    if (status != KERRSPIN_OK) {
        kerrspin_build_free(*build);
        *build = NULL;
    }
    return status;
}

bool kerrspin_build_take(kerrspin_build *build, kerrspin_build_job *job)
{
    pthread_mutex_lock(&build->lock);
    const bool found = build->taken < build->queued && !build->broken;
    if (found) {
        const size_t node = build->queue[build->taken++].node;
        *job = (kerrspin_build_job){
            .node = node,
            .elements = ks_table_data_orbit(&build->data, node),
            .options = {.tolerance = build->data.tolerance, .threads = 1, .max_l = build->max_l}};
    }
    pthread_mutex_unlock(&build->lock);
    return found;
}

kerrspin_status kerrspin_build_solve(kerrspin_build_job *job, kerrspin_error *error)
{
    const kerrspin_status status =
        ks_forcing_solve(job->elements, &job->options, &job->flux, error);
    if (status != KERRSPIN_OK)
        ks_prefix(error, "the orbit p = %.10g, e = %.6g, x = %.6g", job->elements.p,
                  job->elements.e, job->elements.x);
    return status;
}

static void report_progress(kerrspin_build *build, size_t node)
{
    const double cost = estimate_cost(&build->data, node);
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
        status = ks_checkpoint_append(&build->checkpoint, job->node, &job->flux, error);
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
        missed += build->data.array[KS_FLUX_ERROR][node] > build->data.tolerance;
        worst = fmax(worst, build->data.array[KS_FLUX_ERROR][node]);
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

static kerrspin_status build_unless_present(kerrspin_build *build, int threads,
                                            kerrspin_error *error)
{
    ks_table_data existing;
    const bool whole = ks_table_data_read(build->path, false, &existing, NULL) == KERRSPIN_OK;
    ks_table_data_free(&existing);
    if (whole) {
        ks_checkpoint_close(&build->checkpoint, true);
        return KERRSPIN_OK;
    }
    KS_TRY(resume(build, error));
    KS_TRY(kerrspin_build_run(build, threads, error));
    return kerrspin_build_finish(build, error);
}

kerrspin_status ks_build_shared(ks_table_data *data, const char *path, int threads,
                                const kerrspin_observer *observer, kerrspin_error *error)
{
    kerrspin_build *build = NULL;
    kerrspin_status status = claim(data, path, true, observer, &build, error);
    if (status == KERRSPIN_OK)
        status = build_unless_present(build, threads, error);
    kerrspin_build_free(build);
    return status;
}
