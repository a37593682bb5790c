/* A table over a range of a, and its slices at one a. */
#include "forcing/layouts.h"

#include "core/number.h"
#include "forcing/reduction.h"

#include <string.h>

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

/* On a fine grid, fits of neighbouring high orders err alike. These orders of (a, rho, e, x) differ
 * from them enough to show what the nodes do not resolve. */
static const int rough_orders[4] = {8, 8, 8, 6}, fine_order = 10;

/* Of both fits, on the axes (a, rho, e, x). Returns whether the rival is a rough one. */
static bool choose_orders(const kerrspin_table *table, const ks_table_data *data,
                          const int counts[4], int orders[2][4])
{
    const int order = table->info.order;
    if (data->axis_orders[0][0] > 0 && order == data->order) {
        memcpy(orders, data->axis_orders, sizeof data->axis_orders);
        return true;
    }
    bool fine = table->info.format_version >= 3 && order >= fine_order;
    for (int d = 0; d < 4; d++)
        fine &= counts[d] >= fine_order;
    for (int d = 0; d < 4; d++) {
        /* A higher order in a costs a run nothing, since that axis is reduced only once. */
        const int bonus = d == 0 && table->info.format_version >= 3 ? 4 : 0;
        orders[0][d] = (int)fmin(fmin(order + bonus, KERRSPIN_MAX_ORDER), counts[d]);
        orders[1][d] = fine ? rough_orders[d] : ks_rival_order(orders[0][d], counts[d]);
    }
    return fine;
}

kerrspin_status ks_spin_grid_prepare(kerrspin_table *table, ks_table_data *data,
                                     kerrspin_error *error)
{
    static const ks_array fractions[4] = {KS_A_FRACTION, KS_GAP, KS_E_FRACTION, KS_X_FRACTION};
    const int counts[4] = {data->spins, data->nodes[0], data->nodes[1], data->nodes[2]};
    int orders[2][4];
    table->rough_rival = choose_orders(table, data, counts, orders);
    for (int rival = 0; rival < 2; rival++) {
        ks_axis *axis = table->interpolant[rival].axis;
        ks_axis *const axes[4] = {&table->spin_axis[rival], &axis[KS_SLICE_RHO], &axis[KS_SLICE_E],
                                  &axis[KS_SLICE_X]};
        for (int d = 0; d < 4; d++)
            KS_TRY(ks_axis_init(axes[d], counts[d], data->array[fractions[d]], 0, 1,
                                orders[rival][d], error));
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
    return ks_reduction_init(table, error);
}

kerrspin_status ks_slice_prepare(kerrspin_table *table, double a, kerrspin_error *error)
{
    const ks_table_data *data = &table->parent->data;
    table->slice = ks_chart_slice(&data->chart, a);
    table->info.a = table->info.a_range[0] = table->info.a_range[1] = a;
    describe(table, &data->chart, true);
    for (int rival = 0; rival < 2; rival++)
        memcpy(table->interpolant[rival].axis, table->parent->interpolant[rival].axis,
               sizeof table->interpolant[rival].axis);
    return ks_reduction_init(table, error);
}
