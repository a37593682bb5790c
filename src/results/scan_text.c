/* Reads the CSV of a scan back, also after a spreadsheet has saved it. */
#include "results/scan_file.h"

#include "core/csv.h"
#include "core/number.h"
#include "core/text.h"
#include "results/writer.h"

#include <stdlib.h>
#include <string.h>

enum {
    MOST_COLUMNS = KEY_COUNT + KS_MAX_MEASURED + KS_SCAN_TEXTS
};

static const size_t largest_file = (size_t)2000 << 20;

typedef struct {
    char *next, delimiter;
    int line;
    size_t count; /* without empty cells at the end */
    char *cell[MOST_COLUMNS];
} row;

/* Passes over blank rows. */
static bool next_row(row *at)
{
    for (at->count = 0; at->next && at->count == 0; at->line++) {
        char *rest = strsep(&at->next, "\n");
        for (size_t i = 0; rest && i < MOST_COLUMNS; i++)
            if (*(at->cell[i] = ks_csv_cut_cell(&rest, at->delimiter)))
                at->count = i + 1;
    }
    return at->count > 0;
}

static bool read_number(char *cell, double *value)
{
    char *comma = strchr(cell, ',');
    if (comma)
        *comma = '.';
    *value = !*cell ? NAN : *cell == '-' ? -INFINITY : INFINITY;
    return !*cell || strcmp(cell + (*cell == '-'), "inf") == 0 || ks_number_parse(cell, value);
}

typedef struct {
    const char *kind, *config, *keys;
    double version, fingerprint;
    row units;
} preamble;

/* Leaves `at` on the header. */
static void read_preamble(row *at, preamble *found)
{
    *found = (preamble){"", "", "", .fingerprint = NAN};
    while (next_row(at) && at->cell[0][0] == '#') {
        const char *name = ks_text_trim(at->cell[0] + 1);
        const char **text = strcmp(name, "kind") == 0     ? &found->kind
                            : strcmp(name, "config") == 0 ? &found->config
                            : strcmp(name, "keys") == 0   ? &found->keys
                                                          : NULL;
        double *number = strcmp(name, "format_version") == 0 ? &found->version
                         : strcmp(name, "fingerprint") == 0  ? &found->fingerprint
                                                             : NULL;
        if (text && at->count > 1)
            *text = at->cell[1];
        if (number && at->count > 1 && !read_number(at->cell[1], number))
            *number = NAN;
        if (strcmp(name, "units") == 0)
            found->units = *at;
    }
}

/* The columns of numbers are those that have units. Of the texts, only the names are kept. */
static kerrspin_status read_rows(row *at, const row *units, size_t most, double *values,
                                 const char **names, ks_h5 *h5, kerrspin_error *error)
{
    const row header = *at;
    const size_t numbers = units->count - 1;
    size_t rows = 0, name = numbers;
    while (name < header.count && strcmp(header.cell[name], "name") != 0)
        name++;
    for (; next_row(at); rows++) {
        for (size_t i = 0; i < numbers; i++)
            if (at->count <= numbers || !read_number(at->cell[i], &values[i * most + rows]))
                return KS_REFUSE(error, "line %d is cut short, or its %.60s is not a number",
                                 at->line, header.cell[i]);
        names[rows] = name < at->count ? ks_csv_plain_text(at->cell[name]) : "";
    }
    for (size_t i = 0; i < numbers; i++)
        ks_h5_put_array(h5, header.cell[i], (ks_shape){1, {rows}}, values + i * most,
                        units->cell[1 + i]);
    if (name < header.count)
        ks_h5_put_strings(h5, "name", rows, names);
    return h5->failed ? KS_REFUSE(error, "its header is not that of a scan") : KERRSPIN_OK;
}

static kerrspin_status convert(char *text, ks_h5 *h5, kerrspin_error *error)
{
    size_t most = 1;
    for (const char *end = text; (end = strchr(end, '\n')); end++)
        most++;
    const char *delimiter = strpbrk(text, ",;\t");
    row at = {text, .delimiter = *(delimiter ? delimiter : ",")};
    preamble found;
    read_preamble(&at, &found);
    if (strcmp(found.kind, "scan") != 0)
        return KS_REFUSE(error, *found.kind
                                    ? "only a scan is drawn from its CSV; run again with -o NAME.h5"
                                    : "is not a result: it has no line \"# kind\"; for a list of "
                                      "sources, run `kerrspin scan` first");
    if (found.units.count < 2 || at.count < found.units.count ||
        !(found.version >= 1 && found.version < 1e6))
        return KS_REFUSE(error, "lacks its line of units, its header or its format_version");
    double *values = calloc(most * found.units.count, sizeof *values);
    const char **names = calloc(most, sizeof *names);
    ks_h5_create(h5, KS_RESULT_FORMAT, (int)found.version);
    ks_h5_put_text(h5, "/", "kind", found.kind);
    ks_h5_put_text(h5, "/", "config", found.config);
    ks_h5_put_text(h5, "/", "keys", found.keys);
    ks_h5_put_numbers(h5, "/", "fingerprint", 1, &found.fingerprint);
    const kerrspin_status status =
        values && names ? read_rows(&at, &found.units, most, values, names, h5, error)
                        : KS_NO_MEMORY(error);
    free(values);
    free(names);
    if (status != KERRSPIN_OK)
        ks_result_close(h5);
    return status;
}

kerrspin_status ks_result_open(ks_h5 *h5, const char *path, kerrspin_error *error)
{
    kerrspin_status status;
    if (ks_path_has_suffix(path, ".csv")) {
        char *text;
        KS_TRY(ks_text_read(path, largest_file, &text, error));
        status = convert(text, h5, error);
        free(text);
    } else {
        status = ks_h5_open(h5, path, error);
    }
    if (status != KERRSPIN_OK)
        ks_prefix(error, "%s", path);
    return status;
}

void ks_result_close(ks_h5 *h5)
{
    ks_h5_close(h5);
    free(h5->image);
}
