/* A likelihood at a point: the fast sum where it holds, and else the exact one. */
#include "likelihood/likelihood.h"

#include "core/parallel.h"

#include <stdlib.h>

/* The fast sum holds while its error is below the first, plus the second times its size. */
static const double allowed_error = 0.1, allowed_share = 0.02;

const kerrspin_likelihood_info *kerrspin_likelihood_describe(const kerrspin_likelihood *likelihood)
{
    return &likelihood->info;
}

void kerrspin_likelihood_free(kerrspin_likelihood *likelihood)
{
    if (!likelihood)
        return;
    ks_score_free(&likelihood->score);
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
                                   int threads, ks_template *made, double *rows[2], double *value,
                                   kerrspin_error *error)
{
    const ks_data *data = &likelihood->data;
    ks_point_source source;
    KS_TRY(ks_model_pose(&likelihood->model, point, &source, error));
    KS_TRY(ks_template_solve(&likelihood->model, &source, threads, NULL, made, error));
    const kerrspin_waveform_info *run = &made->waveform->info;
    if (run->stop == KERRSPIN_STOP_TABLE_EDGE &&
        run->t_seconds[1] - run->t_seconds[0] < likelihood->score.seconds)
        return KS_FAIL(error, KERRSPIN_OUTSIDE_TABLE, "the run leaves the table");
    if (!ks_rows_alloc(data, rows))
        return KS_NO_MEMORY(error);
    KS_TRY(ks_template_sample(made, data, rows, error));
    for (size_t i = 0; i < 2 * data->count; i++)
        rows[0][i] = data->rows[0][i] - rows[0][i];
    double power;
    KS_TRY(ks_data_power(data, rows, threads, &power, error));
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
    double *rows[2] = {0};
    kerrspin_error cause;
    const kerrspin_status status =
        sum_exactly(likelihood, point, threads, &made, rows, value, &cause);
    ks_template_free(&made);
    free(rows[0]);
    return excuse(status, &cause, value, error);
}

typedef struct {
    const kerrspin_likelihood *likelihood;
    const double *points;
    double rough_below, *values;
    kerrspin_sum_kind *kinds;
} batch;

static kerrspin_sum_kind judge(ks_fast_sum sum, double rough_below)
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
    const batch *run = context;
    const kerrspin_likelihood *likelihood = run->likelihood;
    const double *point = run->points + index * likelihood->info.parameters;
    double *value = &run->values[index];
    ks_fast_sum sum;
    kerrspin_error cause;
    const kerrspin_status status =
        ks_score_sum(&likelihood->score, &likelihood->model, point, &sum, &cause);
    const kerrspin_sum_kind kind =
        status == KERRSPIN_OK ? judge(sum, run->rough_below) : KERRSPIN_NO_SOURCE;
    *value = kind == KERRSPIN_NO_SOURCE ? -INFINITY : sum.value;
    KS_TRY(kind == KERRSPIN_EXACT_SUM
               ? kerrspin_likelihood_exact(likelihood, point, 1, value, error)
               : excuse(status, &cause, value, error));
    if (run->kinds)
        run->kinds[index] = isinf(*value) ? KERRSPIN_NO_SOURCE : kind;
    return KERRSPIN_OK;
}

kerrspin_status kerrspin_likelihood_evaluate(const kerrspin_likelihood *likelihood, size_t count,
                                             const double *points, double rough_below, int threads,
                                             double *values, kerrspin_sum_kind *kinds,
                                             kerrspin_error *error)
{
    KS_TRY(check_threads(threads, error));
    return ks_parallel_for(count, threads, evaluate_point,
                           &(batch){likelihood, points, rough_below, values, kinds}, error);
}
