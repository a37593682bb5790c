#include "orbit/resonance.h"

#include "core/root.h"
#include "orbit/kinematics.h"
#include "orbit/separatrix.h"

ks_order ks_order_of(const int ratio[2])
{
    int divisor = ratio[0];
    while (ratio[0] % divisor || ratio[1] % divisor)
        divisor--;
    const int factor = 1 + ratio[0] / divisor % 2;
    return (ks_order){factor * ratio[1] / divisor, factor * ratio[0] / divisor};
}

double ks_order_law(ks_order order, double a, double e, double x)
{
    const double per_quadrupole = 3e-3; /* fitted; the hole's quadrupole gives K = 2 */
    return pow(fabs(e), order.N) * pow(per_quadrupole * a * a * fmax(1 - x * x, 0), 0.5 * order.K) /
           per_quadrupole;
}

typedef struct {
    kerrspin_elements orbit; /* with the separatrix as its p */
    double ratio;
} search;

static double ratio_excess(double log_gap, void *context)
{
    const search *run = context;
    const dual orbit[3] = {{run->orbit.p + exp(log_gap), 0}, {run->orbit.e, 0}, {run->orbit.x, 0}};
    ks_kinematics at;
    return (ks_kinematics_solve(run->orbit.a, orbit, &at)
                ? at.frequencies[0].value / at.frequencies[1].value
                : 0) -
           run->ratio;
}

kerrspin_status ks_resonant_orbit(const int ratio[2], kerrspin_elements *orbit,
                                  kerrspin_error *error)
{
    const double gaps[2] = {1e-9, 1e6};
    if (!(ratio[0] > 0 && ratio[0] < ratio[1] && ratio[1] <= KERRSPIN_MAX_RATIO))
        return KS_REFUSE(
            error,
            "the resonance %d:%d must be Omega_r : Omega_z, two whole numbers from 1 to "
            "%d of which the first is the smaller, as in 2:3",
            ratio[0], ratio[1], KERRSPIN_MAX_RATIO);
    KS_TRY(ks_shape_check(orbit->a, orbit->e, orbit->x, error));
    orbit->p = ks_separatrix(orbit->a, orbit->e, orbit->x);
    search run = {*orbit, (double)ratio[0] / ratio[1]};
    if (!(ratio_excess(log(gaps[0]), &run) < 0))
        return KS_REFUSE(error,
                         "at this a, e and x the resonance %d:%d is within %g of the separatrix",
                         ratio[0], ratio[1], gaps[0]);
    double log_gap;
    KS_TRY(ks_root_find(ratio_excess, &run, log(gaps[0]), log(gaps[1]), 1e-13, &log_gap, error));
    orbit->p += exp(log_gap);
    return KERRSPIN_OK;
}
