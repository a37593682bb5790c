/* A user's channels A and E, from arrays or from a file of `kerrspin waveform`. */
#ifndef KS_GIVEN_DATA_H
#define KS_GIVEN_DATA_H

#include "likelihood/likelihood.h"

typedef struct {
    ks_given_data given;
    double *columns[4]; /* what was read: the times and up to three channels */
} ks_given_data_store;

/* Checks them against the step and against LISA's time. Free the store whatever the status. */
kerrspin_status ks_given_data_take(const kerrspin_likelihood_options *options,
                                   const ks_likelihood_request *request, ks_given_data_store *store,
                                   kerrspin_error *error);
void ks_given_data_free(ks_given_data_store *store);

#endif
