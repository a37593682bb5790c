/* Tensor-product B-splines through values on a grid of three axes, four functions at a time. */
#ifndef KS_SPLINE_H
#define KS_SPLINE_H

#include "core/dual.h"
#include "core/error.h"

#include <kerrspin/forcing.h>

typedef double ks_quad[4];

/* An axis of one node is constant. */
typedef struct {
    int count, order, intervals;
    double *breaks;
    double *polynomials; /* [interval][power][basis function], about the interval's middle */
    double *fit; /* [coefficient][node]: the collocation matrix's inverse, padded to fours */
} ks_axis;

/* The basis functions that are not zero at a point, with their slopes. */
typedef struct {
    int first;
    double value[KERRSPIN_MAX_ORDER + 3], slope[KERRSPIN_MAX_ORDER + 3]; /* filled in fours */
} ks_axis_weights;

/* The nodes increase, and lie in [low, high]. The order is cut to the number of nodes. */
kerrspin_status ks_axis_init(ks_axis *axis, int count, const double *nodes, double low, double high,
                             int order, kerrspin_error *error);
void ks_axis_free(ks_axis *axis);
void ks_axis_locate(const ks_axis *axis, double position, ks_axis_weights *weights);

/* What the value at each node contributes to the spline at a position. */
void ks_axis_weigh_nodes(const ks_axis *axis, double position, double *weights);

/* The order whose splines test those of `order`, which is at most the number of nodes. */
int ks_rival_order(int order, int nodes);

/* Node `index` of `count` Chebyshev nodes inside (0, 1). */
double ks_chebyshev_node(int index, int count);

/* Turns values on the grid, last axis fastest, into coefficients, in place. */
void ks_spline_fit(const ks_axis *const axes[3], ks_quad *values);

/* The same along one axis, for `count` of its coefficients alone. The values are triples,
 * [line][node], and the results [which][line]. */
void ks_spline_fit_some(const ks_axis *axis, int count, const int *which, size_t lines,
                        const double *values, ks_quad *results);

/* The weighted sum of several sets of `count` triples, as quads. */
void ks_spline_blend(int sets, const double *weights, size_t count, const double *values,
                     ks_quad *sums);

/* The four functions, and their derivatives along a direction in which the three coordinates change
 * at `rates`, which may be NULL. */
void ks_spline_evaluate(const ks_axis *const axes[3], const ks_axis_weights weights[3],
                        const ks_quad *coefficients, const double *rates, dual result[4]);

#endif
