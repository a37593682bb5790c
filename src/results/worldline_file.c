#include "results/worldline_file.h"

#include "core/csv.h"

static const struct {
    const char *name, *units;
} columns[] = {{"mino_time", "1/M"}, {"t", "M"},          {"r", "M"},        {"z", "1"},
               {"phi", "rad"},       {"tau", "M"},        {"body_t", "M"},   {"body_r", "M"},
               {"body_z", "1"},      {"body_phi", "rad"}, {"body_tau", "M"}, {"psi", "rad"},
               {"u_t", "1"},         {"u_r", "1"},        {"u_z", "1/M"},    {"u_phi", "1/M"},
               {"spin_t", "M"},      {"spin_r", "M"},     {"spin_z", "1"},   {"spin_phi", "1"}};

_Static_assert(KS_COUNT(columns) == KS_WORLDLINE_COLUMNS, "one column for each member");

const char *ks_worldline_column(size_t column)
{
    return columns[column].name;
}

void ks_worldline_put_rows(ks_buffer *out, size_t count, const double *values)
{
    for (size_t j = 0; j < KS_WORLDLINE_COLUMNS; j++)
        ks_buffer_print(out, "%s%c", columns[j].name, j + 1 < KS_WORLDLINE_COLUMNS ? ',' : '\n');
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < KS_WORLDLINE_COLUMNS; j++) {
            ks_csv_put_number(out, values[j * count + i]);
            ks_buffer_put(out, j + 1 < KS_WORLDLINE_COLUMNS ? "," : "\n");
        }
}

kerrspin_status ks_worldline_write(kerrspin_elements at, kerrspin_spin spin, const double phases[3],
                                   size_t count, const double *values, const char *path,
                                   kerrspin_error *error)
{
    ks_writer writer;
    ks_writer_begin(&writer, path, "worldline", NULL);
    ks_writer_put_numbers(&writer, "/", "a_p_e_x", 4, (const double[4]){at.a, at.p, at.e, at.x});
    ks_writer_put_numbers(&writer, "/", "spin_parallel_perpendicular", 2,
                          (const double[2]){spin.parallel, spin.perpendicular});
    ks_writer_put_numbers(&writer, "/", "phases", 3, phases);
    if (writer.is_csv)
        ks_worldline_put_rows(&writer.text, count, values);
    for (size_t j = 0; j < KS_WORLDLINE_COLUMNS && !writer.is_csv; j++)
        ks_h5_put_array(&writer.h5, columns[j].name, (ks_shape){1, {count}}, values + j * count,
                        columns[j].units);
    return ks_writer_save(&writer, error);
}
