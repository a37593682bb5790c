#include "orbit/elements.h"

#include "core/matrix.h"
#include "core/root.h"

#include <gsl/gsl_poly.h>

/* Numbers copied from a paper or a file have about ten digits. An orbit that misses e = 0 or
 * x = +-1 by no more than that is taken to be there. */
static const double input_rounding = 1e-9;

/* R(r) of eq. (1), from the constant term up. */
static double radial_potential(double r, void *coefficients)
{
    return gsl_poly_eval(coefficients, 5, r);
}

static kerrspin_status find_radii(double a, double E, double Lz, double Q, double radii[2],
                                  kerrspin_error *error)
{
    const double binding = (1 - E) * (1 + E), lag = Lz - a * E;
    double R[5] = {-a * a * Q, 2 * (Q + lag * lag), -(a * a * binding + Lz * Lz + Q), 2, -binding};
    double inner, barrier, well; /* the extrema of R */
    const double scale = 0.25 / R[4];
    const bool has_well = gsl_poly_solve_cubic(3 * R[3] * scale, 2 * R[2] * scale, R[1] * scale,
                                               &inner, &barrier, &well) == 3 &&
                          barrier > 1 + sqrt(1 - a * a);
    if (!has_well || radial_potential(barrier, R) >= 0)
        return KS_REFUSE(error,
                         "E = %.10g, Lz = %.10g, Q = %.10g is plunging: no barrier keeps the body "
                         "from the horizon",
                         E, Lz, Q);
    const double depth = radial_potential(well, R);
    if (depth < -input_rounding * pow(well, 4))
        return KS_REFUSE(
            error,
            "E = %.10g, Lz = %.10g, Q = %.10g is plunging, inside the barrier: a stable orbit "
            "with this Lz and Q needs more energy",
            E, Lz, Q);
    radii[0] = radii[1] = well;
    if (depth <= 0)
        return KERRSPIN_OK;
    KS_TRY(ks_root_find(radial_potential, R, barrier, well, 1e-15 * well, &radii[0], error));
    return ks_root_find(radial_potential, R, well, 2 / binding, 2e-15 / binding, &radii[1], error);
}

kerrspin_status ks_elements_from_radii(double r_min, double r_max, kerrspin_elements *elements,
                                       kerrspin_error *error)
{
    if (!(r_min > 0 && r_min <= r_max && isfinite(r_max)))
        return KS_REFUSE(error, "r_min = %g must be positive, and no more than a finite r_max = %g",
                         r_min, r_max);
    elements->p = 2 * r_min * r_max / (r_min + r_max);
    elements->e = (r_max - r_min) / (r_max + r_min);
    return KERRSPIN_OK;
}

kerrspin_status kerrspin_elements_from_constants(double a, double E, double Lz, double Q,
                                                 kerrspin_elements *elements, kerrspin_error *error)
{
    KS_TRY(ks_shape_check(a, 0, 1, error));
    if (!(E > 0 && Q >= 0 && isfinite(E + Lz + Q)))
        return KS_REFUSE(error, "E = %g must be positive, Q = %g not negative, and Lz = %g finite",
                         E, Q, Lz);
    if (E >= 1)
        return KS_REFUSE(error, "E = %.10g is unbound: a bound orbit has E < 1", E);
    double radii[2];
    KS_TRY(find_radii(a, E, Lz, Q, radii, error));
    /* x^2 solves beta w^2 + (Q + Lz^2 - beta) w = Lz^2, by eq. (3). */
    const double beta = a * a * (1 - E) * (1 + E), linear = Q + Lz * Lz - beta;
    const double x = Lz * sqrt(2 / (linear + sqrt(linear * linear + 4 * beta * Lz * Lz)));
    *elements = (kerrspin_elements){.a = a, .x = Q == 0 ? ks_sense(Lz) : fmin(fmax(x, -1), 1)};
    KS_TRY(ks_elements_from_radii(radii[0], radii[1], elements, error));
    return ks_elements_check(*elements, error);
}

kerrspin_status kerrspin_elements_from_turning_points(double a, double r_min, double r_max,
                                                      double theta_min, kerrspin_elements *elements,
                                                      kerrspin_error *error)
{
    if (!(fabs(theta_min) <= KERRSPIN_MAX_THETA_MIN))
        return KS_REFUSE(error, "theta_min = %g must be from -pi/2 to pi/2, in radians", theta_min);
    *elements = (kerrspin_elements){.a = a, .x = sin(theta_min)};
    KS_TRY(ks_elements_from_radii(r_min, r_max, elements, error));
    return ks_elements_check(*elements, error);
}

kerrspin_status ks_elements_from_Y(kerrspin_elements *elements, bool by_gap, double Y,
                                   kerrspin_error *error)
{
    if (!(fabs(Y) <= 1))
        return KS_REFUSE(error, "Y = %g must be from -1 to 1", Y);
    KS_TRY(ks_shape_check(elements->a, elements->e, Y, error));
    /* x and Y differ by a few percent at most, so each round gains a digit or more. */
    const double given = elements->p;
    kerrspin_elements trial = *elements;
    trial.x = Y;
    for (int round = 0; round < 30; round++) {
        const double separatrix = ks_separatrix(trial.a, trial.e, trial.x), before = trial.x;
        trial.p = by_gap ? separatrix + given : fmax(given, separatrix * (1 + 1e-12));
        ks_geodesic g;
        KS_TRY(ks_geodesic_solve(trial, &g, error));
        const double ratio = trial.a * trial.a * g.binding / (g.ell * g.ell);
        trial.x = fmin(fmax(Y * sqrt((1 + ratio) / (1 + Y * Y * ratio)), -1), 1);
        if (trial.x == before)
            break;
    }
    elements->x = trial.x;
    elements->p = by_gap ? ks_separatrix(trial.a, trial.e, trial.x) + given : given;
    return ks_elements_check(*elements, error);
}

kerrspin_status kerrspin_elements_from_Y(double a, double p, double e, double Y,
                                         kerrspin_elements *elements, kerrspin_error *error)
{
    *elements = (kerrspin_elements){a, p, e, Y};
    return ks_elements_from_Y(elements, false, Y, error);
}

/* The relative misses of the three frequencies, and their Jacobian in (p, e^2, x); also the logit
 * of V(r1) V(r2) and its gradient. At a = 0 the third is no condition, and x stays. */
static bool linearise(kerrspin_elements at, const double target[3], double sense, dual miss[3],
                      ks_matrix *jacobian, dual u[3])
{
    const double e = fmax(at.e, 1e-100);
    for (int j = 0; j < 3; j++) {
        const dual orbit[3] = {{at.p, j == 0}, {e, j == 1 ? 0.5 / e : 0}, {at.x, j == 2}};
        ks_kinematics motion;
        if (!ks_kinematics_solve(at.a, orbit, &motion))
            return false;
        const dual *found = motion.frequencies;
        const dual misses[3] = {dual_log(dual_scale(1 / target[0], found[0])),
                                dual_log(dual_scale(1 / target[1], found[1])),
                                at.a == 0 ? (dual){0, j == 2}
                                          : dual_sub(dual_div(found[2], found[1]),
                                                     dual_constant(target[2] / target[1] - sense))};
        for (int i = 0; i < 3; i++) {
            miss[i] = dual_constant(misses[i].value);
            jacobian->at[i][j] = dual_constant(misses[i].slope);
        }
        /* From the pole alone, which is smooth in e^2 where its two factors are not. */
        const double step = 1e-7, pole = motion.stability[KS_POLE].value.value;
        const kerrspin_elements moved = {at.a, at.p, sqrt(at.e * at.e + step), at.x};
        u[j] = ks_logit(motion.stability[KS_POLE]);
        if (j == 1 && at.e < 1e-4)
            u[j].slope = (ks_pole(moved) - pole) / (step * pole * (1 - pole));
    }
    return true;
}

/* Newton's method, with short steps in the logit so that it stays outside the separatrix. */
static bool match_frequencies(const double target[3], double sense, kerrspin_elements *at)
{
    double size = INFINITY;
    for (int iteration = 0; iteration < 60; iteration++) {
        dual miss[3], u[3], step[3];
        ks_matrix jacobian, inverse;
        if (!(at->p <= KERRSPIN_MAX_P) || !linearise(*at, target, sense, miss, &jacobian, u))
            return false;
        const double before = size;
        size = fabs(miss[0].value) + fabs(miss[1].value) + fabs(miss[2].value);
        if (size < input_rounding && size > 0.5 * before)
            return true;
        ks_matrix_invert(&jacobian, &inverse);
        ks_matrix_apply(&inverse, miss, step);
        const double du =
            u[0].slope * step[0].value + u[1].slope * step[1].value + u[2].slope * step[2].value;
        const double share =
            1 / fmax(1, fmax(0.5 * fabs(du), 5 * fmax(fabs(step[1].value), fabs(step[2].value))));
        if (size == 0 || !isfinite(du))
            return size == 0;
        at->e = fmin(sqrt(fmax(at->e * at->e - share * step[1].value, 0)), KERRSPIN_MAX_E);
        at->x =
            sense * fmin(fmax(sense * (at->x - share * step[2].value), sense > 0 ? 0 : 1e-300), 1);
        at->p = ks_p_of_stability(KS_POLE, u[0].value - share * du, at->a, at->e, at->x);
    }
    return size < input_rounding;
}

/* Keeps the outermost and the innermost of the orbits found, by their gaps. */
static void collect(kerrspin_elements found, kerrspin_elements elements[2], int *count)
{
    const double same = 1e-3, pole = ks_pole(found);
    for (int i = 0; i < *count; i++)
        if (fabs(log(ks_pole(elements[i]) / pole)) + fabs(elements[i].e - found.e) < same)
            return;
    if (*count == 0 || pole > ks_pole(elements[0])) {
        elements[1] = *count ? elements[*count - 1] : found;
        elements[0] = found;
    } else {
        elements[1] = found;
    }
    *count += *count < 2;
}

kerrspin_status kerrspin_elements_from_frequencies(double a, const double frequencies[3],
                                                   kerrspin_elements elements[2], int *count,
                                                   kerrspin_error *error)
{
    *count = 0;
    KS_TRY(ks_shape_check(a, 0, 1, error));
    if (!(frequencies[0] > 0 && frequencies[1] > 0 &&
          isfinite(frequencies[0] + frequencies[1] + frequencies[2])))
        return KS_REFUSE(error,
                         "Omega_r and Omega_z must be positive, and all three frequencies finite");
    if (a == 0 && fabs(fabs(frequencies[2]) / frequencies[1] - 1) > input_rounding)
        return KS_REFUSE(error, "at a = 0 the size of Omega_phi must equal Omega_z");
    /* Starts from Kepler's orbit and from ever nearer the separatrix, over e and x. */
    static const double eccentricities[] = {0, 0.1, 0.35, 0.6, 0.8, 0.93},
                        inclinations[] = {0.15, 0.6, 0.95};
    static const double logits[] = {NAN, -1, -4, -8, -14};
    const double sense = ks_sense(frequencies[2]);
    for (size_t i = 0; i < KS_COUNT(eccentricities); i++)
        for (size_t j = 0; j < KS_COUNT(inclinations); j++)
            for (size_t k = 0; k < KS_COUNT(logits); k++) {
                kerrspin_elements at = {a, 0, eccentricities[i],
                                        sense * (a == 0 ? 1 : inclinations[j])};
                at.p = k ? ks_p_of_stability(KS_POLE, logits[k], a, at.e, at.x)
                         : (1 - at.e * at.e) * pow(frequencies[1], -2.0 / 3);
                if (match_frequencies(frequencies, sense, &at))
                    collect(at, elements, count);
            }
    if (*count == 0)
        return KS_REFUSE(
            error,
            "no stable orbit with a = %g and e up to %g has the frequencies (r, z, phi) = "
            "(%.10g, %.10g, %.10g), in units of 1/M",
            a, KERRSPIN_MAX_E, frequencies[0], frequencies[1], frequencies[2]);
    return KERRSPIN_OK;
}
