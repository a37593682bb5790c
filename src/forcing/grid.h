/* Laying out the nodes of a table that is to be built. */
#ifndef KS_FORCING_GRID_H
#define KS_FORCING_GRID_H

#include "forcing/table_data.h"

/* Chebyshev-like nodes in ln(gap), e and x. Only the grid's arrays are made. Free the data whatever
 * the status. */
kerrspin_status ks_grid_lay_out(const kerrspin_grid *grid, ks_table_data *data,
                                kerrspin_error *error);

kerrspin_status ks_spin_grid_lay_out(const kerrspin_spin_grid *grid, ks_table_data *data,
                                     kerrspin_error *error);

/* Finds a node of one table over spins among those of another with the same chart. */
bool ks_spin_grid_match(const ks_table_data *coarse, size_t node, const ks_table_data *fine,
                        size_t *match);

/* Names a grid and the accuracy of its fluxes. */
uint32_t ks_grid_fingerprint(const ks_table_data *data, int max_l);

#endif
