/* How each layout of table is made ready. Each fills in its part of the description too. */
#ifndef KS_LAYOUTS_H
#define KS_LAYOUTS_H

#include "forcing/table.h"

kerrspin_status ks_gap_grid_prepare(kerrspin_table *table, const ks_table_data *data,
                                    kerrspin_error *error);
kerrspin_status ks_spin_grid_prepare(kerrspin_table *table, ks_table_data *data,
                                     kerrspin_error *error);

/* The table's `parent` is set. */
kerrspin_status ks_slice_prepare(kerrspin_table *table, double a, kerrspin_error *error);

#endif
