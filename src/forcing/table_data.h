/* The contents of a table file. */
#ifndef KS_TABLE_DATA_H
#define KS_TABLE_DATA_H

#include "core/h5.h"
#include "forcing/chart.h"
#include "forcing/path.h"

#include <kerrspin/forcing.h>
#include <stdint.h>

enum {
    KS_DEFAULT_ORDER = 8
};

typedef enum {
    KS_GAP, /* or, over a range of a, the fraction of rho */
    KS_E_FRACTION,
    KS_X_FRACTION,
    KS_E_RANGE, /* at each gap: e = low + fraction (high - low) */
    KS_X_RANGE,
    KS_F0, /* the arrays from here on are optional, but for this one */
    KS_F1,
    KS_SELF_FORCE,
    KS_SELF_FREQUENCY,
    KS_FLUX_INFINITY,
    KS_FLUX_INFINITY_SPIN,
    KS_FLUX_HORIZON,
    KS_FLUX_HORIZON_SPIN,
    KS_FLUX_ERROR,
    KS_A_FRACTION,
    KS_ARRAYS
} ks_array;

/* A table over a range of a has a chart in place of `a`, the ranges and the stretches. Its arrays
 * have a leading axis of a, and hold the forcing functions already scaled. A table along a path has
 * no arrays. */
typedef struct {
    int format_version, order, nodes[3];
    int spins; /* the nodes in a; 0 at one a */
    /* Of the fit and its rival, in (a, rho, e, x); zeros if they follow from `order`. */
    int axis_orders[2][4];
    /* From rho = [1] on, no node's tolerance is above [0] times the table's; zeros if any may be.
     */
    double tolerance_cap[2];
    /* To be written small and quick to read: f1 and the errors as floats, and under the table's own
     * checksum alone. */
    bool compact;
    ks_chart chart;
    ks_path path;
    uint32_t checksum; /* once it has been read; else 0 */
    double a, tolerance, gap_range[2];
    double gap_offset; /* the splines of the gap are in ln(gap + gap_offset) */
    double stretch[2]; /* the splines of e and x are in ln(1 + (exp(stretch) - 1) fraction) /
                          stretch */
    char program_version[32], source[512];
    double *array[KS_ARRAYS]; /* NULL where absent */
} ks_table_data;

/* NULL for an array that this kind of table never has. */
const char *ks_array_path(const ks_table_data *data, ks_array array);
const char *ks_array_units(const ks_table_data *data, ks_array array);
ks_shape ks_array_shape(const ks_table_data *data, ks_array array);

size_t ks_table_data_count(const ks_table_data *data);

/* Refuses node counts beyond the limits, given `spins`. They come as doubles, so that none can
 * overflow. */
kerrspin_status ks_table_data_size(ks_table_data *data, const double nodes[3],
                                   kerrspin_error *error);
kerrspin_status ks_table_data_spins(ks_table_data *data, double spins, kerrspin_error *error);

/* Allocates the arrays from `first` to `last`, as zeros. */
kerrspin_status ks_table_data_add(ks_table_data *data, ks_array first, ks_array last,
                                  kerrspin_error *error);
void ks_table_data_free(ks_table_data *data);

kerrspin_status ks_table_data_check(const ks_table_data *data, kerrspin_error *error);
kerrspin_elements ks_table_data_orbit(const ks_table_data *data, size_t node);

/* At one a, a node's orbit with its gap in place of p, which costs nothing to find. */
kerrspin_elements ks_table_data_shape(const ks_table_data *data, size_t node);

/* Of a table over spins: the tolerance of the fluxes at an orbit, over the table's. */
double ks_table_data_tolerance_share(const ks_table_data *data, kerrspin_elements orbit,
                                     double rho);

/* Stores a node's fluxes and forcing functions in the arrays that exist. */
void ks_table_data_store(ks_table_data *data, size_t node, const kerrspin_flux *flux);

/* Of a, the gap range, the grid, f0 and f1. */
uint32_t ks_table_data_checksum(const ks_table_data *data);

/* With `header_only`, the arrays are left unread. Free the data whatever the status. */
kerrspin_status ks_table_data_read(const char *path, bool header_only, ks_table_data *data,
                                   kerrspin_error *error);
kerrspin_status ks_table_data_write(const ks_table_data *data, const char *path,
                                    kerrspin_error *error);

#endif
