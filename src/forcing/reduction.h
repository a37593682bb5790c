/* The spline coefficients of a table over spins, and of its slices. A run meets only a small part
 * of them, so each part is computed when it is first needed. No reader can tell, and the values do
 * not depend on the order. */
#ifndef KS_REDUCTION_H
#define KS_REDUCTION_H

#include "forcing/table.h"

/* For a spin grid or a slice, once its axes are set. */
kerrspin_status ks_reduction_init(kerrspin_table *table, kerrspin_error *error);
void ks_reduction_free(kerrspin_table *table);

/* Makes a slice's coefficients ready for the cell at these intervals of x and rho. */
void ks_slice_reduce(const kerrspin_table *table, bool rival, ks_array term, int x, int rho);

/* Those that the weights need. NULL for a term that the table lacks. */
static inline const ks_quad *ks_table_coefficients(const kerrspin_table *table, bool rival,
                                                   ks_array term, const ks_axis_weights weights[3])
{
    const ks_interpolant *spline = &table->interpolant[rival];
    const int x = weights[KS_SLICE_X].first, rho = weights[KS_SLICE_RHO].first;
    if (spline->cell_ready[term] &&
        !spline->cell_ready[term][x * spline->axis[KS_SLICE_RHO].count + rho])
        ks_slice_reduce(table, rival, term, x, rho);
    return (const ks_quad *)spline->coefficients[term];
}

#endif
