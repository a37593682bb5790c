#include "cli/build.h"

#include "cli/cli.h"
#include "core/number.h"
#include "forcing/checkpoint.h"
#include "forcing/grid.h"

#include <stdlib.h>
#include <string.h>

kerrspin_status build_open(const build_order *order, kerrspin_build **build, kerrspin_error *error)
{
    return order->over_spins
               ? kerrspin_build_open_spins(&order->spin_grid, order->path, console(), build, error)
               : kerrspin_build_open(&order->grid, order->path, console(), build, error);
}

/* Of the nodes, the tolerance, the order, and any cut in l, which the source names. */
static uint32_t fingerprint_of(ks_table_data *data)
{
    for (ks_array term = KS_F0; term <= KS_F1; term++) {
        free(data->array[term]);
        data->array[term] = NULL;
    }
    return ks_crc32(ks_grid_fingerprint(data, data->order), data->source, strlen(data->source));
}

uint32_t build_fingerprint(const build_order *order)
{
    ks_table_data data;
    const kerrspin_status status = order->over_spins
                                       ? ks_spin_grid_lay_out(&order->spin_grid, &data, NULL)
                                       : ks_grid_lay_out(&order->grid, &data, NULL);
    const uint32_t fingerprint = status == KERRSPIN_OK ? fingerprint_of(&data) : 0;
    ks_table_data_free(&data);
    return fingerprint;
}

kerrspin_status build_alone(const build_order *order, kerrspin_error *error)
{
    kerrspin_build *build;
    KS_TRY(build_open(order, &build, error));
    kerrspin_status status = kerrspin_build_run(build, order->threads, error);
    if (status == KERRSPIN_OK)
        status = kerrspin_build_finish(build, error);
    kerrspin_build_free(build);
    return status;
}

kerrspin_status build_in_turn(const build_order *order, bool *built, kerrspin_error *error)
{
    char queue[KS_PATH_CHARS];
    ks_format(queue, sizeof queue, "%s.ranks", order->path);
    ks_checkpoint turn;
    const bool waited = ks_checkpoint_open(&turn, queue, false, NULL) != KERRSPIN_OK;
    if (waited)
        KS_TRY(ks_checkpoint_open(&turn, queue, true, error));
    ks_table_data data;
    const bool whole = ks_table_data_read(order->path, false, &data, NULL) == KERRSPIN_OK;
    *built = !whole || fingerprint_of(&data) != build_fingerprint(order);
    ks_table_data_free(&data);
    kerrspin_status status = KERRSPIN_OK;
    if (*built && whole && waited)
        status = KS_REFUSE(error, "the ranks were given different grids for the one table %s",
                           order->path);
    else if (*built)
        status = build_alone(order, error);
    ks_checkpoint_close(&turn, true);
    return status;
}
