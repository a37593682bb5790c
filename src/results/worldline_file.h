/* A sampled worldline as columns, and its file. */
#ifndef KS_WORLDLINE_FILE_H
#define KS_WORLDLINE_FILE_H

#include "results/writer.h"

/* Mino time, then the members of kerrspin_event in their order. */
enum {
    KS_WORLDLINE_COLUMNS = 1 + sizeof(kerrspin_event) / sizeof(double)
};

const char *ks_worldline_column(size_t column);

/* `values` holds one column after another. */
void ks_worldline_put_rows(ks_buffer *out, size_t count, const double *values);
kerrspin_status ks_worldline_write(kerrspin_elements at, kerrspin_spin spin, const double phases[3],
                                   size_t count, const double *values, const char *path,
                                   kerrspin_error *error);

#endif
