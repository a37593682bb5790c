/* The isofrequency surface, sought in the logarithm of the distance from the separatrix. */
#include "core/root.h"
#include "orbit/gauge.h"

static const double widest_gap = 8, narrowest_gap = 1e-11;
/* The scaled determinant falls as gap^2 towards the separatrix, and has rounding errors of 1e-16.
 */
static const double least_determinant = 2e-15;

static double determinant_at(double log_gap, void *separatrix)
{
    kerrspin_elements elements = *(const kerrspin_elements *)separatrix;
    elements.p += exp(log_gap);
    ks_spin_parts parts;
    ks_spin_parts_solve(elements, NULL, &parts);
    return ks_frequency_determinant(&parts);
}

kerrspin_status kerrspin_isofrequency_find(double a, double e, double x,
                                           kerrspin_isofrequency *surface, kerrspin_error *error)
{
    kerrspin_elements separatrix = {a, 0, e, x};
    KS_TRY(kerrspin_separatrix(a, e, x, &separatrix.p, error));
    const double step = 0.5;
    double outer = log(widest_gap), outside = determinant_at(outer, &separatrix);
    while (outer > log(narrowest_gap)) {
        const double inner = outer - step, inside = determinant_at(inner, &separatrix);
        if (!(fmax(fabs(inside), fabs(outside)) > least_determinant))
            break;
        if ((inside > 0) != (outside > 0)) {
            double log_gap = inner;
            KS_TRY(ks_root_find(determinant_at, &separatrix, inner, outer, 1e-13, &log_gap, error));
            *surface = (kerrspin_isofrequency){separatrix.p + exp(log_gap), exp(log_gap), true};
            return KERRSPIN_OK;
        }
        outer = inner;
        outside = inside;
    }
    *surface = (kerrspin_isofrequency){separatrix.p, exp(outer + step), false};
    return KERRSPIN_OK;
}
