/* A user's channels A and E, from arrays or from a file of `kerrspin waveform`. */
#ifndef KS_RECORDING_H
#define KS_RECORDING_H

#include "likelihood/likelihood.h"

typedef struct {
    ks_recording recording;
    double *columns[4]; /* what was read: the times and up to three channels */
} ks_recording_store;

/* Checks them against the step and against LISA's time. Free the store whatever the status. */
kerrspin_status ks_recording_take(const kerrspin_likelihood_options *options,
                                  const ks_likelihood_request *request, ks_recording_store *store,
                                  kerrspin_error *error);
void ks_recording_free(ks_recording_store *store);

#endif
