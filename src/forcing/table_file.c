/* The HDF5 layout of a table, as docs/tables.md describes it. */
#include "forcing/table_data.h"

#include "core/file.h"
#include "core/number.h"

#include <math.h>
#include <unistd.h>

static const char format[] = "kerrspin table";

static kerrspin_status read_header(ks_h5 *h5, ks_table_data *data, kerrspin_error *error)
{
    KS_TRY(ks_h5_require_format(h5, format, KERRSPIN_TABLE_FORMAT_VERSION, &data->format_version,
                                error));
    double order = KS_DEFAULT_ORDER;
    const struct {
        const char *name;
        size_t count;
        double *values;
        bool required;
    } attributes[] = {{"a", 1, &data->a, true},
                      {"tolerance", 1, &data->tolerance, true},
                      {"gap_range", 2, data->gap_range, true},
                      {"gap_offset", 1, &data->gap_offset, false},
                      {"stretch", 2, data->stretch, false},
                      {"order", 1, &order, false}};
    for (size_t i = 0; i < KS_COUNT(attributes); i++)
        if ((attributes[i].required || ks_h5_has_attribute(h5, "/", attributes[i].name)) &&
            !ks_h5_get_numbers(h5, "/", attributes[i].name, attributes[i].count,
                               attributes[i].values))
            return KS_REFUSE(error, "the attribute \"%s\" is missing or is not %zu number(s)",
                             attributes[i].name, attributes[i].count);
    data->order = fabs(order) < 1e6 ? (int)order : 0;
    ks_h5_get_text(h5, "/", "program_version", data->program_version, sizeof data->program_version);
    ks_h5_get_text(h5, "/", "source", data->source, sizeof data->source);

    double nodes[3];
    for (ks_array axis = 0; axis < 3; axis++) {
        ks_shape shape;
        KS_TRY(ks_h5_get_shape(h5, ks_array_path(axis), &shape, error));
        nodes[axis] = (double)shape.size[0];
    }
    return ks_table_data_size(data, nodes, error);
}

static kerrspin_status read_arrays(ks_h5 *h5, ks_table_data *data, kerrspin_error *error)
{
    for (ks_array array = 0; array < KS_ARRAYS; array++) {
        if (array > KS_F0 && !ks_h5_has(h5, ks_array_path(array)))
            continue;
        KS_TRY(ks_table_data_add(data, array, array, error));
        KS_TRY(ks_h5_get_array(h5, ks_array_path(array), ks_array_shape(data, array),
                               data->array[array], error));
    }
    KS_TRY(ks_table_data_check(data, error));
    double stored;
    if (ks_h5_has_attribute(h5, "/", "checksum") &&
        !(ks_h5_get_numbers(h5, "/", "checksum", 1, &stored) &&
          stored == ks_table_data_checksum(data)))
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
    ks_h5_create(&h5, format, KERRSPIN_TABLE_FORMAT_VERSION);
    ks_h5_put_numbers(&h5, "/", "a", 1, &data->a);
    ks_h5_put_numbers(&h5, "/", "tolerance", 1, &data->tolerance);
    ks_h5_put_numbers(&h5, "/", "gap_range", 2, data->gap_range);
    ks_h5_put_numbers(&h5, "/", "gap_offset", 1, &data->gap_offset);
    ks_h5_put_numbers(&h5, "/", "stretch", 2, data->stretch);
    ks_h5_put_integer(&h5, "/", "order", data->order);
    ks_h5_put_integer(&h5, "/", "checksum", ks_table_data_checksum(data));
    ks_h5_put_text(&h5, "/", "source", data->source);
    for (ks_array array = 0; array < KS_ARRAYS; array++)
        if (data->array[array])
            ks_h5_put_array(&h5, ks_array_path(array), ks_array_shape(data, array),
                            data->array[array], ks_array_units(array));
    return ks_h5_save(&h5, path, error);
}
