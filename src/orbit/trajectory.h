/* Position along a geodesic, as functions of the Mino-time phases q_r and q_z. */
#ifndef KS_TRAJECTORY_H
#define KS_TRAJECTORY_H

#include "core/fourier.h"
#include "orbit/geodesic.h"

typedef struct {
    ks_geodesic geodesic;
    double radial_parameter, radial_quarter; /* m = k^2 and K(m) of the Jacobi functions */
    double polar_parameter, polar_quarter;
    ks_fourier radial, polar; /* the Mino-time rates of t, phi, tau and psi; and r itself */
} ks_trajectory;

/* t, phi, tau and psi are the oscillating parts, which vanish at phase 0. */
typedef struct {
    double position, velocity; /* r or z, and its Mino-time derivative */
    double sin_theta;          /* of a polar point */
    double t, phi, tau, psi;
} ks_point;

kerrspin_status ks_trajectory_init(ks_trajectory *trajectory, kerrspin_elements elements,
                                   kerrspin_error *error);
void ks_trajectory_free(ks_trajectory *trajectory);

ks_point ks_radial_point(const ks_trajectory *trajectory, double phase);
ks_point ks_polar_point(const ks_trajectory *trajectory, double phase);
double ks_precession_frequency(const ks_trajectory *trajectory);

/* The anomaly v, with dv/dq_r = r/<r>, generalises the eccentric anomaly. */
double ks_mean_radius(const ks_trajectory *trajectory);
double ks_phase_of_anomaly(const ks_trajectory *trajectory, double anomaly);

static inline double ks_delta(const ks_geodesic *g, double r)
{
    return (r - g->r_plus) * (r - g->r_minus);
}

static inline double ks_radial_momentum(const ks_geodesic *g, double r)
{
    return (r * r + g->elements.a * g->elements.a) * g->E - g->elements.a * g->L;
}

/* P_z / sin(theta), which stays finite as x goes to 0. */
static inline double ks_polar_momentum(const ks_geodesic *g, double sin_theta)
{
    return (g->L == 0 ? 0 : g->L / sin_theta) - g->elements.a * g->E * sin_theta;
}

/* The radial parts of dt and dphi per unit Mino time. */
static inline double ks_radial_time_rate(const ks_geodesic *g, double r)
{
    return (r * r + g->elements.a * g->elements.a) * ks_radial_momentum(g, r) / ks_delta(g, r);
}

static inline double ks_radial_azimuth_rate(const ks_geodesic *g, double r)
{
    return g->elements.a * ks_radial_momentum(g, r) / ks_delta(g, r);
}

#endif
