/* The file of a scan, as docs/formats.md describes it. */
#include "core/csv.h"
#include "core/number.h"
#include "results/writer.h"
#include "study/scan.h"

#include <stdlib.h>

static const char *const text_names[KS_TEXTS] = {"stop_reason", "error", "terms", "table_identity"};

typedef struct {
    const char *name, *units;
} heading;

static heading column_at(const ks_scan *scan, size_t index)
{
    if (index >= (size_t)scan->points.keys) {
        const ks_column *column = &scan->measure.columns[index - (size_t)scan->points.keys];
        return (heading){column->name, column->units};
    }
    const ks_key_facts *facts = ks_key_about(scan->points.key[index]);
    return (heading){facts->name, facts->units ? facts->units : "1"};
}

static const char *text_at(const ks_scan *scan, int which, size_t point)
{
    return scan->text[which][point] ? scan->text[which][point] : "";
}

static void put_rows(ks_buffer *out, const ks_scan *scan)
{
    ks_buffer_put(out, "# units");
    for (size_t i = 0; i < scan->columns; i++)
        ks_buffer_print(out, ",%s", column_at(scan, i).units);
    ks_buffer_put(out, "\n");
    for (size_t i = 0; i < scan->columns; i++)
        ks_buffer_print(out, "%s,", column_at(scan, i).name);
    for (int i = 0; i < KS_TEXTS; i++)
        ks_buffer_print(out, "%s%c", text_names[i], i + 1 < KS_TEXTS ? ',' : '\n');
    for (size_t point = 0; point < scan->points.count; point++) {
        for (size_t i = 0; i < scan->columns; i++) {
            ks_csv_put_number(out, scan->values[i * scan->points.count + point]);
            ks_buffer_put(out, ",");
        }
        for (int i = 0; i < KS_TEXTS; i++) {
            ks_csv_put_text(out, text_at(scan, i, point));
            ks_buffer_put(out, i + 1 < KS_TEXTS ? "," : "\n");
        }
    }
}

static void put_datasets(ks_h5 *h5, const ks_scan *scan)
{
    const size_t count = scan->points.count;
    for (size_t i = 0; i < scan->columns; i++)
        ks_h5_put_array(h5, column_at(scan, i).name, (ks_shape){1, {count}},
                        scan->values + i * count, column_at(scan, i).units);
    const char **strings = malloc(count * sizeof(char *));
    h5->failed |= !strings;
    for (int i = 0; i < KS_TEXTS && strings; i++) {
        for (size_t point = 0; point < count; point++)
            strings[point] = text_at(scan, i, point);
        ks_h5_put_strings(h5, text_names[i], count, strings);
    }
    free(strings);
}

static kerrspin_status write_scan(const ks_scan *scan, const char *path, kerrspin_error *error)
{
    const ks_points *points = &scan->points;
    char keys[KEY_COUNT * 32];
    double shape[KEY_COUNT + 1] = {(double)points->rows};
    size_t used = 0, rank = points->rows > 0;
    for (int i = 0; i < points->keys; i++)
        used += ks_format(keys + used, sizeof keys - used, i ? ",%s" : "%s",
                          column_at(scan, (size_t)i).name);
    for (int i = 0; i < points->config->axes; i++)
        shape[rank++] = (double)points->config->axis[i].count;

    ks_writer writer;
    ks_writer_begin(&writer, path, "scan", points->config);
    ks_writer_put_text(&writer, "/", "measure", scan->measure.name);
    ks_writer_put_text(&writer, "/", "keys", keys);
    ks_writer_put_numbers(&writer, "/", "shape", rank, shape);
    if (writer.is_csv)
        put_rows(&writer.text, scan);
    else
        put_datasets(&writer.h5, scan);
    return ks_writer_save(&writer, error);
}

kerrspin_status kerrspin_scan_run(const kerrspin_config *config, const char *path,
                                  const kerrspin_observer *observer, kerrspin_scan_summary *summary,
                                  kerrspin_error *error)
{
    *summary = (kerrspin_scan_summary){0};
    KS_TRY(ks_config_spare_inputs(config, path, error));
    KS_TRY(ks_file_make_folders(path, error));
    ks_warn_of_misnamed_file(path, true, observer);
    ks_scan scan;
    kerrspin_status status = ks_scan_solve(config, observer, &scan, error);
    if (status == KERRSPIN_OK) {
        *summary = ks_scan_summarise(&scan);
        status = write_scan(&scan, path, error);
    }
    ks_scan_free(&scan);
    return status;
}
