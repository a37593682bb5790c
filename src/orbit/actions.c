/* The geodesic actions, as integrals that carry their factors e^2 and 1 - |x| explicitly. */
#include "orbit/geodesic.h"

/* sqrt(R) dr / (Delta d chi) at r = p / (1 + e cos chi). */
static double radial_integrand(const ks_geodesic *g, double chi)
{
    const double p = g->elements.p, e = g->elements.e, r = p / (1 + e * cos(chi));
    const double swing = e * r * sin(chi), delta = (r - g->r_plus) * (r - g->r_minus);
    const double inner = fmax(0, (r - g->r[2]) * (r - g->r[3]));
    return sqrt(g->binding * inner / (1 - e * e)) * swing * swing * r / (p * delta);
}

/* The part of J_theta that vanishes with a. */
static double polar_integrand(const ks_geodesic *g, double chi)
{
    const double beta = g->elements.a * g->elements.a * g->binding;
    const double z = g->z1 * cos(chi), height = g->z1 * sin(chi);
    return beta * height * height / (g->ell + sqrt(beta * (1 - z * z) + g->ell * g->ell));
}

/* The trapezoid rule over [0, pi], for a periodic integrand that vanishes at both ends. */
static double mean_over_angle(double (*integrand)(const ks_geodesic *, double),
                              const ks_geodesic *geodesic)
{
    double sum = 0, mean = 0;
    for (int count = 2; count <= 1 << 16; count *= 2) {
        const double previous = mean;
        for (int i = 1; i < count; i += 2)
            sum += integrand(geodesic, M_PI * i / count);
        mean = sum / count;
        if (count >= 16 && fabs(mean - previous) <= 1e-14 * mean)
            break;
    }
    return mean;
}

void ks_geodesic_actions(const ks_geodesic *geodesic, double actions[3])
{
    actions[0] = mean_over_angle(radial_integrand, geodesic);
    actions[1] = geodesic->ell * (1 - fabs(geodesic->elements.x)) +
                 mean_over_angle(polar_integrand, geodesic);
    actions[2] = geodesic->L;
}
