#include "forcing/grid.h"

#include "core/file.h"
#include "core/number.h"
#include "forcing/spline.h"

/* Chebyshev nodes, evened out by the map of Kosloff and Tal-Ezer as the count outgrows the order: a
 * spline needs its nodes crowded at the ends only as far as its own support reaches. */
static double spline_node(int index, int count, int order)
{
    const double node = ks_chebyshev_node(index, count), share = (double)order / count;
    if (share >= 1)
        return node;
    const double evenness = cos(M_PI_2 * share * share);
    return 0.5 + 0.5 * asin(evenness * (2 * node - 1)) / asin(evenness);
}

kerrspin_status ks_grid_lay_out(const kerrspin_grid *grid, ks_table_data *data,
                                kerrspin_error *error)
{
    *data = (ks_table_data){.format_version = KERRSPIN_TABLE_FORMAT_VERSION,
                            .order = grid->order ? grid->order : KS_DEFAULT_ORDER,
                            .a = grid->a,
                            .tolerance = grid->tolerance,
                            .gap_range = {grid->gap[0], grid->gap[1]},
                            .stretch = {grid->stretch[0], grid->stretch[1]},
                            .source = "Teukolsky fluxes solved by kerrspin"};
    if (grid->max_l > 0)
        ks_format(data->source, sizeof data->source,
                  "Teukolsky fluxes solved by kerrspin, cut off at l = %d", grid->max_l);
    if (!(grid->tolerance >= KERRSPIN_MIN_TOLERANCE && grid->tolerance <= KERRSPIN_MAX_TOLERANCE))
        return KS_REFUSE(error, "the tolerance %g must be from %g to %g", grid->tolerance,
                         KERRSPIN_MIN_TOLERANCE, KERRSPIN_MAX_TOLERANCE);
    KS_TRY(ks_table_data_size(
        data, (const double[3]){grid->nodes[0], grid->nodes[1], grid->nodes[2]}, error));
    KS_TRY(ks_table_data_add(data, KS_GAP, KS_X_RANGE, error));
    for (int d = 0; d < 3; d++)
        for (int i = 0; i < grid->nodes[d]; i++) {
            const double node = spline_node(i, grid->nodes[d], data->order);
            const double stretch = d ? grid->stretch[d - 1] : 0;
            data->array[d][i] = stretch == 0 ? node : expm1(stretch * node) / expm1(stretch);
        }
    for (ptrdiff_t i = 0; i < grid->nodes[0]; i++) {
        const double gap = grid->gap[0] * pow(grid->gap[1] / grid->gap[0], data->array[KS_GAP][i]);
        const double narrowing =
            grid->e_taper_gap > 0 ? grid->e_taper_gap / (gap + grid->e_taper_gap) : 0;
        data->array[KS_GAP][i] = gap;
        data->array[KS_E_RANGE][2 * i] = grid->e[0];
        data->array[KS_E_RANGE][2 * i + 1] = grid->e[1] + narrowing * (grid->e_inner - grid->e[1]);
        data->array[KS_X_RANGE][2 * i] = grid->x[0];
        data->array[KS_X_RANGE][2 * i + 1] = grid->x[1];
    }
    return ks_table_data_check(data, error);
}

uint32_t ks_grid_fingerprint(const ks_table_data *data, int max_l)
{
    const double accuracy[2] = {data->tolerance, max_l};
    return ks_crc32(ks_table_data_checksum(data), accuracy, sizeof accuracy);
}
