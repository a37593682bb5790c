/* Distances from redshifts, in the flat universe of Planck 2018. */
#ifndef KS_COSMOLOGY_H
#define KS_COSMOLOGY_H

#include "core/error.h"

kerrspin_status ks_luminosity_distance(double redshift, double *gpc, kerrspin_error *error);

#endif
