/* What all modes of one orbit share. It is read-only once made, so threads can share it. */
#ifndef KS_ORBIT_SETUP_H
#define KS_ORBIT_SETUP_H

#include "orbit/trajectory.h"

enum {
    KS_MAX_CONTOUR_COLUMNS = 49,
    KS_CONTOUR_HEIGHTS = 7
};

/* The orbit at a complex anomaly, as far as it sets the size of a mode's integrand there. */
typedef struct {
    double inverse_height;     /* 1 / Im v */
    double t, phi, phase;      /* imaginary parts of Delta t, Delta phi and q_r */
    double tortoise, dragging; /* imaginary parts of r* and of the integral of a / Delta */
    double power;              /* the growth of r^l or r^-l, per unit l, in e-folds */
} ks_contour_point;

typedef struct {
    ks_trajectory trajectory;
    double time_drag;  /* 3 / (2 sqrt K): dt/ds = -time_drag tau */
    double rank_decay; /* e-folds gained by each term of the separated kernel */
    int columns;       /* real parts of the anomaly, enough to follow the orbit's own structure */
    ks_contour_point contour[KS_MAX_CONTOUR_COLUMNS][KS_CONTOUR_HEIGHTS];
    dual flux_weights[3][3]; /* F_(E, Lz, K) = sum of flux_weights . (n, k, m) Z */
} ks_orbit_setup;

kerrspin_status ks_orbit_setup_init(ks_orbit_setup *setup, kerrspin_elements elements,
                                    kerrspin_error *error);
void ks_orbit_setup_free(ks_orbit_setup *setup);

double ks_tortoise(const ks_geodesic *g, double r);
double ks_dragging(const ks_geodesic *g, double r);

static inline double ks_mode_frequency(const ks_geodesic *g, int m, int n, int k)
{
    return (m * g->mino.phi + k * g->mino.z + n * g->mino.r) / g->mino.t;
}

/* Modes slower than this count as static, and carry no flux. */
static inline double ks_static_frequency(const ks_geodesic *g)
{
    return 1e-8 * g->frequencies[1];
}

#endif
