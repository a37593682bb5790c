/* The worldline of the spinning body and its spin vector, from the virtual geodesic. */
#include "orbit/trajectory.h"

#include "core/parallel.h"

/* Carter's orthonormal frame at one point, and the geodesic's velocity in it. */
typedef struct {
    double a, r, z, sin_theta, sigma, delta;
    double u[4];
} carter_frame;

static carter_frame frame_at(const ks_geodesic *g, ks_point radial, ks_point polar)
{
    carter_frame frame = {g->elements.a, radial.position, polar.position, polar.sin_theta,
                          .delta = ks_delta(g, radial.position)};
    frame.sigma = frame.r * frame.r + frame.a * frame.a * frame.z * frame.z;
    /* On the axis, z'/sin(theta) takes its limit on leaving. */
    const double polar_speed =
        polar.sin_theta > 0 ? polar.velocity / polar.sin_theta : -frame.z * g->ell;
    frame.u[0] = ks_radial_momentum(g, frame.r) / sqrt(frame.delta * frame.sigma);
    frame.u[1] = radial.velocity / sqrt(frame.delta * frame.sigma);
    frame.u[2] = polar_speed / sqrt(frame.sigma);
    frame.u[3] = ks_polar_momentum(g, polar.sin_theta) / sqrt(frame.sigma);
    return frame;
}

static void to_coordinates(const carter_frame *frame, const double vector[4], double result[4])
{
    const double a = frame->a, timelike = vector[0] / sqrt(frame->delta * frame->sigma);
    const double azimuthal = vector[3] / sqrt(frame->sigma);
    result[0] = (frame->r * frame->r + a * a) * timelike + a * frame->sin_theta * azimuthal;
    result[1] = sqrt(frame->delta / frame->sigma) * vector[1];
    result[2] = frame->sin_theta * vector[2] / sqrt(frame->sigma);
    result[3] = frame->sin_theta > 0 ? a * timelike + azimuthal / frame->sin_theta : NAN;
}

/* The spin on Marck's tetrad, whose third leg is along the orbital angular momentum, and the body's
 * displacement of eq. (16). */
static void place_spin(const carter_frame *frame, double K, kerrspin_spin spin, double psi,
                       double vector[4], double displacement[4])
{
    const double *u = frame->u, r = frame->r / sqrt(K), az = frame->a * frame->z / sqrt(K);
    const double boost = sqrt((1 - az * az) / (1 + r * r));
    const double first[4] = {boost * r * u[1], boost * r * u[0], az * u[3] / boost,
                             -az * u[2] / boost};
    const double second[4] = {boost * u[0], boost * u[1], u[2] / boost, u[3] / boost};
    const double third[4] = {-az * u[1], -az * u[0], r * u[3], -r * u[2]};
    /* f^{mu nu} u_nu / sqrt K, with f the conformal Killing-Yano tensor. */
    const double aligned[4] = {r * u[1], r * u[0], az * u[3], -az * u[2]};
    double across[4], whole[4], shift[4], overlap = 0;
    for (int i = 0; i < 4; i++) {
        across[i] = spin.perpendicular * (cos(psi) * first[i] + sin(psi) * second[i]);
        overlap += (i ? 1 : -1) * across[i] * aligned[i];
    }
    for (int i = 0; i < 4; i++) {
        whole[i] = spin.parallel * third[i] + across[i];
        shift[i] = spin.parallel * aligned[i] - r * az * across[i] - overlap * third[i];
    }
    to_coordinates(frame, whole, vector);
    to_coordinates(frame, shift, displacement);
}

typedef struct {
    const ks_trajectory *trajectory;
    const double *phases;
    double t, phi, tau, psi; /* the oscillating parts at Mino time 0 */
} origin;

static origin origin_at(const ks_trajectory *trajectory, const double phases[3])
{
    const ks_point radial = ks_radial_point(trajectory, phases[0]),
                   polar = ks_polar_point(trajectory, phases[1]);
    return (origin){trajectory,
                    phases,
                    radial.t + polar.t,
                    radial.phi + polar.phi,
                    radial.tau + polar.tau,
                    radial.psi + polar.psi};
}

/* With the precession of eq. (6). */
static kerrspin_event event_at(const origin *start, kerrspin_spin spin, double mino)
{
    const ks_trajectory *trajectory = start->trajectory;
    const ks_geodesic *g = &trajectory->geodesic;
    const ks_point radial = ks_radial_point(trajectory, start->phases[0] + g->mino.r * mino);
    const ks_point polar = ks_polar_point(trajectory, start->phases[1] + g->mino.z * mino);
    kerrspin_event event = {
        .geodesic = {g->mino.t * mino + (radial.t + polar.t - start->t), radial.position,
                     polar.position,
                     start->phases[2] + g->mino.phi * mino + (radial.phi + polar.phi - start->phi)},
        .geodesic_tau =
            (g->mino.tau_r + g->mino.tau_z) * mino + (radial.tau + polar.tau - start->tau),
        .psi = spin.psi + ks_precession_frequency(trajectory) * mino +
               (radial.psi + polar.psi - start->psi)};

    const carter_frame frame = frame_at(g, radial, polar);
    const double drag = 1.5 * spin.parallel / sqrt(g->K);
    double shift[4];
    place_spin(&frame, g->K, spin, event.psi, event.spin, shift);
    for (int i = 0; i < 4; i++)
        event.body[i] = event.geodesic[i] - shift[i];
    event.body[0] -= drag * event.geodesic_tau;
    event.body_tau = (1 - drag * g->E) * event.geodesic_tau;
    to_coordinates(&frame, frame.u, event.velocity);
    return event;
}

kerrspin_status kerrspin_worldline_sample(kerrspin_elements elements, kerrspin_spin spin,
                                          size_t count, const double *mino_times,
                                          kerrspin_event *events, kerrspin_error *error)
{
    return kerrspin_worldline_sample_from(elements, spin, (const double[3]){0}, count, mino_times,
                                          events, error);
}

kerrspin_status kerrspin_worldline_sample_from(kerrspin_elements elements, kerrspin_spin spin,
                                               const double phases[3], size_t count,
                                               const double *mino_times, kerrspin_event *events,
                                               kerrspin_error *error)
{
    if (!isfinite(phases[0] + phases[1] + phases[2]))
        return KS_REFUSE(error, "the worldline's initial phases must be finite");
    if (!isfinite(spin.parallel + spin.perpendicular + spin.psi))
        return KS_REFUSE(error, "the spin and its precession phase must be finite");
    for (size_t i = 0; i < count; i++)
        if (!isfinite(mino_times[i]))
            return KS_REFUSE(error, "Mino time number %zu is not finite", i + 1);
    ks_trajectory trajectory;
    KS_TRY(ks_trajectory_init(&trajectory, elements, error));
    const origin start = origin_at(&trajectory, phases);
    kerrspin_status status = KERRSPIN_OK;
    for (size_t i = 0; i < count && (status = ks_check_interrupt(error)) == KERRSPIN_OK; i++)
        events[i] = event_at(&start, spin, mino_times[i]);
    ks_trajectory_free(&trajectory);
    return status;
}
