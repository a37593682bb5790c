/* The orbit sampled for the midpoint rule. Only the outgoing and southgoing halves are stored:
 * the kernel adds each node's mirror image. */
#ifndef KS_GRID_H
#define KS_GRID_H

#include "teukolsky/orbit_setup.h"

enum {
    KS_MAX_RANK = 48
};

typedef struct {
    double r, inverse_r, inverse_delta;
    double xi;                    /* 1 - p/r, the variable of the separated kernel */
    double weight;                /* of the quadrature */
    double momentum, velocity;    /* P_r / Delta and r' / Delta */
    double phase, t, t_spin, phi; /* q_r, Delta t, its spin part, and Delta phi */
    double tortoise, dragging;    /* measured from periapsis */
} ks_radial_node;

typedef struct {
    double z, sin_theta;
    double momentum, velocity; /* P_z / sin(theta) and z' / sin(theta) */
    double phase, t, t_spin, phi;
    /* r / (r + i a z) = sum over j of xi^j kernel[j], as real and imaginary parts */
    double kernel[KS_MAX_RANK + 1][2];
} ks_polar_node;

/* In order of increasing r. */
void ks_radial_grid_fill(const ks_orbit_setup *setup, int count, ks_radial_node *nodes);
void ks_polar_grid_fill(const ks_orbit_setup *setup, int count, ks_polar_node *nodes);

#endif
