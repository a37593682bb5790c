#include "study/sheet.h"

#include "core/csv.h"
#include "core/number.h"

#include <stdlib.h>
#include <string.h>

void ks_sheet_begin(ks_sheet *sheet, const char *path, const char *kind,
                    const kerrspin_config *config)
{
    *sheet = (ks_sheet){.path = path, .is_csv = ks_path_has_suffix(path, ".csv")};
    if (sheet->is_csv) {
        ks_sheet_put_text(sheet, "/", "format", KS_RESULT_FORMAT);
        ks_sheet_put_numbers(sheet, "/", "format_version", 1,
                             &(double){KERRSPIN_RESULT_FORMAT_VERSION});
        ks_sheet_put_text(sheet, "/", "program_version", kerrspin_version());
    } else {
        ks_h5_create(&sheet->h5, KS_RESULT_FORMAT, KERRSPIN_RESULT_FORMAT_VERSION);
    }
    ks_sheet_put_text(sheet, "/", "kind", kind);
    if (!config)
        return;
    char *text = NULL;
    if (ks_config_dump(config, &text, NULL) == KERRSPIN_OK)
        ks_sheet_put_text(sheet, "/", "config", text);
    else
        sheet->text.failed = sheet->h5.failed = true;
    free(text);
}

static void begin_comment(ks_sheet *sheet, const char *group, const char *name)
{
    const bool top = strcmp(group, "/") == 0;
    ks_buffer_print(&sheet->text, "# %s%s%s", top ? "" : group, top ? "" : "/", name);
}

void ks_sheet_put_text(ks_sheet *sheet, const char *group, const char *name, const char *text)
{
    if (!sheet->is_csv) {
        ks_h5_put_text(&sheet->h5, group, name, text);
        return;
    }
    begin_comment(sheet, group, name);
    ks_buffer_put(&sheet->text, ",");
    ks_csv_put_text(&sheet->text, text);
    ks_buffer_put(&sheet->text, "\n");
}

void ks_sheet_put_numbers(ks_sheet *sheet, const char *group, const char *name, size_t count,
                          const double *values)
{
    if (!sheet->is_csv) {
        ks_h5_put_numbers(&sheet->h5, group, name, count, values);
        return;
    }
    begin_comment(sheet, group, name);
    for (size_t i = 0; i < count; i++) {
        ks_buffer_put(&sheet->text, ",");
        ks_csv_put_number(&sheet->text, values[i]);
    }
    ks_buffer_put(&sheet->text, "\n");
}

kerrspin_status ks_sheet_save(ks_sheet *sheet, kerrspin_error *error)
{
    return sheet->is_csv ? ks_file_replace_text(sheet->path, &sheet->text, error)
                         : ks_h5_save(&sheet->h5, sheet->path, error);
}
