/* A likelihood at a point: the heterodyned one where it holds, and else the exact one. */
#include "likelihood/likelihood.h"

#include "core/parallel.h"
#include "likelihood/evaluation.h"

#include <stdlib.h>

/* The heterodyned value holds while its error is below the first, plus the second times its size.
 * Those move a posterior's density by a tenth, and its widths by 1%. */
static const double allowed_error = 0.1, allowed_share = 0.02;

const kerrspin_likelihood_info *kerrspin_likelihood_describe(const kerrspin_likelihood *likelihood)
{
    return &likelihood->info;
}

void kerrspin_likelihood_free(kerrspin_likelihood *likelihood)
{
    if (!likelihood)
        return;
    ks_summary_free(&likelihood->summary);
    ks_data_free(&likelihood->data);
    ks_template_free(&likelihood->plan);
    kerrspin_table_free(likelihood->model.table);
    kerrspin_measurement_free(likelihood->measurement);
    free(likelihood);
}

/* Whatever keeps a point from being solved makes it impossible, unless it is no fault of the point.
 */
static kerrspin_status excuse(kerrspin_status status, const kerrspin_error *cause, double *value,
                              kerrspin_error *error)
{
    if (status != KERRSPIN_OK)
        *value = -INFINITY;
    if (status != KERRSPIN_NO_MEMORY && status != KERRSPIN_INTERRUPTED)
        return KERRSPIN_OK;
    return KS_FAIL(error, status, "%s", cause->message);
}

static kerrspin_status sum_exactly(const kerrspin_likelihood *likelihood, const double *point,
                                   int threads, ks_template *made, ks_chunk *chunk, double *value,
                                   kerrspin_error *error)
{
    const ks_data *data = &likelihood->data;
    ks_point_source source;
    KS_TRY(ks_model_source(&likelihood->model, point, &source, error));
    KS_TRY(ks_template_solve(&likelihood->model, &source, 0, threads, made, error));
    const kerrspin_waveform_info *run = &made->waveform->info;
    if (run->stop == KERRSPIN_STOP_TABLE_EDGE &&
        run->t_seconds[1] - run->t_seconds[0] < likelihood->summary.seconds)
        return KS_FAIL(error, KERRSPIN_OUTSIDE_TABLE, "the run leaves the table");
    KS_TRY(ks_chunk_init(chunk, data, false, error));
    while (ks_chunk_next(chunk, data)) {
        KS_TRY(ks_template_sample(made, data, chunk, error));
        KS_TRY(ks_chunk_add_residual(chunk, data, threads, error));
    }
    const double power = chunk->sums.power;
    *value = isfinite(power) ? 0.5 * (likelihood->residual_power - power) : -INFINITY;
    return KERRSPIN_OK;
}

static kerrspin_status check_threads(int threads, kerrspin_error *error)
{
    return threads >= 0 && threads <= KERRSPIN_MAX_THREADS
               ? KERRSPIN_OK
               : KS_REFUSE(error, "threads = %d must be from 0 to %d", threads,
                           KERRSPIN_MAX_THREADS);
}

kerrspin_status kerrspin_likelihood_exact(const kerrspin_likelihood *likelihood,
                                          const double *point, int threads, double *value,
                                          kerrspin_error *error)
{
    KS_TRY(check_threads(threads, error));
    ks_template made = {0};
    ks_chunk chunk = {0};
    kerrspin_error cause;
    const kerrspin_status status =
        sum_exactly(likelihood, point, threads, &made, &chunk, value, &cause);
    ks_template_free(&made);
    ks_chunk_free(&chunk);
    return excuse(status, &cause, value, error);
}

typedef struct {
    const kerrspin_likelihood *likelihood;
    const double *points;
    double rough_below, *values, *errors;
    kerrspin_sum_kind *kinds;
} request;

static kerrspin_sum_kind judge(ks_heterodyned sum, double rough_below)
{
    if (!isfinite(sum.value + sum.error))
        return KERRSPIN_NO_SOURCE;
    if (sum.error <= allowed_error + allowed_share * fabs(sum.value))
        return KERRSPIN_FAST_SUM;
    return sum.value + sum.error < rough_below ? KERRSPIN_ROUGH_SUM : KERRSPIN_EXACT_SUM;
}

static kerrspin_status evaluate_point(void *context, size_t index, int thread,
                                      kerrspin_error *error)
{
    (void)thread;
    const request *run = context;
    const kerrspin_likelihood *likelihood = run->likelihood;
    const double *point = run->points + index * likelihood->info.parameters;
    double *value = &run->values[index];
    ks_heterodyned sum;
    kerrspin_error cause;
    const kerrspin_status status =
        ks_heterodyne_evaluate(&likelihood->summary, &likelihood->model, point, &sum, &cause);
    const kerrspin_sum_kind kind =
        status == KERRSPIN_OK ? judge(sum, run->rough_below) : KERRSPIN_NO_SOURCE;
    *value = kind == KERRSPIN_NO_SOURCE ? -INFINITY : sum.value;
    KS_TRY(kind == KERRSPIN_EXACT_SUM
               ? kerrspin_likelihood_exact(likelihood, point, 1, value, error)
               : excuse(status, &cause, value, error));
    if (run->errors)
        run->errors[index] =
            kind == KERRSPIN_FAST_SUM || kind == KERRSPIN_ROUGH_SUM ? sum.error : 0;
    if (run->kinds)
        run->kinds[index] = isinf(*value) ? KERRSPIN_NO_SOURCE : kind;
    return KERRSPIN_OK;
}

kerrspin_status kerrspin_likelihood_estimate(const kerrspin_likelihood *likelihood, size_t count,
                                             const double *points, double rough_below, int threads,
                                             double *values, double *errors,
                                             kerrspin_sum_kind *kinds, kerrspin_error *error)
{
    KS_TRY(check_threads(threads, error));
    return ks_parallel_for(count, threads, evaluate_point,
                           &(request){likelihood, points, rough_below, values, errors, kinds},
                           error);
}

kerrspin_status kerrspin_likelihood_evaluate(const kerrspin_likelihood *likelihood, size_t count,
                                             const double *points, double rough_below, int threads,
                                             double *values, kerrspin_sum_kind *kinds,
                                             kerrspin_error *error)
{
    return kerrspin_likelihood_estimate(likelihood, count, points, rough_below, threads, values,
                                        NULL, kinds, error);
}
