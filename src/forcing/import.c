/* Turns other people's fluxes into a table. */
#include "core/number.h"
#include "core/text.h"
#include "forcing/flux_list.h"
#include "forcing/lookup.h"
#include "orbit/gauge.h"
#include "teukolsky/flux.h"

#include <stdlib.h>
#include <string.h>

static const size_t largest_file = (size_t)256 << 20;

static double coordinate(const ks_flux_row *row, int axis)
{
    return axis == 0 ? row->gap : axis == 1 ? row->orbit.e : row->orbit.x;
}

/* Gaps come from printed values of p, so they agree only to its digits. */
static bool same_node(int axis, double one, double other)
{
    return fabs(one - other) <= (axis == 0 ? 1e-6 * (1 + one) : 1e-10);
}

static int ascending(const void *left, const void *right)
{
    const double one = *(const double *)left, other = *(const double *)right;
    return (one > other) - (one < other);
}

/* Leaves the distinct values at the front of `values`, and returns their number. */
static size_t distinct_values(const ks_flux_list *list, int axis, double *values)
{
    for (size_t i = 0; i < list->count; i++)
        values[i] = coordinate(&list->rows[i], axis);
    qsort(values, list->count, sizeof *values, ascending);
    size_t count = 1;
    for (size_t i = 1; i < list->count; i++)
        if (!same_node(axis, values[count - 1], values[i]))
            values[count++] = values[i];
    return count;
}

/* Splines of high order swing wildly between uneven nodes, and other codes space their gaps evenly
 * in p or in ln(gap + some offset). This finds the offset under which the steps change least. */
static double evenest_offset(const double *gaps, int count)
{
    double best = 0, least = INFINITY;
    for (int trial = 0; trial <= 20; trial++) {
        const double offset = trial ? 1e-3 * pow(2, trial) : 0;
        double unevenness = 0;
        for (int i = 1; i + 1 < count; i++) {
            const double middle = gaps[i] + offset;
            const double change =
                log(log((gaps[i + 1] + offset) / middle) / log(middle / (gaps[i - 1] + offset)));
            unevenness += change * change;
        }
        if (unevenness < 0.8 * least) {
            least = unevenness;
            best = offset;
        }
    }
    return best;
}

/* `work` has room for three values for each row. Fills `row_of_node`. */
static kerrspin_status lay_out(const ks_flux_list *list, double *work, ks_table_data *data,
                               size_t *row_of_node, kerrspin_error *error)
{
    double *axes[3], nodes[3];
    for (int d = 0; d < 3; d++) {
        axes[d] = work + (size_t)d * list->count;
        nodes[d] = (double)distinct_values(list, d, axes[d]);
    }
    if (nodes[0] * nodes[1] * nodes[2] != (double)list->count)
        return KS_REFUSE(
            error,
            "its %zu orbits do not fill a grid in (p - separatrix, e, x): they have %.0f, "
            "%.0f and %.0f different values",
            list->count, nodes[0], nodes[1], nodes[2]);
    KS_TRY(ks_table_data_size(data, nodes, error));
    KS_TRY(ks_table_data_add(data, KS_GAP, list->has_spin ? KS_F1 : KS_F0, error));
    data->gap_offset = evenest_offset(axes[0], data->nodes[0]);
    data->gap_range[0] = axes[0][0];
    data->gap_range[1] = axes[0][data->nodes[0] - 1];
    memcpy(data->array[KS_GAP], axes[0], (size_t)data->nodes[0] * sizeof(double));
    for (int d = 1; d < 3; d++) {
        const double low = axes[d][0], high = axes[d][data->nodes[d] - 1];
        for (int i = 1; i < data->nodes[d]; i++)
            data->array[d][i] = (axes[d][i] - low) / (high - low);
        for (int i = 0; i < 2 * data->nodes[0]; i++)
            data->array[KS_E_RANGE + d - 1][i] = i % 2 ? high : low;
    }

    for (size_t i = 0; i < list->count; i++) {
        size_t node = 0;
        for (int d = 0; d < 3; d++) {
            int index = 0;
            while (index + 1 < data->nodes[d] &&
                   axes[d][index + 1] <= coordinate(&list->rows[i], d))
                index++;
            node = node * (size_t)data->nodes[d] + (size_t)index;
        }
        if (row_of_node[node] > 0 || list->rows[i].orbit.a != data->a)
            return KS_REFUSE(error, "line %d %s", list->rows[i].line,
                             row_of_node[node] ? "repeats an orbit"
                                               : "has another a; a table holds one");
        row_of_node[node] = i + 1;
    }
    return KERRSPIN_OK;
}

/* Where an orbit is equatorial or spherical, F_K is what keeps it so. */
static kerrspin_status complete_fluxes(const ks_spin_parts *parts, dual fluxes[3],
                                       kerrspin_error *error)
{
    const bool equatorial = fabs(parts->elements.x) == 1;
    if (!equatorial && parts->elements.e > 0)
        return KS_REFUSE(error, "an eccentric, inclined orbit needs the column flux_K");
    ks_spin_parts unconstrained = *parts;
    unconstrained.elements = (kerrspin_elements){1, 0, 0.5, 0.5};
    dual without_K[3], per_K[3];
    fluxes[2] = dual_constant(0);
    ks_forcing_from_fluxes(&unconstrained, fluxes, without_K);
    ks_forcing_from_fluxes(&unconstrained, (const dual[3]){{0, 0}, {0, 0}, {1, 0}}, per_K);
    const int kept = equatorial ? 2 : 1;
    fluxes[2] = dual_neg(dual_div(without_K[kept], per_K[kept]));
    return KERRSPIN_OK;
}

/* F' = F^{1,G} + xi . grad F, with the gradient of F = -(dC/dy) f0 from the geodesic table. */
static kerrspin_status to_shifted_gauge(const kerrspin_table *geodesic, kerrspin_gauge gauge,
                                        const ks_spin_parts *parts, dual fluxes[3],
                                        kerrspin_error *error)
{
    const kerrspin_elements at = parts->elements;
    ks_gauge_map map;
    KS_TRY(ks_gauge_map_require(parts, gauge, &map, error));
    const double xi[3] = {map.xi[0].value, map.xi[1].value, map.xi[2].value};
    const dual orbit[3] = {{at.p, xi[0]}, {at.e, at.e > 0 ? xi[1] / (2 * at.e) : 0}, {at.x, xi[2]}};
    ks_place place;
    if (!ks_table_locate(geodesic, orbit, &place))
        return KS_REFUSE(error, "the orbit is too close to the separatrix");
    dual forcing[3], change[3];
    ks_place_evaluate(&place, KS_F0, true, forcing);
    forcing[1] = dual_scale(2, dual_mul(orbit[1], forcing[1]));
    ks_spin_parts along_xi;
    ks_spin_parts_solve(at, xi, &along_xi);
    ks_matrix_apply(&along_xi.jacobian[KERRSPIN_CONSTANTS], forcing, change);
    for (int i = 0; i < 3; i++)
        fluxes[i].slope -= change[i].slope;
    return KERRSPIN_OK;
}

static kerrspin_status store_node(const ks_flux_list *list, const ks_flux_row *row,
                                  const kerrspin_table *geodesic, ks_table_data *data, size_t node,
                                  kerrspin_error *error)
{
    ks_spin_parts parts;
    dual fluxes[3], forcing[3];
    ks_spin_parts_solve(row->orbit, NULL, &parts);
    for (int i = 0; i < 3; i++)
        fluxes[i] =
            (dual){row->infinity.geodesic[i] + row->horizon.geodesic[i], row->infinity.spin[i]};
    if (!(fluxes[0].value > 0))
        return KS_REFUSE(error, "the energy flux must be a loss, and positive");
    if (geodesic)
        KS_TRY(to_shifted_gauge(geodesic, list->gauge, &parts, fluxes, error));
    if (!list->has_K)
        KS_TRY(complete_fluxes(&parts, fluxes, error));
    ks_forcing_from_fluxes(&parts, fluxes, forcing);
    kerrspin_flux flux = {.infinity = row->infinity, .horizon = row->horizon};
    for (int i = 0; i < 3; i++) {
        flux.forcing.geodesic[i] = forcing[i].value;
        flux.forcing.spin[i] = forcing[i].slope;
    }
    ks_table_data_store(data, node, &flux);
    return KERRSPIN_OK;
}

static kerrspin_status store_nodes(const ks_flux_list *list, const size_t *row_of_node,
                                   const kerrspin_table *geodesic, ks_table_data *data,
                                   kerrspin_error *error)
{
    for (size_t node = 0; node < list->count; node++) {
        const ks_flux_row *row = &list->rows[row_of_node[node] - 1];
        if (store_node(list, row, geodesic, data, node, error) != KERRSPIN_OK) {
            ks_prefix(error, "line %d", row->line);
            return KERRSPIN_BAD_INPUT;
        }
    }
    return ks_table_data_check(data, error);
}

static kerrspin_status fill(const ks_flux_list *list, double *work, size_t *row_of_node,
                            ks_table_data *data, kerrspin_error *error)
{
    KS_TRY(lay_out(list, work, data, row_of_node, error));
    if (list->rows[0].horizon.geodesic[0] != 0) {
        KS_TRY(ks_table_data_add(data, KS_FLUX_INFINITY, KS_FLUX_INFINITY, error));
        KS_TRY(ks_table_data_add(data, KS_FLUX_HORIZON, KS_FLUX_HORIZON, error));
    }
    KS_TRY(store_nodes(list, row_of_node, NULL, data, error));
    if (!list->has_spin || list->gauge == KERRSPIN_SHIFTED)
        return KERRSPIN_OK;
    kerrspin_table *geodesic;
    KS_TRY(ks_table_from_data(data, "its geodesic part", 0, &geodesic, error));
    const kerrspin_status status = store_nodes(list, row_of_node, geodesic, data, error);
    kerrspin_table_free(geodesic);
    return status;
}

static kerrspin_status settle_gauge(ks_flux_list *list, const char *name, kerrspin_error *error)
{
    kerrspin_gauge gauge = list->gauge;
    if (name)
        KS_TRY(kerrspin_gauge_parse(name, &gauge, error));
    if (list->has_gauge && gauge != list->gauge)
        return KS_REFUSE(error, "its column gauge says %s, not %s",
                         kerrspin_gauge_name(list->gauge), name);
    if (list->has_spin && !name && !list->has_gauge)
        return KS_REFUSE(error,
                         "it has spin parts, so name their gauge with --gauge or a column gauge");
    list->gauge = gauge;
    return KERRSPIN_OK;
}

kerrspin_status ks_flux_list_import(ks_flux_list *list, const kerrspin_import_options *options,
                                    const char *source, const char *path, kerrspin_error *error)
{
    KS_TRY(settle_gauge(list, options->gauge, error));
    ks_table_data data = {.format_version = 1,
                          .order = options->order ? options->order : KS_DEFAULT_ORDER,
                          .a = list->rows[0].orbit.a,
                          .tolerance = options->tolerance != 0 ? options->tolerance : 1e-5};
    const char *slash = strrchr(source, '/');
    ks_format(data.source, sizeof data.source, "imported from %s", slash ? slash + 1 : source);
    double *work = malloc(3 * list->count * sizeof *work);
    size_t *row_of_node = calloc(list->count, sizeof *row_of_node);
    kerrspin_status status =
        work && row_of_node ? fill(list, work, row_of_node, &data, error) : KS_NO_MEMORY(error);
    if (status == KERRSPIN_OK && path)
        status = ks_table_data_write(&data, path, error);
    free(work);
    free(row_of_node);
    ks_table_data_free(&data);
    return status;
}

kerrspin_status kerrspin_table_import(const char *source, const kerrspin_import_options *options,
                                      const char *path, kerrspin_error *error)
{
    const kerrspin_import_options chosen = options ? *options : (kerrspin_import_options){0};
    char *text;
    KS_TRY(ks_file_spare_input(path, source, error));
    KS_TRY(ks_text_read(source, largest_file, &text, error));
    ks_flux_list list;
    kerrspin_status status = ks_flux_list_parse(text, chosen.format, &list, error);
    if (status == KERRSPIN_OK)
        status = ks_flux_list_import(&list, &chosen, source, path, error);
    if (status != KERRSPIN_OK)
        ks_prefix(error, "%s", source);
    free(list.rows);
    free(text);
    return status;
}
