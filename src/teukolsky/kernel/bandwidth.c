/* How many nodes the averages need. An N-point rule errs by the integrand's harmonics +-N, which
 * are at most exp(-N h) times its size a height h off the real axis. */
#include "teukolsky/kernel/batch.h"

#include <stdlib.h>

/* Rounds up when it is cut to an integer. */
static vec half_orbit_nodes(vec points)
{
    return vmax(vmin(0.5 * points + 1, splat(KS_MAX_NODES + 1)), splat(1));
}

vec ks_count_radial_nodes(const batch *modes, vec precision)
{
    if (modes->geodesic->elements.e == 0)
        return splat(1);
    const vec omega = modes->omega.v;
    vec points = splat(0);
    for (int column = 0; column < modes->setup->columns; column++) {
        vec above = splat(INFINITY), below = above;
        for (int i = 0; i < KS_CONTOUR_HEIGHTS; i++) {
            const ks_contour_point *at = &modes->setup->contour[column][i];
            const vec phase = omega * at->t - modes->m * at->phi + modes->n * at->phase;
            const vec wave = vabs(omega * at->tortoise - modes->m * at->dragging);
            const vec growth = wave + (precision + (modes->l + 2) * at->power);
            above = vmin(above, (growth - phase) * at->inverse_height);
            below = vmin(below, (growth + phase) * at->inverse_height);
        }
        points = vmax(points, vmax(above, below));
    }
    return half_orbit_nodes(1.02 * points); /* the worst place may lie between two columns */
}

int ks_count_polar_nodes(const batch *modes)
{
    static const struct {
        double height, sinh, cosh;
    } contours[] = {{0.35, 0.3572, 1.0619}, {0.7, 0.7586, 1.2552}, {1.2, 1.5095, 1.8107},
                    {1.8, 2.9422, 3.1075},  {2.5, 6.0502, 6.1323}, {3.5, 16.543, 16.573},
                    {6, 201.71, 201.72}};
    const ks_geodesic *g = modes->geodesic;
    if (g->z1 == 0)
        return 1;
    const double a = g->elements.a, tilt = g->z1, along = g->sense * modes->m, l = modes->l;
    const vec spheroidicity = vabs(modes->omega.v) * (a * tilt);
    /* The amplitude of the phase modulation at twice the polar frequency. */
    const vec ripple = spheroidicity * (0.25 * a * tilt / g->mino.z) +
                       0.125 * (l + 2) * modes->setup->trajectory.polar_parameter;

    vec above = splat(INFINITY), below = above;
    for (size_t i = 0; i < KS_COUNT(contours); i++) {
        const double height = contours[i].height, sinh = contours[i].sinh, cosh = contours[i].cosh;
        const double pole = a * tilt * sinh / g->r[1];
        if (pole > 0.8)
            break;
        const vec growth = spheroidicity * sinh + ripple * (2 * sinh * cosh) +
                           (modes->polar_precision + 2 * pole / (1 - pole));
        /* Along a great circle a spherical harmonic holds the orders -l - m to l - m, and only
         * those near 0 if the circle is close to the equator. */
        const double bessel = (l + 2) * tilt * sinh + abs(modes->m) * tilt * tilt * sinh * cosh;
        above = vmin(above, (growth + fmin((l - along) * height, bessel)) * (1 / height));
        below = vmin(below, (growth + fmin((l + along) * height, bessel)) * (1 / height));
    }
    return (int)largest(half_orbit_nodes(vmax(above - modes->k, below + modes->k)));
}
