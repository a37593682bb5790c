/* A table over a range of a, and its reduction to the splines of one a. */
#include "forcing/layouts.h"

#include "core/lock.h"
#include "core/number.h"

#include <stdlib.h>

/* Takes the gaps at the corners of one slice's inner and outer edges into a range. */
static void widen_gaps(const ks_slice *slice, double widest[2], double held[2])
{
    for (int corner = 0; corner < 8; corner++) {
        const int outer = corner / 4;
        const kerrspin_elements at =
            ks_slice_orbit(slice, (const double[3]){outer, (corner >> 1) % 2, corner % 2});
        const double gap = at.p - ks_separatrix(at.a, at.e, at.x);
        widest[outer] = outer ? fmax(widest[1], gap) : fmin(widest[0], gap);
        held[outer] = outer ? fmin(held[1], at.p) : fmax(held[0], gap);
    }
}

static void describe(kerrspin_table *table, const ks_chart *chart, bool sliced)
{
    kerrspin_table_info *info = &table->info;
    double held[2] = {0, INFINITY}; /* by every e and x: the least gap and the greatest p */
    info->gap[0] = INFINITY;
    info->gap[1] = 0;
    for (int end = 0; end < (sliced ? 1 : 2); end++) {
        const ks_slice slice = ks_chart_slice(chart, info->a_range[end]);
        widen_gaps(&slice, info->gap, held);
    }
    const double inner = ks_chart_e_top(chart, chart->rho[0]),
                 outer = ks_chart_e_top(chart, chart->rho[1]);
    info->e[1] = fmax(inner, outer);
    info->x[0] = -1;
    info->x[1] = 1;
    char spins[64];
    ks_format(spins, sizeof spins, sliced ? "a = %.15g" : "a from %g to %g", info->a_range[0],
              info->a_range[1]);
    ks_format(
        table->coverage, sizeof table->coverage,
        "%s, p from %.2g above the separatrix to %.3g, e up to %.2g at the inner edge and %.2g "
        "at the outer, and every x",
        spins, held[0], held[1], inner, outer);
}

/* A higher order in a costs a run nothing, since that axis is reduced only once. */
static int axis_order(const kerrspin_table *table, int axis, int count)
{
    const int bonus = axis == 3 && table->info.format_version >= 3 ? 4 : 0;
    return (int)fmin(fmin(table->info.order + bonus, KERRSPIN_MAX_ORDER), count);
}

/* On a fine grid, fits of neighbouring high orders err alike. These orders of (rho, e, x, a) differ
 * from them enough to show what the nodes do not resolve. */
static const int rough_orders[4] = {8, 8, 6, 8}, fine_order = 10;

static bool is_fine(const kerrspin_table *table, const ks_table_data *data)
{
    bool fine = table->info.format_version >= 3 && table->info.order >= fine_order;
    for (int d = 0; d < 4; d++)
        fine &= (d < 3 ? data->nodes[d] : data->spins) >= fine_order;
    return fine;
}

kerrspin_status ks_spin_grid_prepare(kerrspin_table *table, ks_table_data *data,
                                     kerrspin_error *error)
{
    table->rough_rival = is_fine(table, data);
    for (int rival = 0; rival < 2; rival++)
        for (int d = 0; d < 4; d++) {
            const int count = d < 3 ? data->nodes[d] : data->spins;
            const int order = axis_order(table, d, count);
            KS_TRY(
                ks_axis_init(d < 3 ? &table->interpolant[rival].axis[d] : &table->spin_axis[rival],
                             count, data->array[d < 3 ? d : KS_A_FRACTION], 0, 1,
                             !rival               ? order
                             : table->rough_rival ? rough_orders[d]
                                                  : ks_rival_order(order, count),
                             error));
        }
    for (ks_array array = KS_F0; array < KS_ARRAYS; array++)
        if (array != KS_FLUX_ERROR) {
            table->data.array[array] = data->array[array];
            data->array[array] = NULL;
        }
    table->info.a = NAN;
    table->info.a_nodes = data->spins;
    for (int end = 0; end < 2; end++)
        table->info.a_range[end] = data->chart.a[end];
    describe(table, &data->chart, false);
    return KERRSPIN_OK;
}

/* What each node in a contributes to the spline at one a. On a node that is exactly its own value,
 * so that x stays as it is at a = 0. */
static void weigh_spins(const ks_axis *axis, const double *nodes, double fraction, double *weights)
{
    ks_axis_weights bases;
    ks_axis_locate(axis, fraction, &bases);
    bool on_node = false;
    for (int i = 0; i < axis->count; i++)
        on_node |= nodes[i] == fraction;
    for (int i = 0; i < axis->count; i++) {
        weights[i] = nodes[i] == fraction;
        for (int j = 0; j < axis->order && !on_node; j++)
            weights[i] += bases.value[j] * axis->fit[(bases.first + j) * axis->count + i];
    }
}

static size_t slice_nodes(const ks_table_data *data)
{
    return ks_table_data_count(data) / (size_t)data->spins;
}

void ks_slice_reduce(const kerrspin_table *table, bool rival, ks_array term)
{
    kerrspin_table *shared = (kerrspin_table *)table; /* no reader can tell the change */
    const ks_table_data *data = &table->parent->data;
    const ks_interpolant *spline = &table->interpolant[rival];
    ks_lock(&shared->reducing);
    if (!table->reduced[rival][term]) {
        double weights[KERRSPIN_MAX_AXIS_NODES];
        weigh_spins(&table->parent->spin_axis[rival], data->array[KS_A_FRACTION],
                    ks_chart_a_fraction(&data->chart, table->info.a), weights);
        ks_spline_blend(data->spins, weights, slice_nodes(data), data->array[term],
                        spline->coefficients[term]);
        ks_spline_fit((const ks_axis *const[3]){spline->axis, spline->axis + 1, spline->axis + 2},
                      spline->coefficients[term]);
        shared->reduced[rival][term] = true;
    }
    ks_unlock(&shared->reducing);
}

kerrspin_status ks_slice_prepare(kerrspin_table *table, double a, kerrspin_error *error)
{
    const ks_table_data *data = &table->parent->data;
    table->slice = ks_chart_slice(&data->chart, a);
    table->info.a = table->info.a_range[0] = table->info.a_range[1] = a;
    describe(table, &data->chart, true);
    for (int rival = 0; rival < 2; rival++) {
        ks_interpolant *spline = &table->interpolant[rival];
        *spline = table->parent->interpolant[rival];
        for (ks_array term = KS_F0; term <= KS_SELF_FREQUENCY; term++)
            if (data->array[term] && !(spline->coefficients[term] = aligned_alloc(
                                           sizeof(ks_quad), slice_nodes(data) * sizeof(ks_quad))))
                return KS_NO_MEMORY(error);
    }
    return KERRSPIN_OK;
}
