/* A table over a range of a, and its reduction to the splines of one a. */
#include "forcing/layouts.h"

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

static void describe(kerrspin_table *table, const ks_chart *chart)
{
    kerrspin_table_info *info = &table->info;
    double held[2] = {0, INFINITY}; /* by every e and x: the least gap and the greatest p */
    info->gap[0] = INFINITY;
    info->gap[1] = 0;
    for (int end = 0; end < (table->parent ? 1 : 2); end++) {
        const ks_slice slice = ks_chart_slice(chart, info->a_range[end]);
        widen_gaps(&slice, info->gap, held);
    }
    const double inner = ks_chart_e_top(chart, chart->rho[0]),
                 outer = ks_chart_e_top(chart, chart->rho[1]);
    info->e[1] = fmax(inner, outer);
    info->x[0] = -1;
    info->x[1] = 1;
    char spins[64];
    ks_format(spins, sizeof spins, table->parent ? "a = %.15g" : "a from %g to %g",
              info->a_range[0], info->a_range[1]);
    ks_format(
        table->coverage, sizeof table->coverage,
        "%s, p from %.2g above the separatrix to %.3g, e up to %.2g at the inner edge and %.2g "
        "at the outer, and every x",
        spins, held[0], held[1], inner, outer);
}

kerrspin_status ks_spin_grid_prepare(kerrspin_table *table, ks_table_data *data,
                                     kerrspin_error *error)
{
    for (int rival = 0; rival < 2; rival++)
        for (int d = 0; d < 4; d++) {
            const int count = d < 3 ? data->nodes[d] : data->spins;
            const int order = table->info.order < count ? table->info.order : count;
            KS_TRY(
                ks_axis_init(d < 3 ? &table->interpolant[rival].axis[d] : &table->spin_axis[rival],
                             count, data->array[d < 3 ? d : KS_A_FRACTION], 0, 1,
                             rival ? ks_rival_order(order, count) : order, error));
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
    describe(table, &data->chart);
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

/* Both fits in one pass, which is bound by memory. */
static void reduce(const double *values, int spins, size_t count,
                   double weights[2][KERRSPIN_MAX_AXIS_NODES], ks_quad *const reduced[2])
{
    for (size_t node = 0; node < count; node++) {
        double sum[2][3] = {{0}};
        for (int i = 0; i < spins; i++)
#pragma GCC unroll 3
            for (size_t j = 0; j < 3; j++) {
                const double value = values[3 * ((size_t)i * count + node) + j];
                sum[0][j] += weights[0][i] * value;
                sum[1][j] += weights[1][i] * value;
            }
        for (int rival = 0; rival < 2; rival++)
            for (int j = 0; j < 4; j++)
                reduced[rival][node][j] = j < 3 ? sum[rival][j] : 0;
    }
}

kerrspin_status ks_slice_prepare(kerrspin_table *table, double a, kerrspin_error *error)
{
    const kerrspin_table *parent = table->parent;
    const ks_table_data *data = &parent->data;
    const size_t count = ks_table_data_count(data) / (size_t)data->spins;
    table->slice = ks_chart_slice(&data->chart, a);
    table->info.a = table->info.a_range[0] = table->info.a_range[1] = a;
    describe(table, &data->chart);

    double weights[2][KERRSPIN_MAX_AXIS_NODES] = {{0}};
    for (int rival = 0; rival < 2; rival++) {
        table->interpolant[rival] = parent->interpolant[rival];
        weigh_spins(&parent->spin_axis[rival], data->array[KS_A_FRACTION],
                    ks_chart_a_fraction(&data->chart, a), weights[rival]);
    }
    for (ks_array term = KS_F0; term <= KS_SELF_FREQUENCY; term++) {
        if (!data->array[term])
            continue;
        ks_quad *reduced[2];
        for (int rival = 0; rival < 2; rival++)
            reduced[rival] = table->interpolant[rival].coefficients[term] =
                aligned_alloc(sizeof(ks_quad), count * sizeof(ks_quad));
        if (!reduced[0] || !reduced[1])
            return KS_NO_MEMORY(error);
        reduce(data->array[term], data->spins, count, weights, reduced);
        for (int rival = 0; rival < 2; rival++) {
            const ks_axis *axis = table->interpolant[rival].axis;
            ks_spline_fit((const ks_axis *const[3]){axis, axis + 1, axis + 2}, reduced[rival]);
        }
    }
    return KERRSPIN_OK;
}
