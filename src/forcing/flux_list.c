#include "forcing/flux_list.h"

#include "core/csv.h"
#include "core/number.h"
#include "core/text.h"
#include "orbit/geodesic.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
    HUGHES_COLUMNS = 20,
    ORBIT_COLUMNS = 4,
    GAUGE_COLUMN = ORBIT_COLUMNS + 6,
    KNOWN_COLUMNS
};

static const char *const column_names[KNOWN_COLUMNS] = {
    "a", "p", "e", "x", "flux_E", "flux_Lz", "flux_K", "spin_E", "spin_Lz", "spin_K", "gauge"};

static int column_named(const char *name)
{
    for (int i = 0; i < KNOWN_COLUMNS; i++)
        if (strcasecmp(name, column_names[i]) == 0)
            return i;
    return -1;
}

static bool is_header(const ks_csv *csv)
{
    int known = 0;
    for (int i = 0; i < csv->columns; i++)
        known += column_named(csv->cell[i]) >= 0;
    return known >= ORBIT_COLUMNS && 2 * known > csv->columns;
}

static bool is_hughes_row(const ks_csv *csv)
{
    double value;
    return csv->columns == HUGHES_COLUMNS && ks_csv_number(csv, 0, &value, NULL) == KERRSPIN_OK &&
           ks_csv_number(csv, HUGHES_COLUMNS - 1, &value, NULL) == KERRSPIN_OK;
}

static bool is_either(const ks_csv *csv)
{
    return is_header(csv) || is_hughes_row(csv);
}

/* Checks the orbit and appends a row for it, with its fluxes still to fill. */
static kerrspin_status add_row(ks_flux_list *list, const double *values, int line, ks_geodesic *g,
                               kerrspin_error *error)
{
    kerrspin_elements orbit = {values[0], values[1], values[2], values[3]};
    if (fabs(fabs(orbit.x) - 1) < 1e-14) /* some codes cannot take x = +-1 itself */
        orbit.x = ks_sense(orbit.x);
    if (ks_geodesic_solve(orbit, g, error) != KERRSPIN_OK) {
        ks_prefix(error, "line %d", line);
        return KERRSPIN_BAD_INPUT;
    }
    if (list->count == KERRSPIN_MAX_TABLE_NODES)
        return KS_REFUSE(error, "has more than the limit of %d orbits", KERRSPIN_MAX_TABLE_NODES);
    if (list->count == list->capacity) {
        ks_flux_row *rows = realloc(list->rows, (2 * list->capacity + 64) * sizeof *rows);
        if (!rows)
            return KS_NO_MEMORY(error);
        list->rows = rows;
        list->capacity = 2 * list->capacity + 64;
    }
    list->rows[list->count++] = (ks_flux_row){
        .orbit = orbit, .gap = orbit.p - ks_separatrix(orbit.a, orbit.e, orbit.x), .line = line};
    return KERRSPIN_OK;
}

/* a p e xI E Lz Q plso, then infinity and horizon for Edot, Lzdot, Qdot, pdot, edot and xIdot. */
static kerrspin_status parse_hughes(ks_csv *csv, ks_flux_list *list, kerrspin_error *error)
{
    list->has_K = true;
    do {
        double values[HUGHES_COLUMNS];
        ks_geodesic g;
        KS_TRY(ks_csv_check_width(csv, HUGHES_COLUMNS, error));
        for (int i = 0; i < HUGHES_COLUMNS; i++)
            KS_TRY(ks_csv_number(csv, i, &values[i], error));
        KS_TRY(add_row(list, values, csv->line, &g, error));
        ks_flux_row *row = &list->rows[list->count - 1];
        for (int b = 0; b < 2; b++) {
            double *flux = b ? row->horizon.geodesic : row->infinity.geodesic;
            const double a = g.elements.a;
            flux[0] = values[8 + b];
            flux[1] = values[10 + b];
            flux[2] = values[12 + b] + 2 * (g.L - a * g.E) * (flux[1] - a * flux[0]);
        }
    } while (ks_csv_next(csv));
    return KERRSPIN_OK;
}

static kerrspin_status map_columns(const ks_csv *csv, int place[KNOWN_COLUMNS], ks_flux_list *list,
                                   kerrspin_error *error)
{
    for (int i = 0; i < KNOWN_COLUMNS; i++)
        place[i] = -1;
    for (int i = 0; i < csv->columns; i++) {
        const int known = column_named(csv->cell[i]);
        if (known < 0 || place[known] >= 0)
            return KS_REFUSE(
                error,
                "line %d: the column \"%.60s\" is %s; the columns are a, p, e, x, flux_E, "
                "flux_Lz, flux_K, spin_E, spin_Lz, spin_K and gauge",
                csv->line, csv->cell[i], known < 0 ? "unknown" : "there twice");
        place[known] = i;
    }
    list->has_K = place[6] >= 0;
    list->has_spin = place[7] >= 0 || place[8] >= 0 || place[9] >= 0;
    for (int i = 0; i < GAUGE_COLUMN; i++) {
        const bool of_K = i == 6 || i == 9, of_spin = i > 6;
        if (place[i] < 0 && (list->has_K || !of_K) && (list->has_spin || !of_spin))
            return KS_REFUSE(error, "line %d: the column %s is missing", csv->line,
                             column_names[i]);
    }
    return KERRSPIN_OK;
}

static kerrspin_status read_gauge(const ks_csv *csv, int column, ks_flux_list *list,
                                  kerrspin_error *error)
{
    kerrspin_gauge gauge;
    if (kerrspin_gauge_parse(csv->cell[column], &gauge, error) != KERRSPIN_OK) {
        ks_prefix(error, "line %d", csv->line);
        return KERRSPIN_BAD_INPUT;
    }
    if (list->has_gauge && gauge != list->gauge)
        return KS_REFUSE(error, "line %d: all rows must have the same gauge", csv->line);
    list->gauge = gauge;
    list->has_gauge = true;
    return KERRSPIN_OK;
}

static kerrspin_status parse_csv(ks_csv *csv, ks_flux_list *list, kerrspin_error *error)
{
    int place[KNOWN_COLUMNS];
    const int columns = csv->columns;
    KS_TRY(map_columns(csv, place, list, error));
    while (ks_csv_next(csv)) {
        double values[GAUGE_COLUMN] = {0};
        ks_geodesic g;
        KS_TRY(ks_csv_check_width(csv, columns, error));
        for (int i = 0; i < GAUGE_COLUMN; i++)
            if (place[i] >= 0)
                KS_TRY(ks_csv_number(csv, place[i], &values[i], error));
        if (place[GAUGE_COLUMN] >= 0)
            KS_TRY(read_gauge(csv, place[GAUGE_COLUMN], list, error));
        KS_TRY(add_row(list, values, csv->line, &g, error));
        memcpy(&list->rows[list->count - 1].infinity, values + ORBIT_COLUMNS,
               sizeof(kerrspin_triples));
    }
    return KERRSPIN_OK;
}

kerrspin_status ks_flux_list_parse(char *text, const char *format, ks_flux_list *list,
                                   kerrspin_error *error)
{
    *list = (ks_flux_list){0};
    if (format && strcasecmp(format, "hughes") != 0 && strcasecmp(format, "csv") != 0)
        return KS_REFUSE(error, "the format \"%s\" must be hughes or csv", format);
    ks_csv csv;
    KS_TRY(ks_csv_open(&csv, text,
                       !format                          ? is_either
                       : strcasecmp(format, "csv") == 0 ? is_header
                                                        : is_hughes_row,
                       "a header such as a,p,e,x,flux_E,flux_Lz,flux_K (format csv), or 20 numbers "
                       "(format hughes)",
                       error));
    KS_TRY(is_header(&csv) ? parse_csv(&csv, list, error) : parse_hughes(&csv, list, error));
    return list->count > 0 ? KERRSPIN_OK : KS_REFUSE(error, "has a header but no orbits");
}
