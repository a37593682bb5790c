/* Forcing functions along one inspiral's path: Chebyshev series in u, the logit of V(r1) V(r2), and
 * linear across the path in e^2 and x. */
#ifndef KS_PATH_H
#define KS_PATH_H

#include "core/h5.h"
#include "orbit/separatrix.h"

#include <stdint.h>

enum {
    KS_PATH_TERMS = 33,
    KS_MAX_SEGMENTS = 64
};

/* The parts of a scaled forcing function at one u. */
enum {
    KS_ON_PATH,
    KS_PER_E2,
    KS_PER_X,
    KS_PATH_PARTS
};

/* The path and the functions at one u, or one term of their series. */
typedef struct {
    double centre[2];              /* e^2 and x */
    double f[2][KS_PATH_PARTS][3]; /* f0 and f1 */
} ks_path_point;

typedef struct {
    double u[2];
    double flux_error;                      /* relative */
    ks_path_point series[2][KS_PATH_TERMS]; /* the second is a rougher fit to the same fluxes */
} ks_segment;

typedef struct {
    int count;
    ks_segment *segments; /* in order of u, end to end */
} ks_path;

/* Point `index` of the `count` extrema of a Chebyshev polynomial, from u[0] to u[1]. */
double ks_segment_node(const double u[2], int index, int count);

/* From values at those points to a series; the terms past `count` are 0. */
void ks_segment_fit(int count, const ks_path_point *values, ks_path_point series[KS_PATH_TERMS]);

/* One orbit's place beside a path. */
typedef struct {
    const ks_segment *segment;
    dual basis[KS_PATH_TERMS];
    dual offset[2];   /* of e^2 and x */
    double distance;  /* across the path, in units of ks_path_widths() */
    double overshoot; /* of u beyond the path's ends, negative within; there the series go straight
                         on */
} ks_path_place;

void ks_path_locate(const ks_path *path, double a, const dual orbit[3], ks_fraction pole,
                    ks_path_place *place);
void ks_path_evaluate(const ks_path_place *place, bool rival, int order, dual scaled[3]);
ks_path_point ks_path_at(const ks_path *path, bool rival, double u);

/* The ranges of e^2 and x over which the scaled functions change by about their own size. */
void ks_path_widths(double a, double pole, double e2, double x, double widths[2]);

/* The orbit on the path at u. */
kerrspin_elements ks_path_orbit(const ks_path *path, double a, double u);

uint32_t ks_path_checksum(const ks_path *path, double a);

/* The datasets of a file. Free the segments whatever the status. */
kerrspin_status ks_path_read(ks_h5 *h5, ks_path *path, kerrspin_error *error);
void ks_path_write(ks_h5 *h5, const ks_path *path);

#endif
