#include "orbit/separatrix.h"

#include <float.h>

/* The retrograde equatorial separatrix of an extremal hole stays below 12 for every e. */
static const double always_stable = 12.5;

/* A step of Newton's method that is this share of p - 1 leaves no error. */
static const double settled_step = 1e-9;

static double separatrix_near(double a, double e, double x, double guess)
{
    if (a == 0)
        return 6 + 2 * e;
    /* Newton's method on V(r2), kept within a bracket by bisection. */
    double inside = 1, outside = always_stable, p = guess > inside && guess < outside ? guess : 6;
    for (int i = 0; i < 100; i++) {
        dual stability;
        const bool exists = ks_stability((kerrspin_elements){a, p, e, x}, &stability);
        if (exists && stability.value > 0)
            outside = p;
        else
            inside = p;
        const double step = stability.value / stability.slope;
        if (exists && fabs(step) < settled_step * (p - 1))
            return p - step;
        p = exists && p - step > inside && p - step < outside ? p - step : 0.5 * (inside + outside);
    }
    return outside;
}

double ks_separatrix(double a, double e, double x)
{
    return separatrix_near(a, e, x, 6 + 2 * e - 3.2 * a * x);
}

void ks_separatrices_near(double a, const double e[KS_AT_ONCE], const double x[KS_AT_ONCE],
                          double p[KS_AT_ONCE])
{
    /* These steps have no bracket, so they are taken only from close by. */
    const double close = 1e-3;
    bool settled[KS_AT_ONCE] = {false}, again = a > 0;
    for (int round = 0; round < 3 && again; round++) {
        double steps[KS_AT_ONCE];
        ks_separatrix_steps(a, p, e, x, steps);
        again = false;
        for (int i = 0; i < KS_AT_ONCE; i++)
            if (fabs(steps[i]) < close * (p[i] - 1)) {
                p[i] += steps[i];
                settled[i] = fabs(steps[i]) < settled_step * (p[i] - 1);
                again |= !settled[i];
            }
    }
    for (int i = 0; i < KS_AT_ONCE; i++)
        if (!settled[i])
            p[i] = separatrix_near(a, e[i], x[i], p[i]);
}

double ks_p_of_stability(ks_stability_measure measure, double logit, double a, double e, double x)
{
    /* Newton's method in ln(gap), where a logit is nearly a line; rho's is exactly one at a = 0. */
    const double separatrix = ks_separatrix(a, e, x);
    double gap = 2 * (1 + e) * exp(logit);
    for (int i = 0; i < 50; i++) {
        ks_fraction stability[2];
        if (!ks_stability_solve(a, (const dual[3]){{separatrix + gap, gap}, {e, 0}, {x, 0}},
                                stability))
            return NAN;
        const dual found = ks_logit(stability[measure]);
        const double step = (found.value - logit) / found.slope;
        gap *= exp(-fmax(-1, fmin(1, step)));
        if (fabs(step) < 1e-8) /* the next would be its square */
            break;
    }
    return separatrix + gap;
}

kerrspin_status ks_shape_check(double a, double e, double x, kerrspin_error *error)
{
    if (a < 0 && a >= -KERRSPIN_MAX_A && fabs(x) <= 1)
        return KS_REFUSE(error,
                         "a = %g is negative: retrograde orbits have x < 0 here, so the same "
                         "orbit is a = %.15g, x = %.15g",
                         a, -a, 0 - x);
    if (!(a >= 0 && a <= KERRSPIN_MAX_A))
        return KS_REFUSE(error, "a = %g must be from 0 to %g", a, KERRSPIN_MAX_A);
    if (!(e >= 0 && e <= KERRSPIN_MAX_E))
        return KS_REFUSE(error, "e = %g must be from 0 to %g", e, KERRSPIN_MAX_E);
    if (!(fabs(x) <= 1))
        return KS_REFUSE(error, "x = %.16g must be from -1 to 1", x);
    return KERRSPIN_OK;
}

kerrspin_status ks_elements_check(kerrspin_elements elements, kerrspin_error *error)
{
    KS_TRY(ks_shape_check(elements.a, elements.e, elements.x, error));
    const double p = elements.p, separatrix = ks_separatrix(elements.a, elements.e, elements.x);
    if (!(p <= KERRSPIN_MAX_P))
        return KS_REFUSE(error, "p = %g must be above the separatrix, %.10g, and at most %g", p,
                         separatrix, KERRSPIN_MAX_P);
    if (fabs(p - separatrix) <= 256 * DBL_EPSILON * separatrix)
        return KS_REFUSE(error,
                         "p = %.16g is on the separatrix: the orbit is marginally stable and has "
                         "no radial frequency; choose a larger p",
                         p);
    if (p < separatrix)
        return KS_REFUSE(error,
                         "p = %.10g is inside the separatrix, which is at p = %.10g for a = %g, "
                         "e = %g, x = %g",
                         p, separatrix, elements.a, elements.e, elements.x);
    return KERRSPIN_OK;
}

kerrspin_status kerrspin_separatrix(double a, double e, double x, double *p, kerrspin_error *error)
{
    KS_TRY(ks_shape_check(a, e, x, error));
    *p = ks_separatrix(a, e, x);
    return KERRSPIN_OK;
}
