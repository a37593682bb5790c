/* The grid of a narrow table around one run. */
#ifndef KS_NARROW_H
#define KS_NARROW_H

#include "inspiral/equations.h"

/* Only the grid's arrays are made. Free the data whatever the status. */
kerrspin_status ks_narrow_lay_out(const kerrspin_problem *problem, double tolerance, int threads,
                                  ks_table_data *data, kerrspin_error *error);

#endif
