/* The spin grid fits the splines of rho, e and x at each of its nodes in a, a plane of one x at a
 * time. A slice then takes the weighted sum of those over a, a row along e at a time. */
#include "forcing/reduction.h"

#include "core/lock.h"
#include "core/memory.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    size_t a, x, rho, e;
} sizes;

static sizes sizes_of(const kerrspin_table *table)
{
    const ks_table_data *data = &table->data;
    return (sizes){(size_t)data->spins, (size_t)data->nodes[2], (size_t)data->nodes[0],
                   (size_t)data->nodes[1]};
}

static bool allocate_for_spins(const sizes n, ks_interpolant *spline, ks_array term)
{
    spline->planes[term] = ks_calloc_large(3 * n.x * n.rho * n.a * n.e, sizeof(double));
    spline->part_ready[term] = calloc(n.x, sizeof(bool));
    return spline->planes[term] && spline->part_ready[term];
}

static bool allocate_for_slice(const sizes n, ks_interpolant *spline, ks_array term)
{
    spline->coefficients[term] =
        aligned_alloc(sizeof(ks_quad), n.x * n.rho * n.e * sizeof(ks_quad));
    spline->part_ready[term] = calloc(n.x * n.rho, sizeof(bool));
    spline->cell_ready[term] = calloc(n.x * n.rho, sizeof(atomic_bool));
    return spline->coefficients[term] && spline->part_ready[term] && spline->cell_ready[term];
}

/* On a node the spline is exactly that node's value, so that x stays as it is at a = 0. */
static void weigh_spins(const ks_axis *axis, const double *nodes, double fraction, double *weights)
{
    bool on_node = false;
    for (int i = 0; i < axis->count; i++) {
        weights[i] = nodes[i] == fraction;
        on_node |= nodes[i] == fraction;
    }
    if (!on_node)
        ks_axis_weigh_nodes(axis, fraction, weights);
}

kerrspin_status ks_reduction_init(kerrspin_table *table, kerrspin_error *error)
{
    const kerrspin_table *grid = table->parent ? table->parent : table;
    const ks_table_data *data = &grid->data;
    const sizes n = sizes_of(grid);
    if (table == grid &&
        !(table->scratch =
              aligned_alloc(sizeof(ks_quad), KERRSPIN_MAX_ORDER * n.rho * n.e * sizeof(ks_quad))))
        return KS_NO_MEMORY(error);
    for (int rival = 0; rival < 2; rival++) {
        ks_interpolant *spline = &table->interpolant[rival];
        for (ks_array term = KS_F0; term <= KS_SELF_FREQUENCY; term++)
            if (data->array[term] &&
                !(table == grid ? allocate_for_spins : allocate_for_slice)(n, spline, term))
                return KS_NO_MEMORY(error);
        if (table == grid)
            continue;
        if (!(spline->spin_weights = malloc(n.a * sizeof(double))))
            return KS_NO_MEMORY(error);
        weigh_spins(&grid->spin_axis[rival], data->array[KS_A_FRACTION],
                    ks_chart_a_fraction(&data->chart, table->info.a), spline->spin_weights);
    }
    return KERRSPIN_OK;
}

void ks_reduction_free(kerrspin_table *table)
{
    for (ks_interpolant *spline = table->interpolant; spline < table->interpolant + 2; spline++) {
        for (ks_array term = KS_F0; term <= KS_SELF_FREQUENCY; term++) {
            free(spline->planes[term]);
            free(spline->part_ready[term]);
            free(spline->cell_ready[term]);
        }
        free(spline->spin_weights);
    }
    free(table->scratch);
}

/* All that are missing from `first` to `end`, in one pass over the table's values. */
static void fit_planes(const kerrspin_table *grid, const ks_interpolant *spline, ks_array term,
                       size_t first, size_t end)
{
    bool *ready = spline->part_ready[term];
    const sizes n = sizes_of(grid);
    const size_t lines = n.rho * n.e;
    int missing[KERRSPIN_MAX_ORDER], count = 0;
    for (size_t x = first; x < end; x++)
        if (!ready[x])
            missing[count++] = (int)x;
    const ks_axis *const axes[3] = {&(ks_axis){.count = 1}, &spline->axis[KS_SLICE_RHO],
                                    &spline->axis[KS_SLICE_E]};
    for (size_t a = 0; a < n.a && count > 0; a++) {
        ks_spline_fit_some(&spline->axis[KS_SLICE_X], count, missing, lines,
                           grid->data.array[term] + 3 * a * lines * n.x, grid->scratch);
        for (int i = 0; i < count; i++) {
            ks_quad *plane = grid->scratch + (size_t)i * lines;
            ks_spline_fit(axes, plane);
            for (size_t rho = 0; rho < n.rho; rho++) {
                double *row =
                    spline->planes[term] + 3 * n.e * (((size_t)missing[i] * n.rho + rho) * n.a + a);
                for (size_t e = 0; e < n.e; e++)
                    memcpy(row + 3 * e, plane[rho * n.e + e], 3 * sizeof *row);
            }
        }
    }
    for (int i = 0; i < count; i++)
        ready[missing[i]] = true;
}

void ks_slice_reduce(const kerrspin_table *table, bool rival, ks_array term, int x, int rho)
{
    kerrspin_table *slice = (kerrspin_table *)table, *grid = table->parent;
    const ks_interpolant *spline = &table->interpolant[rival], *whole = &grid->interpolant[rival];
    const sizes n = sizes_of(grid);
    const size_t x_end = (size_t)x + (size_t)spline->axis[KS_SLICE_X].order,
                 rho_end = (size_t)rho + (size_t)spline->axis[KS_SLICE_RHO].order;
    ks_lock(&grid->reducing);
    fit_planes(grid, whole, term, (size_t)x, x_end);
    ks_unlock(&grid->reducing);

    ks_lock(&slice->reducing);
    for (size_t i = (size_t)x; i < x_end; i++)
        for (size_t row = i * n.rho + (size_t)rho; row < i * n.rho + rho_end; row++)
            if (!spline->part_ready[term][row]) {
                ks_spline_blend((int)n.a, spline->spin_weights, n.e,
                                whole->planes[term] + 3 * row * n.a * n.e,
                                spline->coefficients[term] + row * n.e);
                spline->part_ready[term][row] = true;
            }
    spline->cell_ready[term][(size_t)x * n.rho + (size_t)rho] = true;
    ks_unlock(&slice->reducing);
}
