/* Bound Kerr geodesics and the parts of their properties that are linear in the secondary's
 * specific spin s. Triples are ordered (r, z, phi), (E, Lz, K) or (p, e, x). See docs/method.md. */
#ifndef KERRSPIN_ORBIT_H
#define KERRSPIN_ORBIT_H

#include <kerrspin/core.h>

/* x < 0 is retrograde; x = 0 counts as prograde. */
typedef struct {
    double a, p, e, x;
} kerrspin_elements;

/* A set of three quantities. As a gauge, it is the set that is held fixed when s changes. */
typedef enum {
    KERRSPIN_SHIFTED,
    KERRSPIN_CONSTANTS,
    KERRSPIN_TURNING_POINTS,
    KERRSPIN_FREQUENCIES,
    KERRSPIN_ACTIONS,
    KERRSPIN_GAUGE_COUNT
} kerrspin_gauge;

typedef struct {
    double separatrix;
    double constants[3];
    double Q;
    double frequencies[3];
    double actions[3];
    double mino_frequencies[6]; /* r, z, phi, t, tau, psi */

    /* d(quantity)/ds as [gauge][quantity][component]; NaN throughout a singular gauge. */
    double linear_parts[KERRSPIN_GAUGE_COUNT][KERRSPIN_GAUGE_COUNT][3];
    bool singular[KERRSPIN_GAUGE_COUNT];

    /* Geodesic Jacobians as [row][column], with C = (E, Lz, K) and y = (p, e^2, x).
     * The row of e in dpex_dC is NaN at e = 0, where it diverges. */
    double dC_dy[3][3];
    double dpex_dC[3][3];
    double dOmega_dC[3][3];
    double dJ_dC[3][3];
} kerrspin_orbit;

/* The name in config files and JSON, or NULL for a value that is no gauge. */
KERRSPIN_API const char *kerrspin_gauge_name(kerrspin_gauge gauge);
KERRSPIN_API kerrspin_status kerrspin_gauge_parse(const char *name, kerrspin_gauge *gauge,
                                                  kerrspin_error *error);

KERRSPIN_API kerrspin_status kerrspin_separatrix(double a, double e, double x, double *p,
                                                 kerrspin_error *error);

KERRSPIN_API kerrspin_status kerrspin_orbit_solve(kerrspin_elements elements, kerrspin_orbit *orbit,
                                                  kerrspin_error *error);

/* Orbits from other descriptions. theta_min is in radians from the axis, and negative for a
 * retrograde orbit. Y = Lz / sqrt(Lz^2 + Q) is another measure of the inclination. */
KERRSPIN_API kerrspin_status kerrspin_elements_from_constants(double a, double E, double Lz,
                                                              double Q, kerrspin_elements *elements,
                                                              kerrspin_error *error);
KERRSPIN_API kerrspin_status kerrspin_elements_from_turning_points(double a, double r_min,
                                                                   double r_max, double theta_min,
                                                                   kerrspin_elements *elements,
                                                                   kerrspin_error *error);
KERRSPIN_API kerrspin_status kerrspin_elements_from_Y(double a, double p, double e, double Y,
                                                      kerrspin_elements *elements,
                                                      kerrspin_error *error);

/* Near the separatrix two orbits can share their frequencies (r, z, phi), which are in 1/M. `count`
 * receives 1 or 2, and the outer orbit comes first. At a = 0, x is taken as +-1. */
KERRSPIN_API kerrspin_status kerrspin_elements_from_frequencies(double a,
                                                                const double frequencies[3],
                                                                kerrspin_elements elements[2],
                                                                int *count, kerrspin_error *error);

/* Where det dOmega/dC = 0. If that is closer to the separatrix than doubles resolve, `resolved` is
 * false, p is the separatrix and `gap` is an upper bound. */
typedef struct {
    double p, gap;
    bool resolved;
} kerrspin_isofrequency;

KERRSPIN_API kerrspin_status kerrspin_isofrequency_find(double a, double e, double x,
                                                        kerrspin_isofrequency *surface,
                                                        kerrspin_error *error);

#define KERRSPIN_MAX_RATIO 20 /* of either number in a resonance's Omega_r : Omega_z */

/* Specific spin along the orbital angular momentum and across it; psi at Mino time 0. */
typedef struct {
    double parallel, perpendicular, psi;
} kerrspin_spin;

/* Four-vectors are ordered (t, r, z, phi). On the axis, which only x = 0 reaches, the phi
 * components of `body`, `velocity` and `spin` do not exist and are NaN. */
typedef struct {
    double geodesic[4], geodesic_tau; /* the virtual geodesic */
    double body[4], body_tau;         /* the body, displaced by its spin */
    double psi;                       /* precession phase */
    double velocity[4];               /* the geodesic's four-velocity */
    double spin[4];                   /* the spin vector, carried along the geodesic */
} kerrspin_event;

/* Mino time 0 is at periapsis and at the northern turning point. */
KERRSPIN_API kerrspin_status kerrspin_worldline_sample(kerrspin_elements elements,
                                                       kerrspin_spin spin, size_t count,
                                                       const double *mino_times,
                                                       kerrspin_event *events,
                                                       kerrspin_error *error);

/* The same from other phases at Mino time 0: the radial and the polar one, which grow evenly in
 * Mino time, and the azimuth. t and tau are 0 there. */
KERRSPIN_API kerrspin_status kerrspin_worldline_sample_from(
    kerrspin_elements elements, kerrspin_spin spin, const double phases[3], size_t count,
    const double *mino_times, kerrspin_event *events, kerrspin_error *error);

#endif
