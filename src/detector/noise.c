#include "detector/noise.h"

#include "core/csv.h"
#include "core/number.h"
#include "core/text.h"

#include <stdlib.h>

static kerrspin_noise *noise_alloc(const char *name, double low, double high)
{
    kerrspin_noise *noise = malloc(sizeof *noise);
    if (noise) {
        *noise = (kerrspin_noise){{low, high},
                                  {low, high},
                                  log(low),
                                  .nodes_per_e_fold = (KS_NOISE_NODES - 1) / log(high / low)};
        ks_format(noise->name, sizeof noise->name, "%s", name);
    }
    return noise;
}

static double node_frequency(const kerrspin_noise *noise, int node)
{
    return exp(noise->origin + node / noise->nodes_per_e_fold);
}

/* Eq. (39), without the foreground. */
static double lisa_instrument(double f)
{
    const double arm = 2.5e9, transfer = 299792458 / (2 * M_PI * arm), cosine = cos(f / transfer);
    const double metrology = 1.5e-11 * 1.5e-11 * (1 + pow(2e-3 / f, 4));
    const double acceleration = 3e-15 * 3e-15 * (1 + pow(4e-4 / f, 2)) * (1 + pow(f / 8e-3, 4));
    return 10 / (3 * arm * arm) *
           (metrology + 2 * (1 + cosine * cosine) * acceleration / pow(2 * M_PI * f, 4)) *
           (1 + 0.6 * pow(f / transfer, 2));
}

/* Table 1 of Robson, Cornish and Liu. */
static const struct foreground {
    double years, alpha, beta, kappa, gamma, knee;
} foregrounds[] = {{0.5, 0.133, 243, 482, 917, 2.58e-3},
                   {1, 0.171, 292, 1020, 1680, 2.15e-3},
                   {2, 0.165, 299, 611, 1340, 1.73e-3},
                   {4, 0.138, -221, 521, 1680, 1.13e-3}};

/* 1 + tanh y = 2/(1 + exp(-2y)), which falls faster than the other exponential grows. */
static double lisa_foreground(const struct foreground *fit, double f)
{
    return 9e-45 * pow(f, -7.0 / 3) *
           exp(-pow(f, fit->alpha) + fit->beta * f * sin(fit->kappa * f)) * 2 /
           (1 + exp(2 * fit->gamma * (f - fit->knee)));
}

kerrspin_status kerrspin_noise_lisa(double foreground_years, kerrspin_noise **noise,
                                    kerrspin_error *error)
{
    *noise = NULL;
    const struct foreground *fit = NULL;
    for (size_t i = 0; i < KS_COUNT(foregrounds); i++)
        fit = foregrounds[i].years == foreground_years ? &foregrounds[i] : fit;
    if (!fit && foreground_years != 0)
        return KS_REFUSE(error,
                         "foreground_years = %g must be 0.5, 1, 2 or 4, or 0 for no foreground",
                         foreground_years);
    kerrspin_noise *made = *noise = noise_alloc("LISA's band", 1e-5, 1);
    if (!made)
        return KS_NO_MEMORY(error);
    made->band[0] = 1e-4; /* the mission's requirement; the curve goes on below it */
    for (int i = 0; i <= KS_NOISE_NODES; i++) {
        const double f = node_frequency(made, i);
        made->weight[i] = 1 / (lisa_instrument(f) + (fit ? lisa_foreground(fit, f) : 0));
    }
    return KERRSPIN_OK;
}

typedef struct {
    double frequency, density;
    int line;
} row;

static bool has_two_numbers(const ks_csv *csv)
{
    double value;
    return csv->columns >= 2 && ks_csv_number(csv, 0, &value, NULL) == KERRSPIN_OK &&
           ks_csv_number(csv, 1, &value, NULL) == KERRSPIN_OK;
}

static kerrspin_status read_row(const ks_csv *csv, row *read, kerrspin_error *error)
{
    /* Within these, products of weights and powers cannot overflow. */
    const double faintest = 1e-100, loudest = 1e100;
    if (csv->columns != 2)
        return KS_REFUSE(error,
                         "line %d has %d columns, and must have two: f in Hz and S_n in 1/Hz",
                         csv->line, csv->columns);
    KS_TRY(ks_csv_number(csv, 0, &read->frequency, error));
    KS_TRY(ks_csv_number(csv, 1, &read->density, error));
    read->line = csv->line;
    if (read->frequency != 0 && !(read->frequency > faintest && read->frequency < loudest &&
                                  read->density > faintest && read->density < loudest))
        return KS_REFUSE(error, "line %d: f = %g and S_n = %g must be positive and finite",
                         csv->line, read->frequency, read->density);
    return KERRSPIN_OK;
}

/* A row at f = 0, as Fourier grids have, is passed over. The caller frees the rows. */
static kerrspin_status read_rows(char *text, row **rows, size_t *count, kerrspin_error *error)
{
    ks_csv csv;
    KS_TRY(ks_csv_open(&csv, text, has_two_numbers, "rows of f in Hz and S_n in 1/Hz", error));
    size_t capacity = 0;
    do {
        if (*count == capacity) {
            row *grown = realloc(*rows, (capacity = 2 * capacity + 256) * sizeof *grown);
            if (!grown)
                return KS_NO_MEMORY(error);
            *rows = grown;
        }
        KS_TRY(read_row(&csv, *rows + *count, error));
        *count += (*rows)[*count].frequency > 0;
    } while (ks_csv_next(&csv));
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
    if (!(*noise = noise_alloc(path, rows[0].frequency, rows[count - 1].frequency)))
        return KS_NO_MEMORY(error);
    const row *below = rows;
    for (int i = 0; i <= KS_NOISE_NODES; i++) {
        const double f = fmin(node_frequency(*noise, i), rows[count - 1].frequency);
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

void kerrspin_noise_free(kerrspin_noise *noise)
{
    free(noise);
}

double kerrspin_noise_density(const kerrspin_noise *noise, double frequency)
{
    return ks_noise_spans(noise, frequency) ? 1 / ks_noise_weight(noise, frequency) : INFINITY;
}
