#include "cli/build.h"

#include "cli/cli.h"
#include "core/file.h"
#include "forcing/grid.h"

#include <stdlib.h>
#include <string.h>

/* Of the nodes, the tolerance, the order, and any cut in l, which the source names. */
static uint32_t fingerprint_of(ks_table_data *data)
{
    for (ks_array term = KS_F0; term <= KS_F1; term++) {
        free(data->array[term]);
        data->array[term] = NULL;
    }
    return ks_crc32(ks_grid_fingerprint(data, data->order), data->source, strlen(data->source));
}

/* A grid that cannot be built is refused when the build begins. */
static kerrspin_status prepare(void *context, bool leads, uint32_t *fingerprint,
                               kerrspin_error *error)
{
    (void)leads, (void)error;
    const build_order *order = context;
    ks_table_data data;
    const kerrspin_status status = order->over_spins
                                       ? ks_spin_grid_lay_out(&order->spin_grid, &data, NULL)
                                       : ks_grid_lay_out(&order->grid, &data, NULL);
    *fingerprint = status == KERRSPIN_OK ? fingerprint_of(&data) : 0;
    ks_table_data_free(&data);
    return KERRSPIN_OK;
}

static bool read_fingerprint(const char *path, uint32_t *fingerprint)
{
    ks_table_data data;
    const bool whole = ks_table_data_read(path, false, &data, NULL) == KERRSPIN_OK;
    *fingerprint = whole ? fingerprint_of(&data) : 0;
    ks_table_data_free(&data);
    return whole;
}

static kerrspin_status begin(void *context, kerrspin_error *error)
{
    build_order *order = context;
    return order->over_spins
               ? kerrspin_build_open_spins(&order->spin_grid, order->path, console(), &order->build,
                                           error)
               : kerrspin_build_open(&order->grid, order->path, console(), &order->build, error);
}

static kerrspin_build *build_of(void *context)
{
    return ((build_order *)context)->build;
}

static kerrspin_status solve(void *context, work_job *job, kerrspin_error *error)
{
    (void)context;
    return kerrspin_build_solve(&job->build, error);
}

static bool take(void *context, work_job *job)
{
    return kerrspin_build_take(build_of(context), &job->build);
}

static kerrspin_status record(void *context, const work_job *job, kerrspin_error *error)
{
    return kerrspin_build_record(build_of(context), &job->build, error);
}

static kerrspin_status run(void *context, int threads, kerrspin_error *error)
{
    return kerrspin_build_run(build_of(context), threads, error);
}

static kerrspin_status finish(void *context, kerrspin_error *error)
{
    return kerrspin_build_finish(build_of(context), error);
}

const work_kind build_work = {.noun = "table",
                              .inputs = "grids",
                              .prepare = prepare,
                              .solve = solve,
                              .begin = begin,
                              .take = take,
                              .record = record,
                              .run = run,
                              .finish = finish,
                              .read_fingerprint = read_fingerprint};
