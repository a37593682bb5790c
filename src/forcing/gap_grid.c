/* Fits the splines of a table at one a. */
#include "forcing/layouts.h"

#include "core/number.h"

#include <stdlib.h>
#include <string.h>

/* The limit of a scaled function at an end node where its scale is 0, from its neighbours. */
static void fill_limit(ks_quad *end, ptrdiff_t stride, const double *nodes, int step, int count,
                       int component)
{
    const int used = count > 5 ? 4 : count - 2 > 1 ? count - 2 : 1;
    double limit = 0;
    for (ptrdiff_t i = 1; i <= used; i++) {
        double weight = 1;
        for (ptrdiff_t j = 1; j <= used; j++)
            if (j != i)
                weight *= (nodes[0] - nodes[j * step]) / (nodes[i * step] - nodes[j * step]);
        limit += weight * end[i * step * stride][component];
    }
    (*end)[component] = isfinite(limit) ? limit : 0;
}

static void fill_limits(const ks_table_data *data, ks_quad *values)
{
    const size_t count = ks_table_data_count(data), across = (size_t)data->nodes[2];
    for (size_t node = 0; node < count; node++)
        for (int d = 1; d < 3; d++) {
            if (isfinite(values[node][d]))
                continue;
            const size_t index = d == 1 ? node / across % (size_t)data->nodes[1] : node % across;
            const bool at_end = index == 0 || index + 1 == (size_t)data->nodes[d];
            values[node][d] = 0;
            if (data->nodes[d] > 1 && at_end)
                fill_limit(values + node, d == 1 ? (ptrdiff_t)across : 1, data->array[d] + index,
                           index ? -1 : 1, data->nodes[d], d);
        }
}

static kerrspin_status scale_nodes(const ks_table_data *data, const ks_domain *domain,
                                   ks_interpolant *spline, kerrspin_error *error)
{
    const size_t count = ks_table_data_count(data);
    for (ks_array term = KS_F0; term <= KS_SELF_FREQUENCY; term++)
        if (data->array[term] && !(spline->coefficients[term] = calloc(count, sizeof(ks_quad))))
            return KS_NO_MEMORY(error);
    for (size_t node = 0; node < count; node++) {
        kerrspin_elements at = ks_table_data_shape(data, node);
        at.p += ks_domain_separatrix(domain, dual_constant(at.e), dual_constant(at.x)).value;
        const dual orbit[3] = {{at.p, 0}, {at.e, 0}, {at.x, 0}};
        dual scale[3], spin_scale;
        ks_forcing_scales(orbit, dual_constant(ks_pole(at)), scale, &spin_scale);
        for (ks_array term = KS_F0; term <= KS_SELF_FREQUENCY; term++)
            for (size_t i = 0; i < 3 && spline->coefficients[term]; i++)
                spline->coefficients[term][node][i] =
                    data->array[term][3 * node + i] /
                    (term == KS_SELF_FREQUENCY
                         ? 1
                         : scale[i].value * (term == KS_F1 ? spin_scale.value : 1));
    }
    for (ks_array term = KS_F0; term <= KS_SELF_FORCE; term++)
        if (spline->coefficients[term])
            fill_limits(data, spline->coefficients[term]);
    return KERRSPIN_OK;
}

static kerrspin_status fit(kerrspin_table *table, const ks_table_data *data, bool rival,
                           kerrspin_error *error)
{
    ks_interpolant *spline = &table->interpolant[rival];
    for (int d = 0; d < 3; d++) {
        const int order = table->info.order < data->nodes[d] ? table->info.order : data->nodes[d];
        KS_TRY(ks_domain_axis(&table->domain, data, d,
                              rival ? ks_rival_order(order, data->nodes[d]) : order,
                              &spline->axis[d], error));
    }
    const ks_axis *const axes[3] = {&spline->axis[0], &spline->axis[1], &spline->axis[2]};
    for (ks_array term = KS_F0; term <= KS_SELF_FREQUENCY; term++)
        if (spline->coefficients[term])
            ks_spline_fit(axes, spline->coefficients[term]);
    return KERRSPIN_OK;
}

static void describe_coverage(kerrspin_table *table)
{
    const kerrspin_table_info *info = &table->info;
    double inner[2], outer[2], x[2];
    ks_domain_ranges(&table->domain, info->gap[0], inner, x);
    ks_domain_ranges(&table->domain, info->gap[1], outer, x);
    char e_text[128] = "e = 0", x_text[64];
    if (info->nodes[1] > 1)
        ks_format(e_text, sizeof e_text,
                  "e from %.3g to %.3g at the inner edge and from %.3g to %.3g at the outer",
                  inner[0], inner[1], outer[0], outer[1]);
    if (info->x[0] == info->x[1])
        ks_format(x_text, sizeof x_text, "x = %g", info->x[0]);
    else
        ks_format(x_text, sizeof x_text, "x from %.4g to %.4g", info->x[0], info->x[1]);
    ks_format(table->coverage, sizeof table->coverage,
              "a = %.15g, p from %.4g to %.4g above the separatrix, %s, and %s", info->a,
              info->gap[0], info->gap[1], e_text, x_text);
}

static void describe(kerrspin_table *table, const ks_table_data *data)
{
    const ks_domain *domain = &table->domain;
    for (int end = 0; end < 2; end++) {
        table->info.gap[end] = data->gap_range[end];
        table->info.e[end] = domain->e[end];
        table->info.x[end] = domain->any_x ? 2 * end - 1 : domain->x[end];
    }
    describe_coverage(table);

    const size_t count = ks_table_data_count(data);
    /* A sum's estimate is a bound; its real error is about a tenth of that, and seldom a third. */
    const double usual_share = 0.3, *errors = data->array[KS_FLUX_ERROR];
    table->flux_error = errors ? 0 : data->tolerance;
    for (size_t node = 0; node < count && errors; node++)
        table->flux_error += usual_share * errors[node] / (double)count;
}

static kerrspin_status copy_of(const void *source, size_t size, void **copy, kerrspin_error *error)
{
    if (!source)
        return KERRSPIN_OK;
    *copy = malloc(size);
    if (!*copy)
        return KS_NO_MEMORY(error);
    memcpy(*copy, source, size);
    return KERRSPIN_OK;
}

kerrspin_status ks_gap_grid_prepare(kerrspin_table *table, const ks_table_data *data,
                                    kerrspin_error *error)
{
    KS_TRY(ks_domain_init(&table->domain, data, error));
    describe(table, data);
    KS_TRY(scale_nodes(data, &table->domain, &table->interpolant[0], error));
    for (ks_array term = KS_F0; term <= KS_SELF_FREQUENCY; term++)
        KS_TRY(copy_of(table->interpolant[0].coefficients[term],
                       ks_table_data_count(data) * sizeof(ks_quad),
                       (void **)&table->interpolant[1].coefficients[term], error));
    KS_TRY(fit(table, data, false, error));
    return fit(table, data, true, error);
}
