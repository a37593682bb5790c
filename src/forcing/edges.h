/* Where a table at one a ends. */
#ifndef KS_EDGES_H
#define KS_EDGES_H

#include "forcing/table.h"

/* How far a body of specific spin s may stray from a path: its distance squared is then an error of
 * the order s^2, which the model leaves out anyway. */
double ks_path_band(double spin);

/* The distance to the nearest edge, negative outside. `axis` may be NULL, or receives that edge's.
 */
double ks_table_margin(const kerrspin_table *table, const double orbit[3], double spin, int *axis);

/* KERRSPIN_OUTSIDE_TABLE, with what the table covers, unless it holds the orbit. */
kerrspin_status ks_table_require(const kerrspin_table *table, kerrspin_elements elements,
                                 double spin, kerrspin_error *error);

kerrspin_status ks_table_require_spin(const kerrspin_table *table, double spin,
                                      kerrspin_error *error);

/* The orbit at three fractions of the way through the table. */
kerrspin_elements ks_table_orbit(const kerrspin_table *table, const double fractions[3],
                                 double least_gap);

#endif
