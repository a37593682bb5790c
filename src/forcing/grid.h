/* Laying out the nodes of a table that is to be built. */
#ifndef KS_FORCING_GRID_H
#define KS_FORCING_GRID_H

#include "forcing/table_data.h"

/* Chebyshev-like nodes in ln(gap), e and x. Only the grid's arrays are made. Free the data whatever
 * the status. */
kerrspin_status ks_grid_lay_out(const kerrspin_grid *grid, ks_table_data *data,
                                kerrspin_error *error);

/* Names a grid and the accuracy of its fluxes. */
uint32_t ks_grid_fingerprint(const ks_table_data *data, int max_l);

#endif
