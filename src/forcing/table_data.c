#include "forcing/table_data.h"

#include "core/file.h"
#include "core/memory.h"
#include "forcing/scales.h"

#include <stdlib.h>

static const char rate_units[] = "d(p/M, e, x)/dT, with T = (mu/M) t/M";
static const char flux_units[] = "loss of specific (E, Lz/M, K/M^2) per unit T";

static const struct {
    const char *path, *units;
} arrays[KS_ARRAYS] = {{"grid/gap", "M"},
                       {"grid/e_fraction", "1"},
                       {"grid/x_fraction", "1"},
                       {"grid/e_range", "1"},
                       {"grid/x_range", "1"},
                       {"forcing/f0", rate_units},
                       {"forcing/f1", rate_units},
                       {"self_force/f", rate_units},
                       {"self_force/omega", "1/M"},
                       {"flux/infinity", flux_units},
                       {"flux/infinity_spin", flux_units},
                       {"flux/horizon", flux_units},
                       {"flux/horizon_spin", flux_units},
                       {"flux/error", "1"}};

static const char *const spin_paths[KS_ARRAYS] = {[KS_GAP] = "grid/rho_fraction",
                                                  [KS_E_FRACTION] = "grid/e_fraction",
                                                  [KS_X_FRACTION] = "grid/x_fraction",
                                                  [KS_F0] = "scaled/f0",
                                                  [KS_F1] = "scaled/f1",
                                                  [KS_SELF_FORCE] = "scaled/self_force",
                                                  [KS_SELF_FREQUENCY] = "self_force/omega",
                                                  [KS_FLUX_ERROR] = "flux/error",
                                                  [KS_A_FRACTION] = "grid/a_fraction"};

const char *ks_array_path(const ks_table_data *data, ks_array array)
{
    return data->spins ? spin_paths[array] : arrays[array].path;
}

const char *ks_array_units(const ks_table_data *data, ks_array array)
{
    return data->spins && array != KS_SELF_FREQUENCY ? "1" : arrays[array].units;
}

ks_shape ks_array_shape(const ks_table_data *data, ks_array array)
{
    const size_t n[3] = {(size_t)data->nodes[0], (size_t)data->nodes[1], (size_t)data->nodes[2]};
    const size_t spins = (size_t)data->spins, components = array == KS_FLUX_ERROR ? 0 : 3;
    if (array <= KS_X_FRACTION || array == KS_A_FRACTION)
        return (ks_shape){1, {array == KS_A_FRACTION ? spins : n[array]}};
    if (array <= KS_X_RANGE)
        return (ks_shape){2, {n[0], 2}};
    if (spins)
        return (ks_shape){components ? 5 : 4, {spins, n[0], n[1], n[2], components}};
    return (ks_shape){components ? 4 : 3, {n[0], n[1], n[2], components}};
}

size_t ks_table_data_count(const ks_table_data *data)
{
    return ks_shape_count(ks_array_shape(data, KS_FLUX_ERROR));
}

kerrspin_status ks_table_data_size(ks_table_data *data, const double nodes[3],
                                   kerrspin_error *error)
{
    for (int d = 0; d < 3; d++) {
        const int fewest = d == 0 || data->spins ? 2 : 1;
        if (!(nodes[d] >= fewest && nodes[d] <= KERRSPIN_MAX_AXIS_NODES))
            return KS_REFUSE(error, "%s has %.0f nodes, and must have from %d to %d",
                             ks_array_path(data, d), nodes[d], fewest, KERRSPIN_MAX_AXIS_NODES);
    }
    if (nodes[0] * nodes[1] * nodes[2] * fmax(data->spins, 1) > KERRSPIN_MAX_TABLE_NODES)
        return KS_REFUSE(error, "a grid of %.0f x %.0f x %.0f%s is above the limit of %d nodes",
                         nodes[0], nodes[1], nodes[2], data->spins ? " at each spin" : "",
                         KERRSPIN_MAX_TABLE_NODES);
    for (int d = 0; d < 3; d++)
        data->nodes[d] = (int)nodes[d];
    return KERRSPIN_OK;
}

kerrspin_status ks_table_data_spins(ks_table_data *data, double spins, kerrspin_error *error)
{
    if (!(spins >= 2 && spins <= KERRSPIN_MAX_AXIS_NODES))
        return KS_REFUSE(error, "%s has %.0f nodes, and must have from 2 to %d",
                         spin_paths[KS_A_FRACTION], spins, KERRSPIN_MAX_AXIS_NODES);
    data->spins = (int)spins;
    return KERRSPIN_OK;
}

kerrspin_status ks_table_data_add(ks_table_data *data, ks_array first, ks_array last,
                                  kerrspin_error *error)
{
    for (ks_array array = first; array <= last; array++) {
        if (!ks_array_path(data, array))
            continue;
        data->array[array] =
            ks_calloc_large(ks_shape_count(ks_array_shape(data, array)), sizeof(double));
        if (!data->array[array])
            return KS_NO_MEMORY(error);
    }
    return KERRSPIN_OK;
}

void ks_table_data_free(ks_table_data *data)
{
    free(data->path.segments);
    data->path = (ks_path){0};
    for (int array = 0; array < KS_ARRAYS; array++) {
        free(data->array[array]);
        data->array[array] = NULL;
    }
}

static kerrspin_status check_axis(const ks_table_data *data, ks_array d, double low, double high,
                                  kerrspin_error *error)
{
    const double *nodes = data->array[d];
    for (int i = 0; i < (d == KS_A_FRACTION ? data->spins : data->nodes[d]); i++) {
        if (i > 0 && !(nodes[i] > nodes[i - 1]))
            return KS_REFUSE(error, "%s is unsorted: it must increase, and does not at index %d",
                             ks_array_path(data, d), i);
        if (!(nodes[i] >= low && nodes[i] <= high))
            return KS_REFUSE(error, "%s holds %g, outside its range of %g to %g",
                             ks_array_path(data, d), nodes[i], low, high);
    }
    return KERRSPIN_OK;
}

/* An axis of one node must be a kind of orbit that inspirals do not leave. */
static kerrspin_status check_range(const ks_table_data *data, int d, kerrspin_error *error)
{
    const ks_array array = d == 1 ? KS_E_RANGE : KS_X_RANGE;
    const double *range = data->array[array];
    for (int i = 0; i < data->nodes[0]; i++, range += 2) {
        for (int end = 0; end < 2; end++)
            KS_TRY(
                ks_shape_check(data->a, d == 1 ? range[end] : 0, d == 2 ? range[end] : 1, error));
        const bool closed = range[0] == range[1] && range[0] == data->array[array][0] &&
                            (d == 1 ? range[0] == 0 : fabs(range[0]) == 1 || data->a == 0);
        if (data->nodes[d] == 1 && !closed)
            return KS_REFUSE(error, "with one node, %s must be %s", arrays[array].path,
                             d == 1 ? "e = 0" : "x = 1 or x = -1");
        if (data->nodes[d] > 1 && !(range[0] < range[1]))
            return KS_REFUSE(error, "with several nodes, %s must run from low to high",
                             arrays[array].path);
    }
    return KERRSPIN_OK;
}

static kerrspin_status check_gap_grid(const ks_table_data *data, kerrspin_error *error)
{
    const double *gaps = data->gap_range;
    if (!(gaps[0] >= KERRSPIN_MIN_GAP && gaps[0] < gaps[1] && gaps[1] < 0.5 * KERRSPIN_MAX_P))
        return KS_REFUSE(error, "the gap range %g to %g must increase, from %g or more to below %g",
                         gaps[0], gaps[1], KERRSPIN_MIN_GAP, 0.5 * KERRSPIN_MAX_P);
    if (!(data->gap_offset >= 0 && data->gap_offset <= KERRSPIN_MAX_P))
        return KS_REFUSE(error, "gap_offset must be from 0 to %g", KERRSPIN_MAX_P);
    if (!(fabs(data->stretch[0]) <= 3 && fabs(data->stretch[1]) <= 3))
        return KS_REFUSE(error, "each stretch must be from -3 to 3");
    KS_TRY(check_axis(data, 0, gaps[0], gaps[1], error));
    for (int d = 1; d < 3; d++) {
        KS_TRY(check_axis(data, d, 0, 1, error));
        KS_TRY(check_range(data, d, error));
    }
    return KERRSPIN_OK;
}

static kerrspin_status check_spin_grid(const ks_table_data *data, kerrspin_error *error)
{
    KS_TRY(ks_chart_check(&data->chart, error));
    for (ks_array axis = 0; axis < 3; axis++)
        KS_TRY(check_axis(data, axis, 0, 1, error));
    return check_axis(data, KS_A_FRACTION, 0, 1, error);
}

kerrspin_status ks_table_data_check(const ks_table_data *data, kerrspin_error *error)
{
    for (ks_array array = 0; array < KS_ARRAYS; array++) {
        const size_t count = data->array[array] ? ks_shape_count(ks_array_shape(data, array)) : 0;
        for (size_t i = 0; i < count; i++)
            if (!isfinite(data->array[array][i]))
                return KS_REFUSE(error, "%s holds NaN or infinity, at flat index %zu",
                                 ks_array_path(data, array), i);
    }
    if (data->order < 2 || data->order > KERRSPIN_MAX_ORDER)
        return KS_REFUSE(error, "the spline order %d must be from 2 to %d", data->order,
                         KERRSPIN_MAX_ORDER);
    if (!(data->tolerance > 0 && data->tolerance < 1))
        return KS_REFUSE(error, "the tolerance %g must be between 0 and 1", data->tolerance);
    if (data->path.count)
        return ks_shape_check(data->a, 0, 1, error);
    return data->spins ? check_spin_grid(data, error) : check_gap_grid(data, error);
}

kerrspin_elements ks_table_data_shape(const ks_table_data *data, size_t node)
{
    const size_t across = (size_t)data->nodes[2], slab = across * (size_t)data->nodes[1];
    const size_t row = node / slab;
    const double *e = data->array[KS_E_RANGE] + 2 * row, *x = data->array[KS_X_RANGE] + 2 * row;
    const double up = data->array[KS_E_FRACTION][node % slab / across];
    const double over = data->array[KS_X_FRACTION][node % across];
    return (kerrspin_elements){data->a, data->array[KS_GAP][row],
                               fmin(e[0] + up * (e[1] - e[0]), e[1]),
                               over == 1 ? x[1] : x[0] + over * (x[1] - x[0])};
}

kerrspin_elements ks_table_data_orbit(const ks_table_data *data, size_t node)
{
    if (data->spins) {
        double fractions[3];
        for (int d = 2; d >= 0; node /= (size_t)data->nodes[d--])
            fractions[d] = data->array[d][node % (size_t)data->nodes[d]];
        const ks_slice slice = ks_chart_slice(
            &data->chart, ks_chart_spin(&data->chart, data->array[KS_A_FRACTION][node]));
        return ks_slice_orbit(&slice, fractions);
    }
    kerrspin_elements orbit = ks_table_data_shape(data, node);
    orbit.p += ks_separatrix(orbit.a, orbit.e, orbit.x);
    return orbit;
}

double ks_table_data_tolerance_share(const ks_table_data *data, kerrspin_elements orbit, double rho)
{
    const double share = ks_chart_tolerance(&data->chart, orbit), *cap = data->tolerance_cap;
    return cap[0] > 0 && rho > cap[1] ? fmin(share, cap[0]) : share;
}

void ks_table_data_store(ks_table_data *data, size_t node, const kerrspin_flux *flux)
{
    if (data->array[KS_FLUX_ERROR])
        data->array[KS_FLUX_ERROR][node] = flux->error;
    if (data->spins) {
        ks_forcing_scale(ks_table_data_orbit(data, node), &flux->forcing,
                         data->array[KS_F0] + 3 * node, data->array[KS_F1] + 3 * node);
        return;
    }
    const double e = ks_table_data_shape(data, node).e;
    const double *const sources[KS_ARRAYS] = {[KS_F0] = flux->forcing.geodesic,
                                              [KS_F1] = flux->forcing.spin,
                                              [KS_FLUX_INFINITY] = flux->infinity.geodesic,
                                              [KS_FLUX_INFINITY_SPIN] = flux->infinity.spin,
                                              [KS_FLUX_HORIZON] = flux->horizon.geodesic,
                                              [KS_FLUX_HORIZON_SPIN] = flux->horizon.spin};
    for (int array = 0; array < KS_ARRAYS; array++)
        for (size_t i = 0; i < 3 && sources[array] && data->array[array]; i++) {
            const bool of_e_squared = array <= KS_F1 && i == 1 && e > 0;
            data->array[array][3 * node + i] = sources[array][i] / (of_e_squared ? 2 * e : 1);
        }
}

static uint32_t add_little_endian(uint32_t crc, const double *values, size_t count)
{
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
    for (size_t i = 0; i < count; i++) {
        const union {
            double value;
            uint64_t bits;
        } number = {values[i]};
        const uint64_t swapped = __builtin_bswap64(number.bits);
        crc = ks_crc32(crc, &swapped, sizeof swapped);
    }
    return crc;
#else
    return ks_crc32(crc, values, count * sizeof *values);
#endif
}

uint32_t ks_table_data_checksum(const ks_table_data *data)
{
    if (data->path.count)
        return ks_path_checksum(&data->path, data->a);
    uint32_t crc = 0;
    if (data->spins) {
        const double *const ranges[] = {data->chart.a, data->chart.rho, data->chart.e_top};
        for (size_t i = 0; i < KS_COUNT(ranges); i++)
            crc = add_little_endian(crc, ranges[i], 2);
        crc = add_little_endian(crc, data->array[KS_A_FRACTION], (size_t)data->spins);
    } else {
        crc = add_little_endian(add_little_endian(crc, &data->a, 1), data->gap_range, 2);
    }
    for (ks_array array = 0; array <= KS_F1; array++)
        if (data->array[array])
            crc = add_little_endian(crc, data->array[array],
                                    ks_shape_count(ks_array_shape(data, array)));
    return crc;
}
