#include "core/csv.h"

#include "core/number.h"
#include "core/text.h"

#include <math.h>
#include <string.h>
#include <strings.h>

enum {
    LONGEST_FIRST_ROW = 4096
};

static const char formula_signs[] = "=+-@\t\r";

char *ks_csv_cut_cell(char **cursor, char delimiter)
{
    char *read = *cursor + strspn(*cursor, delimiter == '\t' ? " " : " \t"), *start = read;
    char *write = read;
    bool quoted = *read == '"';
    for (read += quoted; *read; read++) {
        if (quoted && *read == '"' && read[1] != '"') {
            quoted = false;
            continue;
        }
        if (!quoted && (*read == delimiter || (delimiter == ' ' && *read == '\t')))
            break;
        read += quoted && *read == '"';
        *write++ = *read;
    }
    *cursor = *read ? read + 1 : NULL;
    *write = '\0';
    return ks_text_trim(start);
}

static bool heads_remarks(const char *name)
{
    static const char *const names[] = {"name",    "label",    "note",   "notes",
                                        "comment", "comments", "remarks"};
    for (size_t i = 0; i < KS_COUNT(names); i++)
        if (strcasecmp(name, names[i]) == 0)
            return true;
    return false;
}

static void split(ks_csv *csv, char *line, bool is_header)
{
    csv->columns = 0;
    csv->overflowed = false;
    csv->name = "";
    if (is_header) {
        csv->remarks = 0;
        csv->name_place = -1;
    }
    for (int place = 0, kept = 0; line; place++) {
        char *cell = ks_csv_cut_cell(&line, csv->delimiter);
        if (place >= KS_CSV_MAX_COLUMNS) {
            csv->overflowed |= *cell != '\0';
            continue;
        }
        if (is_header && heads_remarks(cell))
            csv->remarks |= (uint64_t)1 << place;
        if (is_header && (strcasecmp(cell, "name") == 0 ||
                          (csv->name_place < 0 && strcasecmp(cell, "label") == 0)))
            csv->name_place = place;
        if (place == csv->name_place)
            csv->name = cell;
        if (csv->remarks >> place & 1)
            continue;
        csv->cell[kept++] = cell;
        csv->columns = *cell ? kept : csv->columns;
    }
}

/* A spreadsheet's #N/A or #DIV/0! is a bad value, not a comment. */
static bool is_comment(const char *cell)
{
    const size_t word = strspn(cell, "#ABCDEFGHIJKLMNOPQRSTUVWXYZ/0");
    return cell[0] == '#' && strcmp(cell, "#N/A") != 0 && strcmp(cell + word, "!") != 0 &&
           strcmp(cell + word, "?") != 0;
}

static char *cut_line(ks_csv *csv)
{
    char *line = csv->next, *end = strchr(line, '\n');
    csv->next = end ? end + 1 : NULL;
    csv->line++;
    if (end)
        *end = '\0';
    return line;
}

/* "1,234" could be a thousand; "0,234", "1,2" and "1,234e5" could not. */
static bool could_group_thousands(const char *start, const char *comma)
{
    int before = 0;
    while (comma - before > start && strchr("0123456789", comma[-before - 1]))
        before++;
    return before >= 1 && before <= 3 && comma[-before] != '0' &&
           strspn(comma + 1, "0123456789") == 3 && !(comma[4] && strchr("eEdD", comma[4]));
}

static bool has_decimal_comma(const char *text)
{
    for (const char *comma = strchr(text, ','); comma; comma = strchr(comma + 1, ','))
        if (comma[1] >= '0' && comma[1] <= '9' && !could_group_thousands(text, comma))
            return true;
    return false;
}

kerrspin_status ks_csv_open(ks_csv *csv, char *text, bool (*is_first)(const ks_csv *),
                            const char *expected, kerrspin_error *error)
{
    *csv = (ks_csv){.next = text};
    while (csv->next) {
        char *line = cut_line(csv), copy[LONGEST_FIRST_ROW];
        line += strspn(line, "# ");
        const size_t length = strlen(line);
        /* A single column splits under no delimiter; ';' then leaves decimal commas whole. */
        const char *delimiters = strpbrk(line, ";\t, ") ? "\t;, " : ";";
        for (; *delimiters && length < sizeof copy; delimiters++) {
            if (*delimiters != ';' && !strchr(line, *delimiters))
                continue;
            csv->delimiter = *delimiters;
            split(csv, memcpy(copy, line, length + 1), true);
            const bool found = csv->columns > 0 && !csv->overflowed && is_first(csv);
            split(csv, found ? line : NULL, true);
            if (found) {
                csv->comma_is_decimal =
                    csv->delimiter != ',' && csv->next && has_decimal_comma(csv->next);
                return KERRSPIN_OK;
            }
        }
    }
    return KS_REFUSE(error, "no row is %s", expected);
}

bool ks_csv_next(ks_csv *csv)
{
    while (csv->next) {
        split(csv, cut_line(csv), false);
        if (csv->columns > 0 && !is_comment(csv->cell[0]))
            return true;
    }
    return false;
}

kerrspin_status ks_csv_check_width(const ks_csv *csv, int columns, kerrspin_error *error)
{
    if (csv->columns == columns && !csv->overflowed)
        return KERRSPIN_OK;
    return KS_REFUSE(error, "line %d has %d values where %d are expected%s", csv->line,
                     csv->columns, columns,
                     csv->delimiter == ',' && csv->columns > columns
                         ? "; with decimal commas, separate the columns by semicolons"
                         : "");
}

kerrspin_status ks_csv_number(const ks_csv *csv, int column, double *value, kerrspin_error *error)
{
    const char *cell = column < csv->columns ? csv->cell[column] : "";
    const char *point = strchr(cell, '.');
    if (point && csv->comma_is_decimal && could_group_thousands(cell, point))
        return KS_REFUSE(error,
                         "line %d, column %d: the point in \"%.60s\" could mark thousands, in a "
                         "file with decimal commas; write the number without it",
                         csv->line, column + 1, cell);
    if (ks_number_parse(cell, value))
        return KERRSPIN_OK;
    char copy[128];
    char *comma = ks_format(copy, sizeof copy, "%s", cell) < sizeof copy ? strchr(copy, ',') : NULL;
    if (comma && could_group_thousands(copy, comma) && !csv->comma_is_decimal)
        return KS_REFUSE(error,
                         "line %d, column %d: the comma in \"%s\" could mark decimals or "
                         "thousands; write the number with a decimal point or in full",
                         csv->line, column + 1, cell);
    if (comma)
        *comma = '.';
    if (comma && ks_number_parse(copy, value))
        return KERRSPIN_OK;
    return KS_REFUSE(error, "line %d, column %d: \"%.60s\" is not a finite number", csv->line,
                     column + 1, cell);
}

void ks_csv_put_text(ks_buffer *out, const char *text)
{
    ks_buffer_put(out, *text && strchr(formula_signs, *text) ? "\"'" : "\"");
    for (; *text; text++)
        ks_buffer_add(out,
                      *text == '"'                 ? "\"\""
                      : (unsigned char)*text < ' ' ? " "
                                                   : text,
                      1 + (*text == '"'));
    ks_buffer_put(out, "\"");
}

const char *ks_csv_plain_text(const char *cell)
{
    return cell + (cell[0] == '\'' && cell[1] && strchr(formula_signs, cell[1]));
}

void ks_csv_put_number(ks_buffer *out, double value)
{
    char text[KS_NUMBER_CHARS];
    if (!isnan(value))
        ks_buffer_put(out, ks_number_text(value, text));
}
