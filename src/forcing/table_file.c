/* The HDF5 layout of a table, as docs/formats.md describes it. */
#include "forcing/table_data.h"

#include "core/file.h"
#include "core/number.h"

#include <math.h>
#include <string.h>
#include <unistd.h>

static const char format[] = "kerrspin table";

static kerrspin_status read_sizes(ks_h5 *h5, bool spins, ks_table_data *data, kerrspin_error *error)
{
    double nodes[3];
    ks_shape shape;
    if (spins) {
        data->spins = 1;
        KS_TRY(ks_h5_get_shape(h5, ks_array_path(data, KS_A_FRACTION), &shape, error));
        KS_TRY(ks_table_data_spins(data, (double)shape.size[0], error));
    }
    for (ks_array axis = 0; axis < 3; axis++) {
        KS_TRY(ks_h5_get_shape(h5, ks_array_path(data, axis), &shape, error));
        nodes[axis] = (double)shape.size[0];
    }
    return ks_table_data_size(data, nodes, error);
}

static kerrspin_status read_axis_orders(ks_h5 *h5, ks_table_data *data, kerrspin_error *error)
{
    double orders[8];
    if (!ks_h5_has_attribute(h5, "/", "axis_orders"))
        return KERRSPIN_OK;
    const bool read = ks_h5_get_numbers(h5, "/", "axis_orders", 8, orders);
    for (int i = 0; i < 8; i++) {
        if (!read || !(orders[i] >= 2 && orders[i] <= KERRSPIN_MAX_ORDER))
            return KS_REFUSE(error, "the attribute \"axis_orders\" must be 8 numbers from 2 to %d",
                             KERRSPIN_MAX_ORDER);
        data->axis_orders[i / 4][i % 4] = (int)orders[i];
    }
    return KERRSPIN_OK;
}

static kerrspin_status read_header(ks_h5 *h5, ks_table_data *data, kerrspin_error *error)
{
    KS_TRY(ks_h5_require_format(h5, format, KERRSPIN_TABLE_FORMAT_VERSION, &data->format_version,
                                error));
    char layout[16] = "grid";
    if (data->format_version >= 2)
        ks_h5_get_text(h5, "/", "layout", layout, sizeof layout);
    const bool spins = strcmp(layout, "spins") == 0, path = strcmp(layout, "path") == 0;
    if (!spins && !path && strcmp(layout, "grid") != 0)
        return KS_REFUSE(error, "the attribute \"layout\" must be spins, path or grid");
    data->chart.format_version = data->format_version;
    double order = KS_DEFAULT_ORDER;
    const struct {
        const char *name;
        size_t count;
        double *values;
        bool required;
    } attributes[] = {{"a", 1, &data->a, !spins},
                      {"tolerance", 1, &data->tolerance, true},
                      {"gap_range", 2, data->gap_range, !spins && !path},
                      {"a_range", 2, data->chart.a, spins},
                      {"rho_range", 2, data->chart.rho, spins},
                      {"e_top", 2, data->chart.e_top, spins},
                      {"tolerance_cap", 2, data->tolerance_cap, false},
                      {"gap_offset", 1, &data->gap_offset, false},
                      {"stretch", 2, data->stretch, false},
                      {"order", 1, &order, false}};
    for (size_t i = 0; i < KS_COUNT(attributes); i++)
        if ((attributes[i].required || ks_h5_has_attribute(h5, "/", attributes[i].name)) &&
            !ks_h5_get_numbers(h5, "/", attributes[i].name, attributes[i].count,
                               attributes[i].values))
            return KS_REFUSE(error, "the attribute \"%s\" is missing or is not %zu number(s)",
                             attributes[i].name, attributes[i].count);
    KS_TRY(read_axis_orders(h5, data, error));
    data->order = fabs(order) < 1e6 ? (int)order : 0;
    ks_h5_get_text(h5, "/", "program_version", data->program_version, sizeof data->program_version);
    ks_h5_get_text(h5, "/", "source", data->source, sizeof data->source);
    return path ? ks_path_read(h5, &data->path, error) : read_sizes(h5, spins, data, error);
}

static kerrspin_status read_arrays(ks_h5 *h5, ks_table_data *data, kerrspin_error *error)
{
    for (ks_array array = 0; array < KS_ARRAYS && !data->path.count; array++) {
        const bool optional = array > KS_F0 && array != KS_A_FRACTION;
        if (!ks_array_path(data, array) || (optional && !ks_h5_has(h5, ks_array_path(data, array))))
            continue;
        KS_TRY(ks_table_data_add(data, array, array, error));
        KS_TRY(ks_h5_get_array(h5, ks_array_path(data, array), ks_array_shape(data, array),
                               data->array[array], error));
    }
    KS_TRY(ks_table_data_check(data, error));
    double stored;
    data->checksum = ks_table_data_checksum(data);
    if (ks_h5_has_attribute(h5, "/", "checksum") &&
        !(ks_h5_get_numbers(h5, "/", "checksum", 1, &stored) && stored == data->checksum))
        return KS_REFUSE(error, "fails its checksum: the file was damaged or edited; after a "
                                "deliberate edit, delete the attribute \"checksum\"");
    return KERRSPIN_OK;
}

kerrspin_status ks_table_data_read(const char *path, bool header_only, ks_table_data *data,
                                   kerrspin_error *error)
{
    *data = (ks_table_data){0};
    char partial[KS_PATH_CHARS + 16];
    ks_format(partial, sizeof partial, "%s.partial", path);
    if (ks_path_has_suffix(path, ".partial") ||
        (access(path, F_OK) != 0 && access(partial, F_OK) == 0))
        return KS_REFUSE(error,
                         "%s: its build is unfinished; run `kerrspin table build` again to "
                         "resume it",
                         path);
    ks_h5 h5;
    kerrspin_status status = ks_h5_open(&h5, path, error);
    if (status == KERRSPIN_OK) {
        status = read_header(&h5, data, error);
        if (status == KERRSPIN_OK && !header_only)
            status = read_arrays(&h5, data, error);
        ks_h5_close(&h5);
    }
    if (status != KERRSPIN_OK)
        ks_prefix(error, "%s", path);
    return status;
}

kerrspin_status ks_table_data_write(const ks_table_data *data, const char *path,
                                    kerrspin_error *error)
{
    KS_TRY(ks_table_data_check(data, error));
    ks_h5 h5;
    ks_h5_create(&h5, format, data->spins ? data->chart.format_version : data->path.count ? 2 : 1);
    ks_h5_put_numbers(&h5, "/", "tolerance", 1, &data->tolerance);
    if (data->spins) {
        ks_h5_put_text(&h5, "/", "layout", "spins");
        ks_h5_put_numbers(&h5, "/", "a_range", 2, data->chart.a);
        ks_h5_put_numbers(&h5, "/", "rho_range", 2, data->chart.rho);
        ks_h5_put_numbers(&h5, "/", "e_top", 2, data->chart.e_top);
        if (data->tolerance_cap[0] > 0)
            ks_h5_put_numbers(&h5, "/", "tolerance_cap", 2, data->tolerance_cap);
        double orders[8];
        for (int d = 0; d < 4; d++) {
            orders[d] = data->axis_orders[0][d];
            orders[4 + d] = data->axis_orders[1][d];
        }
        if (orders[0] > 0)
            ks_h5_put_numbers(&h5, "/", "axis_orders", 8, orders);
    } else if (data->path.count) {
        ks_h5_put_text(&h5, "/", "layout", "path");
        ks_h5_put_numbers(&h5, "/", "a", 1, &data->a);
        ks_path_write(&h5, &data->path);
    } else {
        ks_h5_put_numbers(&h5, "/", "a", 1, &data->a);
        ks_h5_put_numbers(&h5, "/", "gap_range", 2, data->gap_range);
        ks_h5_put_numbers(&h5, "/", "gap_offset", 1, &data->gap_offset);
        ks_h5_put_numbers(&h5, "/", "stretch", 2, data->stretch);
    }
    ks_h5_put_integer(&h5, "/", "order", data->order);
    ks_h5_put_integer(&h5, "/", "checksum", ks_table_data_checksum(data));
    ks_h5_put_text(&h5, "/", "source", data->source);
    for (ks_array array = 0; array < KS_ARRAYS; array++) {
        const char *name = ks_array_path(data, array), *units = ks_array_units(data, array);
        const ks_shape shape = ks_array_shape(data, array);
        if (data->array[array] && data->compact && shape.rank > 1)
            ks_h5_put_unchecked(&h5, name, shape, array != KS_F0, data->array[array], units);
        else if (data->array[array])
            ks_h5_put_array(&h5, name, shape, data->array[array], units);
    }
    return ks_h5_save(&h5, path, error);
}
