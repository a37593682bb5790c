#include "teukolsky/grid.h"

void ks_radial_grid_fill(const ks_orbit_setup *setup, int count, ks_radial_node *nodes)
{
    const ks_trajectory *trajectory = &setup->trajectory;
    const ks_geodesic *g = &trajectory->geodesic;
    const double tortoise = ks_tortoise(g, g->r[1]), dragging = ks_dragging(g, g->r[1]);
    for (int i = 0; i < count; i++) {
        const double phase = ks_phase_of_anomaly(trajectory, M_PI * (i + 0.5) / count);
        const ks_point point = ks_radial_point(trajectory, phase);
        const double r = point.position, inverse_delta = 1 / ks_delta(g, r);
        nodes[i] = (ks_radial_node){.r = r,
                                    .inverse_r = 1 / r,
                                    .inverse_delta = inverse_delta,
                                    .xi = 1 - g->elements.p / r,
                                    .weight = ks_mean_radius(trajectory) / (r * count),
                                    .momentum = ks_radial_momentum(g, r) * inverse_delta,
                                    .velocity = point.velocity * inverse_delta,
                                    .phase = phase,
                                    .t = point.t,
                                    .t_spin = -setup->time_drag * point.tau,
                                    .phi = point.phi,
                                    .tortoise = ks_tortoise(g, r) - tortoise,
                                    .dragging = ks_dragging(g, r) - dragging};
    }
}

void ks_polar_grid_fill(const ks_orbit_setup *setup, int count, ks_polar_node *nodes)
{
    const ks_geodesic *g = &setup->trajectory.geodesic;
    for (int i = 0; i < count; i++) {
        ks_polar_node *node = &nodes[i];
        node->phase = M_PI * (i + 0.5) / count;
        const ks_point point = ks_polar_point(&setup->trajectory, node->phase);
        node->z = point.position;
        node->sin_theta = point.sin_theta;
        node->momentum = ks_polar_momentum(g, point.sin_theta);
        node->velocity = point.velocity / point.sin_theta;
        node->t = point.t;
        node->t_spin = -setup->time_drag * point.tau;
        node->phi = point.phi;

        /* With w = i a z: r / (r + w) = p/(p + w) / (1 - xi w/(p + w)), a geometric series. */
        const double complex w = I * g->elements.a * node->z, ratio = w / (g->elements.p + w);
        double complex term = 1 - ratio;
        for (int j = 0; j <= KS_MAX_RANK; j++) {
            node->kernel[j][0] = creal(term);
            node->kernel[j][1] = cimag(term);
            term = fabs(creal(term)) + fabs(cimag(term)) > 1e-100 ? term * ratio : 0;
        }
    }
}
