/* LISA's channels A and E as a likelihood weighs them, and their exact inner product, eq. (53). */
#ifndef KS_DATA_H
#define KS_DATA_H

#include "detector/blocks.h"
#include "detector/channels.h"

/* Samples are counted as the reference's strain counts them. */
typedef struct {
    double first_step, step_seconds;
    size_t first, count; /* that are used */
    double ramp;         /* the samples over which they fade in and out */
    double *rows[2];     /* one allocation, from sample `first` */
    kerrspin_noise noise;
    ks_blocks blocks;
    double *bin_weight;
} ks_data;

/* Takes the first five members and the noise, and leaves the rows as zeros. Free the data whatever
 * the status. */
kerrspin_status ks_data_init(ks_data *data, kerrspin_error *error);
void ks_data_free(ks_data *data);

/* Two rows of zeros as long as the data's, to be freed by the first. False without memory. */
bool ks_rows_alloc(const ks_data *data, double *rows[2]);

/* The window, at a sample that is counted from `first`. */
double ks_data_window(const ks_data *data, double sample);

/* One over the noise's density, which is kept from vanishing at the nulls. */
double ks_data_weight(const ks_data *data, double frequency);

/* <r|r>, for rows that are as the data's. */
kerrspin_status ks_data_power(const ks_data *data, double *const rows[2], int threads,
                              double *power, kerrspin_error *error);

/* That too, and rows whose plain dot product with any channels h is <r|h>; they start as zeros. It
 * refuses a residual whose noise is far from the stated one, and tells of one that is a little off.
 */
kerrspin_status ks_data_filter(const ks_data *data, double *const residual[2], int threads,
                               const kerrspin_observer *observer, double *power,
                               double *const filtered[2], kerrspin_error *error);

#endif
