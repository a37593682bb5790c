/* A user's noise curve. */
#include "core/csv.h"
#include "core/text.h"
#include "detector/noise.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

typedef struct {
    double frequency, density;
    int line;
} row;

enum {
    FREQUENCY,
    DENSITY,
    AMPLITUDE
};

/* The first column whose heading, but for its units, is one of that quantity's; or -1. */
static int find_column(const ks_csv *csv, int quantity)
{
    static const char *const names[][4] = {{"f", "freq", "frequency", "f_hz"},
                                           {"s_n", "sn", "psd", "noise"},
                                           {"asd", "sqrt", "h_c", "strain"}};
    for (int column = 0; column < csv->columns; column++) {
        const size_t length = strcspn(csv->cell[column], " ([/");
        for (size_t i = 0; i < KS_COUNT(names[0]); i++)
            if (strlen(names[quantity][i]) == length &&
                strncasecmp(csv->cell[column], names[quantity][i], length) == 0)
                return column;
    }
    return -1;
}

static bool is_header(const ks_csv *csv)
{
    return (csv->delimiter != ' ' || csv->columns == 2) && find_column(csv, FREQUENCY) >= 0 &&
           (find_column(csv, DENSITY) >= 0 || find_column(csv, AMPLITUDE) >= 0);
}

/* One small number makes a row data, so that a damaged first row is not taken for a title. */
static bool is_first(const ks_csv *csv)
{
    double value;
    for (int column = 0; column < 2 && csv->columns >= 2; column++)
        if (ks_csv_number(csv, column, &value, NULL) == KERRSPIN_OK && fabs(value) < 1 &&
            (csv->delimiter != ' ' || csv->columns == 2))
            return true;
    return is_header(csv);
}

static kerrspin_status read_row(const ks_csv *csv, int width, const int columns[2], row *read,
                                kerrspin_error *error)
{
    /* Within these, products of weights and powers cannot overflow. */
    const double least = 1e-100, most = 1e100;
    if (csv->columns > width)
        return KS_REFUSE(error,
                         "line %d has %d columns, not %d; a header may name them, as f and S_n",
                         csv->line, csv->columns, width);
    KS_TRY(ks_csv_number(csv, columns[FREQUENCY], &read->frequency, error));
    read->line = csv->line;
    if (read->frequency == 0)
        return KERRSPIN_OK;
    KS_TRY(ks_csv_number(csv, columns[DENSITY], &read->density, error));
    if (!(fmin(read->frequency, read->density) > least &&
          fmax(read->frequency, read->density) < most))
        return KS_REFUSE(error, "line %d: f = %g and S_n = %g must be positive and finite",
                         csv->line, read->frequency, read->density);
    return KERRSPIN_OK;
}

/* A row at f = 0, as Fourier grids have, is passed over. The caller frees the rows. */
static kerrspin_status read_rows(char *text, row **rows, size_t *count, kerrspin_error *error)
{
    ks_csv csv;
    KS_TRY(ks_csv_open(&csv, text, is_first, "a pair of f in Hz and S_n in 1/Hz", error));
    const bool headed = is_header(&csv);
    const int width = headed ? csv.columns : 2;
    const int columns[2] = {headed ? find_column(&csv, FREQUENCY) : 0,
                            headed ? find_column(&csv, DENSITY) : 1};
    if (columns[DENSITY] < 0)
        return KS_REFUSE(error,
                         "line %d names an amplitude; give the power spectral density S_n, in 1/Hz",
                         csv.line);
    size_t capacity = 0;
    for (bool more = !headed || ks_csv_next(&csv); more; more = ks_csv_next(&csv)) {
        if (*count == capacity) {
            row *grown = realloc(*rows, (capacity = 2 * capacity + 256) * sizeof *grown);
            if (!grown)
                return KS_NO_MEMORY(error);
            *rows = grown;
        }
        KS_TRY(read_row(&csv, width, columns, *rows + *count, error));
        *count += (*rows)[*count].frequency > 0;
    }
    return KERRSPIN_OK;
}

static int by_frequency(const void *left, const void *right)
{
    const row *one = left, *other = right;
    return (one->frequency > other->frequency) - (one->frequency < other->frequency);
}

/* Between rows the noise is a power law. */
static kerrspin_status tabulate(const char *path, row *rows, size_t count, kerrspin_noise **noise,
                                kerrspin_error *error)
{
    if (count < 2)
        return KS_REFUSE(error, "needs at least two rows of f and S_n");
    qsort(rows, count, sizeof *rows, by_frequency);
    for (size_t i = 1; i < count; i++)
        if (rows[i].frequency == rows[i - 1].frequency)
            return KS_REFUSE(error, "lines %d and %d both have f = %g", rows[i - 1].line,
                             rows[i].line, rows[i].frequency);
    if (!(*noise = ks_noise_alloc(path, rows[0].frequency, rows[count - 1].frequency)))
        return KS_NO_MEMORY(error);
    const row *below = rows;
    for (int i = 0; i <= KS_NOISE_NODES; i++) {
        const double f = fmin(ks_noise_node(*noise, i), rows[count - 1].frequency);
        while (below[1].frequency < f)
            below++;
        const double share = log(f / below->frequency) / log(below[1].frequency / below->frequency);
        (*noise)->weight[i] = pow(below->density, share - 1) * pow(below[1].density, -share);
    }
    return KERRSPIN_OK;
}

kerrspin_status kerrspin_noise_read(const char *path, kerrspin_noise **noise, kerrspin_error *error)
{
    const size_t largest_file = (size_t)256 << 20;
    *noise = NULL;
    char *text;
    KS_TRY(ks_text_read(path, largest_file, &text, error));
    row *rows = NULL;
    size_t count = 0;
    kerrspin_status status = read_rows(text, &rows, &count, error);
    if (status == KERRSPIN_OK)
        status = tabulate(path, rows, count, noise, error);
    if (status != KERRSPIN_OK)
        ks_prefix(error, "%s", path);
    free(rows);
    free(text);
    return status;
}
