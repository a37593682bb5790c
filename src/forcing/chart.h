/* The coordinates of a table over a, p, e and x: four fractions from 0 to 1, in which the scaled
 * forcing functions are close to polynomials. docs/formats.md gives the formulas. */
#ifndef KS_CHART_H
#define KS_CHART_H

#include "orbit/geodesic.h"

typedef struct {
    double a[2], rho[2];
    double e_top[2];    /* at rho = 0 and at rho = 1 */
    int format_version; /* chooses the maps */
} ks_chart;

kerrspin_status ks_chart_check(const ks_chart *chart, kerrspin_error *error);
double ks_chart_a_fraction(const ks_chart *chart, double a);
double ks_chart_spin(const ks_chart *chart, double fraction);
double ks_chart_e_top(const ks_chart *chart, double rho);

/* The chart at one a. */
typedef struct {
    ks_chart chart;
    double a;
    double radial_start, radial_scale; /* from the radial variable to its fraction */
    double stretch, growth;            /* of x; growth = exp(stretch) - 1 */
} ks_slice;

ks_slice ks_chart_slice(const ks_chart *chart, double a);

/* The fractions of rho, e and x. Returns false for an e too far below 0 to have one. */
bool ks_slice_coordinates(const ks_slice *slice, const dual orbit[3], ks_fraction rho,
                          dual fractions[3]);
kerrspin_elements ks_slice_orbit(const ks_slice *slice, const double fractions[3]);

/* How much looser an orbit's sum may be than was asked for. Sums near the horizon take a hundred
 * times as long as the others, and splines there are coarser than they are anyway. */
double ks_leniency(kerrspin_elements orbit);

/* The tolerance of an orbit's fluxes, over the table's. It is far below 1 for wide orbits, whose
 * sums are cheap and where inspirals gather most of their phase. */
double ks_chart_tolerance(const ks_chart *chart, kerrspin_elements orbit);

#endif
