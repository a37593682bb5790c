/* Which samples a likelihood uses. */
#ifndef KS_EXTENT_H
#define KS_EXTENT_H

#include "likelihood/likelihood.h"

typedef struct {
    const ks_likelihood_request *request;
    const ks_template *fiducial;
    const double *scatter; /* its columns are steps of one sigma, with the priors */
} ks_extent_source;

/* Starts the likelihood's data, once it has its model. They hold `duration` seconds of the run. */
kerrspin_status ks_extent_choose(const ks_extent_source *run, kerrspin_likelihood *made,
                                 double *duration, kerrspin_error *error);

#endif
