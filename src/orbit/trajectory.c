#include "orbit/trajectory.h"

#include <gsl/gsl_sf_ellint.h>
#include <gsl/gsl_sf_elljac.h>

enum {
    TIME,
    AZIMUTH,
    PROPER_TIME,
    PRECESSION,
    POLAR_FUNCTIONS,
    RADIUS = POLAR_FUNCTIONS,
    RADIAL_FUNCTIONS
};

static const double series_accuracy = 4e-16;

typedef struct {
    double sn, cn, dn;
} jacobi;

/* GSL fails only for a parameter above 1, which ks_trajectory_init() rules out. */
static jacobi jacobi_at(double argument, double parameter)
{
    jacobi f;
    if (gsl_sf_elljac_e(argument, parameter, &f.sn, &f.cn, &f.dn) != 0)
        return (jacobi){NAN, NAN, NAN};
    return f;
}

static ks_point radial_position(const ks_trajectory *trajectory, double phase)
{
    const double *r = trajectory->geodesic.r, stretch = trajectory->radial_quarter / M_PI;
    const jacobi f = jacobi_at(stretch * phase, trajectory->radial_parameter);
    const double swing = (r[0] - r[1]) * (r[1] - r[2]);
    const double divisor = (r[1] - r[2]) + (r[0] - r[1]) * f.cn * f.cn;
    const double speed = 2 * stretch * trajectory->geodesic.mino.r * swing * (r[0] - r[2]);
    return (ks_point){.position = r[1] + swing * f.sn * f.sn / divisor,
                      .velocity = speed * f.sn * f.cn * f.dn / (divisor * divisor)};
}

/* The radial terms of eqs. (4) and (6). */
static void radial_rates(const void *context, double phase, double *rates)
{
    const ks_trajectory *trajectory = context;
    const ks_geodesic *g = &trajectory->geodesic;
    const double r = radial_position(trajectory, phase).position;
    rates[TIME] = ks_radial_time_rate(g, r);
    rates[AZIMUTH] = ks_radial_azimuth_rate(g, r);
    rates[PROPER_TIME] = r * r;
    rates[PRECESSION] = -sqrt(g->K) * ks_radial_momentum(g, r) / (g->K + r * r);
    rates[RADIUS] = r;
}

/* z = z1 cos(chi). */
typedef struct {
    double cos_chi, sin_chi, chi_rate, sin_theta;
} polar_angle;

static polar_angle polar_angle_at(const ks_trajectory *trajectory, double phase)
{
    const ks_geodesic *g = &trajectory->geodesic;
    const double parameter = trajectory->polar_parameter, a = g->elements.a;
    const jacobi f = jacobi_at(trajectory->polar_quarter * phase / M_PI_2, parameter);
    polar_angle angle = {.cos_chi = f.cn / f.dn, .sin_chi = sqrt(1 - parameter) * f.sn / f.dn};
    angle.sin_theta = hypot(g->elements.x, g->z1 * angle.sin_chi);
    angle.chi_rate = sqrt(a * a * g->binding * angle.sin_theta * angle.sin_theta + g->ell * g->ell);
    return angle;
}

/* The azimuth here lacks the part that is nearly a step; ks_polar_point() adds its closed form. The
 * polar terms of eqs. (2), (4) and (6). */
static void polar_rates(const void *context, double phase, double *rates)
{
    const ks_trajectory *trajectory = context;
    const ks_geodesic *g = &trajectory->geodesic;
    const polar_angle angle = polar_angle_at(trajectory, phase);
    const double a = g->elements.a, az = a * g->z1 * angle.cos_chi;
    const double momentum = g->L - a * g->E * angle.sin_theta * angle.sin_theta;
    rates[TIME] = g->E * az * az;
    rates[AZIMUTH] = -g->elements.x * a * a * g->binding / (g->ell + angle.chi_rate);
    rates[PROPER_TIME] = az * az;
    rates[PRECESSION] = -a * sqrt(g->K) * momentum / (g->K - az * az);
}

static bool quarter_period(double parameter, double *quarter)
{
    gsl_sf_result result;
    ks_gsl_enter();
    const bool solved =
        parameter < 1 && gsl_sf_ellint_RF_e(0, 1 - parameter, 1, GSL_PREC_DOUBLE, &result) == 0;
    ks_gsl_leave();
    *quarter = solved ? result.val : NAN;
    return solved;
}

kerrspin_status ks_trajectory_init(ks_trajectory *trajectory, kerrspin_elements elements,
                                   kerrspin_error *error)
{
    *trajectory = (ks_trajectory){0};
    KS_TRY(ks_geodesic_solve(elements, &trajectory->geodesic, error));
    const ks_geodesic *g = &trajectory->geodesic;
    const double *r = g->r, beta = elements.a * elements.a * g->binding;
    trajectory->radial_parameter = (r[0] - r[1]) * (r[2] - r[3]) / ((r[0] - r[2]) * (r[1] - r[3]));
    trajectory->polar_parameter = beta * g->z1 * g->z1 / (beta + g->ell * g->ell);
    if (!quarter_period(trajectory->radial_parameter, &trajectory->radial_quarter) ||
        !quarter_period(trajectory->polar_parameter, &trajectory->polar_quarter))
        return KS_REFUSE(error, "p = %.16g is too close to the separatrix to resolve", elements.p);

    KS_TRY(ks_fourier_fit(&trajectory->radial, RADIAL_FUNCTIONS, radial_rates, trajectory,
                          series_accuracy, error));
    const kerrspin_status status = ks_fourier_fit(&trajectory->polar, POLAR_FUNCTIONS, polar_rates,
                                                  trajectory, series_accuracy, error);
    if (status != KERRSPIN_OK)
        ks_trajectory_free(trajectory);
    return status;
}

void ks_trajectory_free(ks_trajectory *trajectory)
{
    ks_fourier_free(&trajectory->radial);
    ks_fourier_free(&trajectory->polar);
}

static void add_oscillations(const ks_fourier *rates, double phase, double frequency,
                             ks_point *point)
{
    double integrals[KS_FOURIER_MAX_FUNCTIONS];
    ks_fourier_integrate(rates, phase, integrals);
    point->t += integrals[TIME] / frequency;
    point->phi += integrals[AZIMUTH] / frequency;
    point->tau += integrals[PROPER_TIME] / frequency;
    point->psi += integrals[PRECESSION] / frequency;
}

ks_point ks_radial_point(const ks_trajectory *trajectory, double phase)
{
    const double reduced = remainder(phase, 2 * M_PI);
    ks_point point = radial_position(trajectory, reduced);
    add_oscillations(&trajectory->radial, reduced, trajectory->geodesic.mino.r, &point);
    return point;
}

ks_point ks_polar_point(const ks_trajectory *trajectory, double phase)
{
    const ks_geodesic *g = &trajectory->geodesic;
    const double reduced = remainder(phase, 2 * M_PI);
    const polar_angle angle = polar_angle_at(trajectory, reduced);
    const double swept = atan2(angle.sin_chi, fabs(g->elements.x) * angle.cos_chi);
    ks_point point = {.position = g->z1 * angle.cos_chi,
                      .velocity = -g->z1 * angle.sin_chi * angle.chi_rate,
                      .sin_theta = angle.sin_theta,
                      .phi = g->sense * remainder(swept - reduced, 2 * M_PI)};
    add_oscillations(&trajectory->polar, reduced, g->mino.z, &point);
    return point;
}

double ks_precession_frequency(const ks_trajectory *trajectory)
{
    return trajectory->radial.coefficients[0][PRECESSION] +
           trajectory->polar.coefficients[0][PRECESSION];
}

double ks_mean_radius(const ks_trajectory *trajectory)
{
    return trajectory->radial.coefficients[0][RADIUS];
}

double ks_phase_of_anomaly(const ks_trajectory *trajectory, double anomaly)
{
    /* v(q) is convex on [0, pi], so Newton's method converges from any start in it. */
    const double mean = ks_mean_radius(trajectory), e = trajectory->geodesic.elements.e;
    double phase = 2 * atan2(sqrt(1 + e) * sin(anomaly / 2), sqrt(1 - e) * cos(anomaly / 2));
    for (int i = 0; i < 50; i++) {
        double integrals[KS_FOURIER_MAX_FUNCTIONS];
        ks_fourier_integrate(&trajectory->radial, phase, integrals);
        const double step = (mean * (phase - anomaly) + integrals[RADIUS]) /
                            radial_position(trajectory, phase).position;
        phase = fmin(phase - step, M_PI);
        if (fabs(step) < 1e-9)
            break;
    }
    return phase;
}
