#include "teukolsky/spectrum.h"

double ks_stationary_n(const ks_geodesic *g, double r, int m, int k)
{
    const double omega = (k * g->mino.z + m * (g->mino.phi_z + ks_radial_azimuth_rate(g, r))) /
                         (ks_radial_time_rate(g, r) + g->mino.t_z);
    return (omega - ks_mode_frequency(g, m, 0, k)) / g->frequencies[0];
}

int ks_first_n(const ks_geodesic *g, int m, int k)
{
    const double n = (ks_static_frequency(g) - ks_mode_frequency(g, m, 0, k)) / g->frequencies[0];
    return (int)fmax(-1e9, fmin(1e9, floor(n) + 1));
}

void ks_allowed_k(const ks_geodesic *g, int l, int m, double range[2])
{
    /* The classical range of the order about the orbit's axis, which is k + sgn(x) m. */
    const double centre = m * g->elements.x, width = sqrt((double)(l * l - m * m)) * g->z1;
    range[0] = centre - width - g->sense * m;
    range[1] = centre + width - g->sense * m;
}

int ks_brightest_k(const ks_geodesic *g, int l, int m)
{
    double range[2];
    ks_allowed_k(g, l, m, range);
    int order = (int)fmax(1, round(range[1] + g->sense * m));
    for (; order < l; order++) {
        /* Past that range a Wigner function falls by exp(-kappa) a step. */
        const double middle = order + 0.5, radius = sqrt((l + 0.5) * (l + 0.5) - middle * middle);
        const double cosh_kappa = fabs(m - middle * g->elements.x) / (g->z1 * radius);
        if (cosh_kappa > cosh((l + 1) / middle))
            break;
    }
    return order - (int)g->sense * m;
}

int ks_bin_width(const ks_geodesic *g, int l)
{
    const double span = ks_stationary_n(g, g->r[1], 0, l) - ks_stationary_n(g, g->r[0], 0, l);
    return 1 + (int)(0.25 * sqrt(fabs(span)));
}
