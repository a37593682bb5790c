#include "forcing/grid.h"

#include "core/file.h"
#include "core/number.h"
#include "forcing/spline.h"

/* The map of Kosloff and Tal-Ezer. A spline needs its nodes crowded at the ends only as far as its
 * own support reaches. */
static double even_out(double node, double evenness)
{
    return 0.5 + 0.5 * asin(evenness * (2 * node - 1)) / asin(evenness);
}

/* The nodes then lie exp(stretch) times closer at 0 than at 1. */
static double stretched(double node, double stretch)
{
    return stretch == 0 ? node : expm1(stretch * node) / expm1(stretch);
}

/* Chebyshev nodes, evened out as the count outgrows the order. */
static double spline_node(int index, int count, int order)
{
    const double node = ks_chebyshev_node(index, count), share = (double)order / count;
    return share >= 1 ? node : even_out(node, cos(M_PI_2 * share * share));
}

static kerrspin_status begin(ks_table_data *data, int order, double tolerance, int max_l,
                             kerrspin_error *error)
{
    *data = (ks_table_data){.format_version = 1,
                            .order = order ? order : KS_DEFAULT_ORDER,
                            .tolerance = tolerance,
                            .source = "Teukolsky fluxes solved by kerrspin"};
    if (max_l > 0)
        ks_format(data->source, sizeof data->source,
                  "Teukolsky fluxes solved by kerrspin, cut off at l = %d", max_l);
    if (!(tolerance >= KERRSPIN_MIN_TOLERANCE && tolerance <= KERRSPIN_MAX_TOLERANCE))
        return KS_REFUSE(error, "the tolerance %g must be from %g to %g", tolerance,
                         KERRSPIN_MIN_TOLERANCE, KERRSPIN_MAX_TOLERANCE);
    return KERRSPIN_OK;
}

kerrspin_status ks_grid_lay_out(const kerrspin_grid *grid, ks_table_data *data,
                                kerrspin_error *error)
{
    KS_TRY(begin(data, grid->order, grid->tolerance, grid->max_l, error));
    data->a = grid->a;
    for (int i = 0; i < 2; i++) {
        data->gap_range[i] = grid->gap[i];
        data->stretch[i] = grid->stretch[i];
    }
    KS_TRY(ks_table_data_size(
        data, (const double[3]){grid->nodes[0], grid->nodes[1], grid->nodes[2]}, error));
    KS_TRY(ks_table_data_add(data, KS_GAP, KS_X_RANGE, error));
    for (int d = 0; d < 3; d++)
        for (int i = 0; i < grid->nodes[d]; i++)
            data->array[d][i] = stretched(spline_node(i, grid->nodes[d], data->order),
                                          d ? grid->stretch[d - 1] : 0);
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

/* The extrema of a Chebyshev polynomial, which nest, with the ends moved in by `inset`. */
static void lobatto_nodes(int count, const double inset[2], double *nodes)
{
    for (int i = 0; i < count; i++) {
        const double sine = sin(M_PI_2 * ((double)i / (count - 1)));
        nodes[i] = sine * sine;
    }
    nodes[0] = fmin(inset[0], 0.5 * nodes[1]);
    nodes[count - 1] = 1 - fmin(inset[1], 0.5 * (1 - nodes[count - 2]));
}

/* A refinement keeps the format of its source, whose nodes it must share. Reading the whole source
 * later reports what is wrong with it. */
static int format_to_build(const char *from)
{
    ks_table_data coarse = {0};
    const bool read = from && ks_table_data_read(from, true, &coarse, NULL) == KERRSPIN_OK;
    ks_table_data_free(&coarse);
    return read && coarse.spins ? coarse.format_version : KERRSPIN_TABLE_FORMAT_VERSION;
}

kerrspin_status ks_spin_grid_lay_out(const kerrspin_spin_grid *grid, ks_table_data *data,
                                     kerrspin_error *error)
{
    KS_TRY(begin(data, grid->order, grid->tolerance, grid->max_l, error));
    data->format_version = format_to_build(grid->from);
    data->chart = (ks_chart){{grid->a[0], grid->a[1]},
                             {grid->rho[0], grid->rho[1]},
                             {grid->e_top[0], grid->e_top[1]},
                             data->format_version};
    KS_TRY(ks_table_data_spins(data, grid->nodes[0], error));
    KS_TRY(ks_table_data_size(
        data, (const double[3]){grid->nodes[1], grid->nodes[2], grid->nodes[3]}, error));
    KS_TRY(ks_table_data_add(data, KS_GAP, KS_X_FRACTION, error));
    KS_TRY(ks_table_data_add(data, KS_A_FRACTION, KS_A_FRACTION, error));
    /* The scaled rates are 0/0 at e = 0 and x = +-1. This far off, rounding costs them 1e-9. */
    static const double insets[3][2] = {{0, 0}, {2e-3, 0}, {1e-4, 1e-4}};
    for (int d = 0; d < 3; d++)
        lobatto_nodes(data->nodes[d], insets[d], data->array[d]);
    /* rho has many nodes, and they lean outward, where inspirals gather their phase. */
    const double evenness = 0.97, lean = -0.5;
    for (int i = 1; i + 1 < data->nodes[0] && data->format_version >= 3; i++)
        data->array[KS_GAP][i] = stretched(even_out(data->array[KS_GAP][i], evenness), lean);
    lobatto_nodes(data->spins, insets[0], data->array[KS_A_FRACTION]);
    return ks_table_data_check(data, error);
}

/* The position of a coarse table's node on one axis of a finer one, or -1. */
static int find_node(const ks_table_data *fine, ks_array axis, double fraction)
{
    const size_t count = ks_array_shape(fine, axis).size[0];
    for (size_t i = 0; i < count; i++)
        if (fabs(fine->array[axis][i] - fraction) < 1e-12)
            return (int)i;
    return -1;
}

bool ks_spin_grid_match(const ks_table_data *coarse, size_t node, const ks_table_data *fine,
                        size_t *match)
{
    static const ks_array axes[4] = {KS_X_FRACTION, KS_E_FRACTION, KS_GAP, KS_A_FRACTION};
    size_t stride = 1;
    *match = 0;
    for (int d = 0; d < 4; d++) {
        const size_t count = ks_array_shape(coarse, axes[d]).size[0];
        double fraction = coarse->array[axes[d]][node % count];
        if (axes[d] == KS_A_FRACTION) /* the ranges of a may differ */
            fraction = ks_chart_a_fraction(&fine->chart, ks_chart_spin(&coarse->chart, fraction));
        const int index = find_node(fine, axes[d], fraction);
        if (index < 0)
            return false;
        *match += stride * (size_t)index;
        stride *= ks_array_shape(fine, axes[d]).size[0];
        node /= count;
    }
    return true;
}

uint32_t ks_grid_fingerprint(const ks_table_data *data, int max_l)
{
    const double accuracy[2] = {data->tolerance, max_l};
    return ks_crc32(ks_table_data_checksum(data), accuracy, sizeof accuracy);
}
