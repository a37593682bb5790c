/* Where the observer is. */
#include "waveform/waveform.h"

kerrspin_view kerrspin_view_from_ecliptic(double qS, double phiS, double qK, double phiK,
                                          double distance_gpc)
{
    /* Eq. (37). The spin's part across the line of sight is (up, across), which keeps theta's
     * digits where the two are nearly aligned. */
    const double along = sin(qS) * sin(qK) * cos(phiS - phiK) + cos(qS) * cos(qK);
    const double up = cos(qS) * sin(qK) * cos(phiS - phiK) - cos(qK) * sin(qS);
    const double across = sin(qK) * sin(phiS - phiK);
    /* Along the line of sight the angle psi is only rounding, so it is set by convention. */
    const double aligned = 1e-10, sine = hypot(up, across);
    return (kerrspin_view){atan2(sine, -along), -M_PI_2,
                           sine < aligned || across == 0 ? M_PI_2 : -atan2(up, across),
                           distance_gpc};
}

kerrspin_status ks_view_check(kerrspin_view view, kerrspin_error *error)
{
    if (!(view.theta >= 0 && view.theta <= KERRSPIN_MAX_THETA))
        return KS_REFUSE(error, "the observer's theta = %g must be from 0 to pi, in radians",
                         view.theta);
    if (!isfinite(view.phi + view.psi))
        return KS_REFUSE(error, "the observer's angles must be finite");
    if (!(view.distance_gpc > 0 && isfinite(view.distance_gpc)))
        return KS_REFUSE(error, "the distance %g Gpc must be positive and finite",
                         view.distance_gpc);
    return KERRSPIN_OK;
}

ks_direction ks_view_direction(kerrspin_view view, double mu)
{
    const double size =
        mu * KERRSPIN_SOLAR_MASS_SECONDS / (view.distance_gpc * KERRSPIN_GIGAPARSEC_SECONDS);
    return (ks_direction){fmin(view.theta, M_PI), view.phi,
                          .factor = size * cexp(-2 * I * view.psi)};
}
