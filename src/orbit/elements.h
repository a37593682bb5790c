/* (p, e, x) from other descriptions of an orbit. */
#ifndef KS_ELEMENTS_H
#define KS_ELEMENTS_H

#include "orbit/geodesic.h"

/* The x of an orbit with the inclination Y, given its p or, with `by_gap`, its gap in that place.
 */
kerrspin_status ks_elements_from_Y(kerrspin_elements *elements, bool by_gap, double Y,
                                   kerrspin_error *error);

kerrspin_status ks_elements_from_radii(double r_min, double r_max, kerrspin_elements *elements,
                                       kerrspin_error *error);

#endif
