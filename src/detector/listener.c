#include "detector/listener.h"

/* In radians. A Fisher matrix loses twice as many digits as this has zeros. */
static const double hair = 1e-4;

kerrspin_view ks_view_turned(kerrspin_view view)
{
    return (kerrspin_view){fmax(M_PI - view.theta, 0), -view.phi, view.psi, view.distance_gpc};
}

void ks_listener_aim(ks_listener *listener)
{
    const double *of = listener->angles;
    const kerrspin_view view = kerrspin_view_from_ecliptic(
        of[KS_QS], of[KS_PHIS], of[KS_QK], of[KS_PHIK], listener->view.distance_gpc);
    listener->view = listener->turned ? ks_view_turned(view) : view;
}

ks_antenna ks_listener_antenna(const ks_listener *listener)
{
    return ks_antenna_toward(listener->angles[KS_QS], listener->angles[KS_PHIS],
                             listener->channels == KS_AE ? KS_AE : KS_AET, listener->start_seconds);
}

void ks_listener_shun_poles(ks_listener *listener)
{
    double *of = listener->angles;
    of[KS_QS] = fmin(fmax(of[KS_QS], hair), M_PI - hair);
    of[KS_QK] = fmin(fmax(of[KS_QK], hair), M_PI - hair);
    ks_listener_aim(listener);
    if (sin(listener->view.theta) >= hair)
        return;
    of[KS_QK] += of[KS_QK] < M_PI_2 ? 2 * hair : -2 * hair;
    ks_listener_aim(listener);
}

/* Of eq. (37), with the spin's parts along the line of sight, up and across it. */
void ks_listener_slopes(const ks_listener *listener, double theta[KS_ANGLES], double psi[KS_ANGLES])
{
    const double *of = listener->angles, apart = of[KS_PHIS] - of[KS_PHIK];
    const double sS = sin(of[KS_QS]), cS = cos(of[KS_QS]), sK = sin(of[KS_QK]), cK = cos(of[KS_QK]);
    const double along = sS * sK * cos(apart) + cS * cK, up = cS * sK * cos(apart) - cK * sS,
                 across = sK * sin(apart), sine = hypot(up, across);
    const double slopes[KS_ANGLES][3] = {
        {up, -along, 0},
        {-sS * across, -cS * across, sK * cos(apart)},
        {sS * cK * cos(apart) - cS * sK, cS * cK * cos(apart) + sK * sS, cK * sin(apart)},
        {sS * across, cS * across, -sK * cos(apart)}};
    for (int i = 0; i < KS_ANGLES; i++) {
        theta[i] = (listener->turned ? -1 : 1) * slopes[i][0] / sine;
        psi[i] = (up * slopes[i][2] - across * slopes[i][1]) / (sine * sine);
    }
}
