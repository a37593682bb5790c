/* Opens, describes and frees tables of every layout. */
#include "core/number.h"
#include "forcing/layouts.h"
#include "forcing/reduction.h"

#include <stdlib.h>
#include <string.h>

static kerrspin_table *allocate(ks_layout layout, const char *path)
{
    const size_t size = strlen(path) + 1;
    kerrspin_table *table = calloc(1, sizeof *table + size);
    if (!table || pthread_mutex_init(&table->reducing, NULL) != 0) {
        free(table);
        return NULL;
    }
    memcpy(table->path, path, size);
    table->layout = layout;
    table->references = 1;
    return table;
}

static void describe(kerrspin_table *table, const ks_table_data *data, int order)
{
    static const char *const layouts[] = {"grid", "spins", "spins", "path"};
    table->data = *data;
    memset(table->data.array, 0, sizeof table->data.array);
    ks_format(table->identity, sizeof table->identity, "%08lx",
              (unsigned long)(data->checksum ? data->checksum : ks_table_data_checksum(data)));
    table->info = (kerrspin_table_info){.path = table->path,
                                        .program_version = table->data.program_version,
                                        .source = table->data.source,
                                        .identity = table->identity,
                                        .coverage = table->coverage,
                                        .format_version = data->format_version,
                                        .order = order ? order : data->order,
                                        .nodes = {data->nodes[0], data->nodes[1], data->nodes[2]},
                                        .a = data->a,
                                        .tolerance = data->tolerance,
                                        .has_spin = data->array[KS_F1] || data->path.count,
                                        .has_self_force = data->array[KS_SELF_FORCE] ||
                                                          data->array[KS_SELF_FREQUENCY],
                                        .layout = layouts[table->layout],
                                        .a_range = {data->a, data->a},
                                        .a_nodes = 1};
}

static kerrspin_status prepare_path(kerrspin_table *table, kerrspin_error *error)
{
    kerrspin_table_info *info = &table->info;
    const ks_path *path = &table->data.path;
    const kerrspin_elements ends[2] = {
        ks_path_orbit(path, info->a, path->segments[0].u[0]),
        ks_path_orbit(path, info->a, path->segments[path->count - 1].u[1])};
    if (!isfinite(ends[0].p + ends[1].p))
        return KS_REFUSE(error, "the path's ends are not bound orbits");
    info->nodes[0] = path->count * (KS_PATH_TERMS - 1) + 1;
    info->nodes[1] = info->nodes[2] = 1;
    for (int end = 0; end < 2; end++) {
        double (*extreme)(double, double) = end ? fmax : fmin;
        info->gap[end] = ends[end].p - ks_separatrix(info->a, ends[end].e, ends[end].x);
        info->e[end] = extreme(ends[0].e, ends[1].e);
        info->x[end] = extreme(ends[0].x, ends[1].x);
    }
    ks_format(table->coverage, sizeof table->coverage,
              "a = %.15g, along the path from p = %.6g, e = %.4g, x = %.4g to p = %.6g, e = %.4g, "
              "x = %.4g",
              info->a, ends[1].p, ends[1].e, ends[1].x, ends[0].p, ends[0].e, ends[0].x);
    return KERRSPIN_OK;
}

static kerrspin_status hand_over(kerrspin_status status, kerrspin_table *made,
                                 kerrspin_table **table, kerrspin_error *error)
{
    if (status == KERRSPIN_OK) {
        *table = made;
    } else {
        ks_prefix(error, "%s", made->path);
        kerrspin_table_free(made);
    }
    return status;
}

kerrspin_status ks_table_from_data(ks_table_data *data, const char *path, int order,
                                   kerrspin_table **table, kerrspin_error *error)
{
    *table = NULL;
    if (order != 0 && (order < 2 || order > KERRSPIN_MAX_ORDER))
        return KS_REFUSE(error, "the spline order %d must be from 2 to %d", order,
                         KERRSPIN_MAX_ORDER);
    kerrspin_table *made = allocate(data->path.count ? KS_PATH
                                    : data->spins    ? KS_SPIN_GRID
                                                     : KS_GAP_GRID,
                                    path);
    if (!made)
        return KS_NO_MEMORY(error);
    describe(made, data, order);
    data->path = (ks_path){0};
    return hand_over(made->layout == KS_PATH        ? prepare_path(made, error)
                     : made->layout == KS_SPIN_GRID ? ks_spin_grid_prepare(made, data, error)
                                                    : ks_gap_grid_prepare(made, data, error),
                     made, table, error);
}

kerrspin_status kerrspin_table_open(const char *path, int order, kerrspin_table **table,
                                    kerrspin_error *error)
{
    *table = NULL;
    ks_table_data data;
    kerrspin_status status = ks_table_data_read(path, false, &data, error);
    if (status == KERRSPIN_OK)
        status = ks_table_from_data(&data, path, order, table, error);
    ks_table_data_free(&data);
    return status;
}

kerrspin_table *ks_table_retain(const kerrspin_table *table)
{
    kerrspin_table *shared = (kerrspin_table *)table; /* only the count changes */
    shared->references++;
    return shared;
}

kerrspin_status kerrspin_table_at_spin(const kerrspin_table *table, double a,
                                       kerrspin_table **reduced, kerrspin_error *error)
{
    *reduced = NULL;
    if (!(a >= table->info.a_range[0] && a <= table->info.a_range[1]))
        return KS_FAIL(
            error, KERRSPIN_OUTSIDE_TABLE,
            "a = %.15g is outside the table %s, which covers %s; build one with `kerrspin "
            "table build FILE.cfg`, or use table = \"auto\"",
            a, table->path, table->coverage);
    if (table->layout != KS_SPIN_GRID) {
        *reduced = ks_table_retain(table);
        return KERRSPIN_OK;
    }
    kerrspin_table *made = allocate(KS_SLICE, table->path);
    if (!made)
        return KS_NO_MEMORY(error);
    describe(made, &table->data, table->info.order);
    made->parent = ks_table_retain(table);
    return hand_over(ks_slice_prepare(made, a, error), made, reduced, error);
}

void kerrspin_table_free(kerrspin_table *table)
{
    for (kerrspin_table *parent; table && --table->references == 0; table = parent) {
        parent = table->parent;
        for (int i = 0; i < 2; i++) {
            for (int d = 0; d < 3 && !parent; d++)
                ks_axis_free(&table->interpolant[i].axis[d]);
            for (ks_array term = KS_F0; term <= KS_SELF_FREQUENCY; term++)
                free(table->interpolant[i].coefficients[term]);
            ks_axis_free(&table->spin_axis[i]);
        }
        ks_reduction_free(table);
        ks_domain_free(&table->domain);
        ks_table_data_free(&table->data);
        pthread_mutex_destroy(&table->reducing);
        free(table);
    }
}

const kerrspin_table_info *kerrspin_table_describe(const kerrspin_table *table)
{
    return &table->info;
}
