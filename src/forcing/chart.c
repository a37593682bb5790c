/* The constants here belong to the file format. Each gave the fastest fall of Chebyshev
 * coefficients along its axis, through ten orbits from the whole range. */
#include "forcing/chart.h"

/* a: a power of arccos a, which crowds nodes toward the extremal hole. */
static const double spin_power = 0.65;

/* rho: ln[(pole - v)/(1 + v)] with v = sqrt(1 - rho). That is linear in the orbital speed far out,
 * and logarithmic in rho down to about 2 (pole - 1). */
static const double radial_pole = 1.025;

/* e: ln(1 + e/(scale rho)), as near the separatrix the fluxes change over a range of e like rho. */
static const double e_scale = 3;

/* x: nodes lie exp(stretch a^2) times closer at x = 1 than at x = -1. */
static const double x_stretch = 1.8;

kerrspin_status ks_chart_check(const ks_chart *chart, kerrspin_error *error)
{
    const double least_rho = 1e-4, most_rho = 1 - 1e-6; /* gaps from about 2e-4 to 2e6 */
    if (!(chart->a[0] >= 0 && chart->a[0] < chart->a[1] && chart->a[1] <= KERRSPIN_MAX_A))
        return KS_REFUSE(error, "the range of a, %g to %g, must increase within 0 to %g",
                         chart->a[0], chart->a[1], KERRSPIN_MAX_A);
    if (!(chart->rho[0] >= least_rho && chart->rho[0] < chart->rho[1] && chart->rho[1] <= most_rho))
        return KS_REFUSE(error, "the range of rho, %g to %g, must increase within %g to %.7g",
                         chart->rho[0], chart->rho[1], least_rho, most_rho);
    for (int end = 0; end < 2; end++)
        if (!(chart->e_top[end] >= 0.01 && chart->e_top[end] <= KERRSPIN_MAX_E))
            return KS_REFUSE(error, "the top of the range of e, %g, must be from 0.01 to %g",
                             chart->e_top[end], KERRSPIN_MAX_E);
    return KERRSPIN_OK;
}

static double spin_variable(double a)
{
    return pow(acos(a), spin_power);
}

double ks_chart_a_fraction(const ks_chart *chart, double a)
{
    const double low = spin_variable(chart->a[0]);
    return (spin_variable(a) - low) / (spin_variable(chart->a[1]) - low);
}

double ks_chart_spin(const ks_chart *chart, double fraction)
{
    if (fraction == 0 || fraction == 1)
        return chart->a[fraction == 1];
    const double low = spin_variable(chart->a[0]);
    return cos(pow(low + fraction * (spin_variable(chart->a[1]) - low), 1 / spin_power));
}

static dual e_top_at(const ks_chart *chart, dual one_less_rho)
{
    return dual_sub(
        dual_constant(chart->e_top[1]),
        dual_scale(chart->e_top[1] - chart->e_top[0], dual_mul(one_less_rho, one_less_rho)));
}

double ks_chart_e_top(const ks_chart *chart, double rho)
{
    return e_top_at(chart, dual_constant(1 - rho)).value;
}

static dual radial_variable(dual one_less_rho)
{
    const dual v = dual_sqrt(one_less_rho);
    return dual_log(
        dual_div(dual_sub(dual_constant(radial_pole), v), dual_add(dual_constant(1), v)));
}

ks_slice ks_chart_slice(const ks_chart *chart, double a)
{
    const double start = radial_variable(dual_constant(1 - chart->rho[0])).value;
    const double stretch = -fmax(x_stretch * a * a, 1e-100); /* the limit at a = 0 is a line */
    return (ks_slice){
        *chart,  a,
        start,   1 / (radial_variable(dual_constant(1 - chart->rho[1])).value - start),
        stretch, expm1(stretch)};
}

bool ks_slice_coordinates(const ks_slice *slice, const dual orbit[3], ks_fraction rho,
                          dual fractions[3])
{
    const dual per_e = dual_div(dual_constant(1 / e_scale), rho.value),
               e = dual_mul(orbit[1], per_e);
    if (!(e.value > -1))
        return false;
    fractions[0] = dual_scale(slice->radial_scale, dual_sub(radial_variable(rho.complement),
                                                            dual_constant(slice->radial_start)));
    fractions[1] = dual_div(dual_log1p(e),
                            dual_log1p(dual_mul(e_top_at(&slice->chart, rho.complement), per_e)));
    fractions[2] = dual_scale(
        1 / slice->stretch,
        dual_log1p(dual_scale(0.5 * slice->growth, dual_add(dual_constant(1), orbit[2]))));
    return true;
}

kerrspin_elements ks_slice_orbit(const ks_slice *slice, const double fractions[3])
{
    const double w = exp(slice->radial_start + fractions[0] / slice->radial_scale);
    const double v = (radial_pole - w) / (1 + w), rho = 1 - v * v, unit = e_scale * rho;
    const double e = unit * expm1(fractions[1] * log1p(ks_chart_e_top(&slice->chart, rho) / unit));
    const double x = fmin(2 * expm1(slice->stretch * fractions[2]) / slice->growth - 1, 1);
    return (kerrspin_elements){slice->a,
                               ks_p_of_stability(KS_RHO, log(rho / (v * v)), slice->a, e, x), e, x};
}

double ks_chart_leniency(kerrspin_elements orbit)
{
    /* It sets in at a periapsis of 2.5, and in full from e = 0.2, below which sums are cheap. */
    const double depth = 2.5 * (1 + orbit.e) / orbit.p, most = 100;
    return 1 + (fmin(fmax(pow(depth, 8), 1), most) - 1) * fmin(orbit.e / 0.2, 1);
}
