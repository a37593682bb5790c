/* Other people's fluxes, as read from their files: one row for each orbit. */
#ifndef KS_FLUX_LIST_H
#define KS_FLUX_LIST_H

#include "core/error.h"

#include <kerrspin/forcing.h>

typedef struct {
    kerrspin_elements orbit;
    kerrspin_triples infinity, horizon; /* of (E, Lz, K); totals count as infinity's */
    double gap;
    int line;
} ks_flux_row;

typedef struct {
    ks_flux_row *rows;
    size_t count, capacity;
    bool has_spin, has_K, has_gauge;
    kerrspin_gauge gauge;
} ks_flux_list;

/* Cuts up `text`. `format` is "hughes", "csv" or NULL. Free the rows whatever the status. */
kerrspin_status ks_flux_list_parse(char *text, const char *format, ks_flux_list *list,
                                   kerrspin_error *error);

/* Makes the table for a list whose rows, in any order, fill a grid; and writes it, if there is a
 * path. */
kerrspin_status ks_flux_list_import(ks_flux_list *list, const kerrspin_import_options *options,
                                    const char *source, const char *path, kerrspin_error *error);

#endif
