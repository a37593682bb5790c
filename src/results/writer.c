#include "results/writer.h"

#include "core/csv.h"
#include "core/draft.h"
#include "core/number.h"

#include <stdlib.h>
#include <string.h>

void ks_writer_begin(ks_writer *writer, const char *path, const char *kind,
                     const kerrspin_config *config)
{
    ks_writer_begin_draft(writer, path, NULL, kind, config);
}

void ks_writer_begin_draft(ks_writer *writer, const char *path, const char *draft, const char *kind,
                           const kerrspin_config *config)
{
    *writer = (ks_writer){.path = path, .is_csv = ks_path_has_suffix(path, ".csv")};
    if (writer->is_csv) {
        ks_writer_put_text(writer, "/", "format", KS_RESULT_FORMAT);
        ks_writer_put_numbers(writer, "/", "format_version", 1,
                              &(double){KERRSPIN_RESULT_FORMAT_VERSION});
        ks_writer_put_text(writer, "/", "program_version", kerrspin_version());
    } else if (draft) {
        ks_h5_create_on_disk(&writer->h5, draft, KS_RESULT_FORMAT, KERRSPIN_RESULT_FORMAT_VERSION);
    } else {
        ks_h5_create(&writer->h5, KS_RESULT_FORMAT, KERRSPIN_RESULT_FORMAT_VERSION);
    }
    ks_writer_put_text(writer, "/", "kind", kind);
    if (!config)
        return;
    char *text = NULL;
    if (ks_config_dump(config, &text, NULL) == KERRSPIN_OK)
        ks_writer_put_text(writer, "/", "config", text);
    else
        writer->text.failed = writer->h5.failed = true;
    free(text);
}

static void begin_comment(ks_writer *writer, const char *group, const char *name)
{
    const bool top = strcmp(group, "/") == 0;
    ks_buffer_print(&writer->text, "# %s%s%s", top ? "" : group, top ? "" : "/", name);
}

void ks_writer_put_text(ks_writer *writer, const char *group, const char *name, const char *text)
{
    if (!writer->is_csv) {
        ks_h5_put_text(&writer->h5, group, name, text);
        return;
    }
    begin_comment(writer, group, name);
    ks_buffer_put(&writer->text, ",");
    ks_csv_put_text(&writer->text, text);
    ks_buffer_put(&writer->text, "\n");
}

void ks_writer_put_numbers(ks_writer *writer, const char *group, const char *name, size_t count,
                           const double *values)
{
    if (!writer->is_csv) {
        ks_h5_put_numbers(&writer->h5, group, name, count, values);
        return;
    }
    begin_comment(writer, group, name);
    for (size_t i = 0; i < count; i++) {
        ks_buffer_put(&writer->text, ",");
        ks_csv_put_number(&writer->text, values[i]);
    }
    ks_buffer_put(&writer->text, "\n");
}

void ks_writer_put_list(ks_writer *writer, const char *group, const char *name, size_t count,
                        const double *values)
{
    if (writer->is_csv)
        ks_writer_put_numbers(writer, group, name, count, values);
    else
        ks_h5_put_list(&writer->h5, group, name, count, values);
}

kerrspin_status ks_writer_save(ks_writer *writer, kerrspin_error *error)
{
    return writer->is_csv ? ks_file_replace_text(writer->path, &writer->text, error)
                          : ks_h5_save(&writer->h5, writer->path, error);
}

void ks_warn_of_misnamed_file(const char *path, bool may_be_csv, const kerrspin_observer *observer)
{
    static const char *const endings[] = {".csv", ".tsv",  ".txt",  ".dat", ".json", ".npy", ".npz",
                                          ".pkl", ".fits", ".xlsx", ".png", ".svg",  ".pdf"};
    for (size_t i = may_be_csv; i < KS_COUNT(endings); i++)
        if (ks_path_has_suffix(path, endings[i]))
            ks_note(observer, "warning: %s holds HDF5, in spite of its name; end the name in .h5%s",
                    path, may_be_csv ? ", or in .csv for text" : "");
}
