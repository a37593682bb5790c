#include "teukolsky/orbit_setup.h"

double ks_tortoise(const ks_geodesic *g, double r)
{
    return r + 2 * (g->r_plus * log((r - g->r_plus) / 2) - g->r_minus * log((r - g->r_minus) / 2)) /
                   (g->r_plus - g->r_minus);
}

double ks_dragging(const ks_geodesic *g, double r)
{
    return g->elements.a * log((r - g->r_plus) / (r - g->r_minus)) / (g->r_plus - g->r_minus);
}

enum {
    RADIUS,
    PHASE,
    TIME,
    AZIMUTH,
    CONTOUR_FUNCTIONS
};

/* r, and the derivatives of q_r, Delta t and Delta phi, as functions of the anomaly. */
static void anomaly_rates(const void *context, double anomaly, double *rates)
{
    const ks_trajectory *trajectory = context;
    const ks_geodesic *g = &trajectory->geodesic;
    const double r = ks_radial_point(trajectory, ks_phase_of_anomaly(trajectory, anomaly)).position;
    rates[RADIUS] = r;
    rates[PHASE] = ks_mean_radius(trajectory) / r;
    rates[TIME] = rates[PHASE] * ks_radial_time_rate(g, r) / g->mino.r;
    rates[AZIMUTH] = rates[PHASE] * ks_radial_azimuth_rate(g, r) / g->mino.r;
}

static ks_contour_point contour_point(const ks_geodesic *g, const ks_fourier *series,
                                      double complex anomaly)
{
    double complex values[KS_FOURIER_MAX_FUNCTIONS], integrals[KS_FOURIER_MAX_FUNCTIONS];
    ks_fourier_continue(series, anomaly, values, integrals);
    const double complex r = values[RADIUS];
    const double outer = carg(r - g->r_plus), inner = carg(r - g->r_minus);
    const double spacing = g->r_plus - g->r_minus, lag = cimag(integrals[PHASE]);
    const double outward = cabs(r - 1) / (g->r[0] - 1);
    const double inward = sqrt(ks_delta(g, g->r[1]) / cabs((r - g->r_plus) * (r - g->r_minus)));
    return (ks_contour_point){.inverse_height = 1 / cimag(anomaly),
                              .t = cimag(integrals[TIME]) - lag * g->mino.t_r / g->mino.r,
                              .phi = cimag(integrals[AZIMUTH]) - lag * g->mino.phi_r / g->mino.r,
                              .phase = cimag(anomaly) + lag,
                              .tortoise =
                                  cimag(r) + 2 * (g->r_plus * outer - g->r_minus * inner) / spacing,
                              .dragging = g->elements.a * (outer - inner) / spacing,
                              .power = log(fmax(1, fmax(outward, inward)))};
}

/* The trapezoid rule's error is bounded by the integrand's size off the real axis, within the strip
 * where it is analytic. The decay of the orbit's own series gives that strip's width. */
static kerrspin_status trace_contours(ks_orbit_setup *setup, kerrspin_error *error)
{
    static const double heights[KS_CONTOUR_HEIGHTS] = {0.04, 0.1, 0.2, 0.35, 0.5, 0.67, 0.85};
    const double accuracy = 1e-12;
    ks_fourier series;
    KS_TRY(ks_fourier_fit(&series, CONTOUR_FUNCTIONS, anomaly_rates, &setup->trajectory, accuracy,
                          error));
    const double strip = -log(accuracy) / (series.terms + 0.5);
    setup->columns = (int)fmin(KS_MAX_CONTOUR_COLUMNS, 3 + 0.25 * series.terms);
    for (int column = 0; column < setup->columns; column++)
        for (int i = 0; i < KS_CONTOUR_HEIGHTS; i++)
            setup->contour[column][i] =
                contour_point(&setup->trajectory.geodesic, &series,
                              M_PI * column / (setup->columns - 1) + I * strip * heights[i]);
    ks_fourier_free(&series);
    return KERRSPIN_OK;
}

/* Eqs. (27) and (28), as weights of n Z, k Z and m Z. */
static void set_flux_weights(ks_orbit_setup *setup)
{
    const ks_geodesic *g = &setup->trajectory.geodesic;
    const double a = g->elements.a, root_K = sqrt(g->K);
    const double direct[3] = {0, g->mino.z, g->mino.phi_z}, of_m[3] = {0, 0, 1};
    const dual t_z = {g->mino.t_z, -setup->time_drag * g->mino.tau_z};
    for (int i = 0; i < 3; i++) {
        const dual omega = dual_scale(g->frequencies[i], (dual){1, g->spin_factor});
        const dual polar = dual_sub(dual_constant(direct[i]), dual_mul(omega, t_z));
        setup->flux_weights[0][i] = omega;
        setup->flux_weights[1][i] = dual_constant(of_m[i]);
        setup->flux_weights[2][i] = dual_sub(dual_mul((dual){2, g->E / root_K}, polar),
                                             (dual){0, a * (of_m[i] - a * omega.value) / root_K});
    }
}

kerrspin_status ks_orbit_setup_init(ks_orbit_setup *setup, kerrspin_elements elements,
                                    kerrspin_error *error)
{
    KS_TRY(ks_trajectory_init(&setup->trajectory, elements, error));
    const ks_geodesic *g = &setup->trajectory.geodesic;
    const double height = elements.a * g->z1;
    setup->time_drag = 1.5 / sqrt(g->K);
    setup->rank_decay = -log(fmax(elements.e * height / hypot(elements.p, height), 1e-100));
    set_flux_weights(setup);
    const kerrspin_status status = trace_contours(setup, error);
    if (status != KERRSPIN_OK)
        ks_orbit_setup_free(setup);
    return status;
}

void ks_orbit_setup_free(ks_orbit_setup *setup)
{
    ks_trajectory_free(&setup->trajectory);
}
