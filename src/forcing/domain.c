#include "forcing/domain.h"

#include "orbit/geodesic.h"

#include <stdlib.h>

enum {
    ORDER = 8,
    SEPARATRIX_E_NODES = 12,
    SEPARATRIX_X_NODES = 48
};

/* An orbit on an edge is inside, although the splines of the edges have rounding errors. */
static const double edge_slack = 1e-6;

dual ks_domain_stretch(const ks_domain *domain, int axis, dual coordinate)
{
    if (axis == 0 ? domain->gap_offset == 0 : domain->stretch[axis - 1] == 0)
        return coordinate;
    if (axis == 0) {
        const double gap = exp(coordinate.value), moved = gap + domain->gap_offset;
        return (dual){log(moved), coordinate.slope * gap / moved};
    }
    const dual grown = dual_scale(domain->growth[axis - 1], coordinate);
    return dual_scale(1 / domain->stretch[axis - 1],
                      (dual){log1p(grown.value), grown.slope / (1 + grown.value)});
}

kerrspin_status ks_domain_axis(const ks_domain *domain, const ks_table_data *data, int index,
                               int order, ks_axis *axis, kerrspin_error *error)
{
    double nodes[KERRSPIN_MAX_AXIS_NODES], ends[2];
    for (int i = 0; i < data->nodes[index]; i++) {
        const double node = data->array[index][i];
        nodes[i] = ks_domain_stretch(domain, index, dual_constant(index ? node : log(node))).value;
    }
    for (int end = 0; end < 2; end++)
        ends[end] =
            ks_domain_stretch(domain, index, dual_constant(index ? end : domain->log_gap[end]))
                .value;
    return ks_axis_init(axis, data->nodes[index], nodes, ends[0], ends[1], order, error);
}

static kerrspin_status fit_bounds(ks_domain *domain, const ks_table_data *data,
                                  kerrspin_error *error)
{
    const int count = data->nodes[0];
    domain->bounds = calloc((size_t)count, sizeof *domain->bounds);
    if (!domain->bounds)
        return KS_NO_MEMORY(error);
    for (int i = 0; i < count; i++) {
        for (int end = 0; end < 2; end++) {
            domain->bounds[i][end] = data->array[KS_E_RANGE][2 * i + end];
            domain->bounds[i][2 + end] = data->array[KS_X_RANGE][2 * i + end];
        }
        domain->e[0] = fmin(domain->e[0], domain->bounds[i][0]);
        domain->e[1] = fmax(domain->e[1], domain->bounds[i][1]);
        domain->x[0] = fmin(domain->x[0], domain->bounds[i][2]);
        domain->x[1] = fmax(domain->x[1], domain->bounds[i][3]);
    }
    KS_TRY(ks_domain_axis(domain, data, 0, ORDER, &domain->gap_axis, error));
    const ks_axis *const axes[3] = {&domain->unit_axis, &domain->unit_axis, &domain->gap_axis};
    ks_spline_fit(axes, domain->bounds);
    return KERRSPIN_OK;
}

static kerrspin_status chebyshev_axis(ks_axis *axis, int count, const double range[2],
                                      double *nodes, kerrspin_error *error)
{
    for (int i = 0; i < count; i++)
        nodes[i] = range[0] + (range[1] - range[0]) * ks_chebyshev_node(i, count);
    return ks_axis_init(axis, count, nodes, range[0], range[1], ORDER, error);
}

static kerrspin_status fit_separatrix(ks_domain *domain, kerrspin_error *error)
{
    const int rows = domain->fixed[1] ? 1 : SEPARATRIX_E_NODES;
    const int columns = domain->fixed[2] ? 1 : SEPARATRIX_X_NODES;
    double e[SEPARATRIX_E_NODES], x[SEPARATRIX_X_NODES];
    KS_TRY(chebyshev_axis(&domain->e_axis, rows, domain->e, e, error));
    KS_TRY(chebyshev_axis(&domain->x_axis, columns, domain->x, x, error));
    domain->separatrix = calloc((size_t)rows * (size_t)columns, sizeof *domain->separatrix);
    if (!domain->separatrix)
        return KS_NO_MEMORY(error);
    for (int i = 0; i < rows; i++)
        for (int j = 0; j < columns; j++)
            domain->separatrix[i * columns + j][0] = ks_separatrix(domain->a, e[i], x[j]);
    const ks_axis *const axes[3] = {&domain->unit_axis, &domain->e_axis, &domain->x_axis};
    ks_spline_fit(axes, domain->separatrix);
    return KERRSPIN_OK;
}

kerrspin_status ks_domain_init(ks_domain *domain, const ks_table_data *data, kerrspin_error *error)
{
    *domain = (ks_domain){.a = data->a,
                          .log_gap = {log(data->gap_range[0]), log(data->gap_range[1])},
                          .e = {INFINITY, -INFINITY},
                          .x = {INFINITY, -INFINITY},
                          .gap_offset = data->gap_offset,
                          .stretch = {data->stretch[0], data->stretch[1]},
                          .growth = {expm1(data->stretch[0]), expm1(data->stretch[1])},
                          .fixed = {false, data->nodes[1] == 1, data->nodes[2] == 1},
                          .any_x = data->a == 0 && data->nodes[2] == 1};
    KS_TRY(ks_axis_init(&domain->unit_axis, 1, NULL, 0, 0, 1, error));
    KS_TRY(fit_bounds(domain, data, error));
    return fit_separatrix(domain, error);
}

void ks_domain_free(ks_domain *domain)
{
    ks_axis_free(&domain->gap_axis);
    ks_axis_free(&domain->e_axis);
    ks_axis_free(&domain->x_axis);
    free(domain->bounds);
    free(domain->separatrix);
}

static void evaluate(const ks_domain *domain, const ks_axis *middle, const ks_axis *last,
                     dual first, dual second, const ks_quad *coefficients, dual result[4])
{
    const ks_axis *const axes[3] = {&domain->unit_axis, middle, last};
    const double positions[3] = {0, first.value, second.value},
                 rates[3] = {0, first.slope, second.slope};
    ks_axis_weights weights[3];
    for (int d = 0; d < 3; d++)
        ks_axis_locate(axes[d], positions[d], &weights[d]);
    ks_spline_evaluate(axes, weights, coefficients, rates[1] != 0 || rates[2] != 0 ? rates : NULL,
                       result);
}

dual ks_domain_separatrix(const ks_domain *domain, dual e, dual x)
{
    dual result[4];
    evaluate(domain, &domain->e_axis, &domain->x_axis, e, x, domain->separatrix, result);
    return result[0];
}

void ks_domain_bounds(const ks_domain *domain, dual log_gap, dual bounds[4])
{
    evaluate(domain, &domain->unit_axis, &domain->gap_axis, dual_constant(0),
             ks_domain_stretch(domain, 0, log_gap), domain->bounds, bounds);
}

bool ks_domain_coordinates(const ks_domain *domain, const dual orbit[3], dual coordinates[3])
{
    const dual gap = dual_sub(orbit[0], ks_domain_separatrix(domain, orbit[1], orbit[2]));
    if (!(gap.value > 0))
        return false;
    dual bounds[4];
    coordinates[0] = (dual){log(gap.value), gap.slope / gap.value};
    ks_domain_bounds(domain, coordinates[0], bounds);
    for (int d = 1; d < 3; d++) {
        const dual low = bounds[2 * d - 2], high = bounds[2 * d - 1];
        coordinates[d] = domain->fixed[d] ? dual_constant(0.5)
                                          : dual_div(dual_sub(orbit[d], low), dual_sub(high, low));
    }
    return true;
}

double ks_domain_margin(const ks_domain *domain, const dual coordinates[3], int *axis)
{
    const double log_gap = coordinates[0].value;
    const double margins[3] = {
        0.25 * fmin(log_gap - domain->log_gap[0], domain->log_gap[1] - log_gap),
        0.5 - fabs(coordinates[1].value - 0.5), 0.5 - fabs(coordinates[2].value - 0.5)};
    int nearest = 0;
    for (int d = 1; d < 3; d++)
        nearest = margins[d] >= margins[nearest] ? nearest : d;
    if (axis)
        *axis = nearest;
    return margins[nearest] + edge_slack;
}

bool ks_domain_admits(const ks_domain *domain, double e, double x)
{
    return !(domain->fixed[1] && e != 0) &&
           !(domain->fixed[2] && !domain->any_x && x != domain->x[0]);
}

void ks_domain_ranges(const ks_domain *domain, double gap, double e[2], double x[2])
{
    dual bounds[4];
    ks_domain_bounds(domain,
                     dual_constant(fmin(fmax(log(gap), domain->log_gap[0]), domain->log_gap[1])),
                     bounds);
    for (int end = 0; end < 2; end++) {
        const double sign = end ? 1 : -1, low_e = bounds[end].value, low_x = bounds[2 + end].value;
        e[end] = fabs(low_e) < 1e-12 ? 0 : low_e;
        x[end] = domain->any_x ? sign : fabs(low_x) > 1 - 1e-12 ? copysign(1, low_x) : low_x;
    }
}
