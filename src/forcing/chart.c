#include "forcing/chart.h"

/* These belong to the file formats. Those of format 3 gave the least errors of phase for a number
 * of nodes, over sources such as LISA may see. */
typedef struct {
    /* a: a power of arccos a, which crowds nodes toward the extremal hole. */
    double spin_power;
    /* rho: ln[(pole - v)/(offset + v)] with v = sqrt(1 - rho). That is smooth in the orbital speed
     * far out, and logarithmic in rho down to about 2 (pole - 1). */
    double radial_pole, radial_offset;
    /* e: ln(1 + e/(scale rho)) - ln(1 - lean e). Near the separatrix the fluxes change over a range
     * of e like rho, and far out they steepen toward e = 1. */
    double e_scale, e_lean;
    /* x: nodes lie exp(stretch a^2) times closer at x = 1 than at x = -1. */
    double x_stretch;
} chart_maps;

static const chart_maps *maps_of(const ks_chart *chart)
{
    static const chart_maps maps[2] = {{0.65, 1.025, 1, 3, 0, 1.8},
                                       {0.68, 1.02, 0.4, 1.2, 1 / 1.5, 1.8}};
    return &maps[chart->format_version >= 3];
}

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

static double spin_variable(const ks_chart *chart, double a)
{
    return pow(acos(a), maps_of(chart)->spin_power);
}

double ks_chart_a_fraction(const ks_chart *chart, double a)
{
    const double low = spin_variable(chart, chart->a[0]);
    return (spin_variable(chart, a) - low) / (spin_variable(chart, chart->a[1]) - low);
}

double ks_chart_spin(const ks_chart *chart, double fraction)
{
    if (fraction == 0 || fraction == 1)
        return chart->a[fraction == 1];
    const double low = spin_variable(chart, chart->a[0]), high = spin_variable(chart, chart->a[1]);
    return cos(pow(low + fraction * (high - low), 1 / maps_of(chart)->spin_power));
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

static dual radial_variable(const chart_maps *maps, dual one_less_rho)
{
    const dual v = dual_sqrt(one_less_rho);
    return dual_log(dual_div(dual_sub(dual_constant(maps->radial_pole), v),
                             dual_add(dual_constant(maps->radial_offset), v)));
}

/* exp(variable) - 1, for the variable of e. */
static dual e_growth(const chart_maps *maps, dual e, dual rho)
{
    const dual per_e = dual_div(dual_constant(1 / maps->e_scale), rho);
    return dual_div(dual_mul(e, dual_add(per_e, dual_constant(maps->e_lean))),
                    dual_sub(dual_constant(1), dual_scale(maps->e_lean, e)));
}

ks_slice ks_chart_slice(const ks_chart *chart, double a)
{
    const chart_maps *maps = maps_of(chart);
    const double start = radial_variable(maps, dual_constant(1 - chart->rho[0])).value,
                 end = radial_variable(maps, dual_constant(1 - chart->rho[1])).value;
    const double stretch = -fmax(maps->x_stretch * a * a, 1e-100); /* a line at a = 0 */
    return (ks_slice){*chart, a, start, 1 / (end - start), stretch, expm1(stretch)};
}

bool ks_slice_coordinates(const ks_slice *slice, const dual orbit[3], ks_fraction rho,
                          dual fractions[3])
{
    const chart_maps *maps = maps_of(&slice->chart);
    const dual growth = e_growth(maps, orbit[1], rho.value);
    if (!(growth.value > -1))
        return false;
    fractions[0] = dual_scale(slice->radial_scale, dual_sub(radial_variable(maps, rho.complement),
                                                            dual_constant(slice->radial_start)));
    fractions[1] =
        dual_div(dual_log1p(growth),
                 dual_log1p(e_growth(maps, e_top_at(&slice->chart, rho.complement), rho.value)));
    fractions[2] = dual_scale(
        1 / slice->stretch,
        dual_log1p(dual_scale(0.5 * slice->growth, dual_add(dual_constant(1), orbit[2]))));
    return true;
}

kerrspin_elements ks_slice_orbit(const ks_slice *slice, const double fractions[3])
{
    const chart_maps *maps = maps_of(&slice->chart);
    const double w = exp(slice->radial_start + fractions[0] / slice->radial_scale);
    const double v = (maps->radial_pole - maps->radial_offset * w) / (1 + w), rho = 1 - v * v;
    const dual top = dual_constant(ks_chart_e_top(&slice->chart, rho));
    const double growth =
        expm1(fractions[1] * log1p(e_growth(maps, top, dual_constant(rho)).value));
    const double e = growth / (1 / (maps->e_scale * rho) + maps->e_lean * (1 + growth));
    const double x = fmin(2 * expm1(slice->stretch * fractions[2]) / slice->growth - 1, 1);
    return (kerrspin_elements){slice->a,
                               ks_p_of_stability(KS_RHO, log(rho / (v * v)), slice->a, e, x), e, x};
}

/* 1 at a periapsis of 2.5, and more within. */
static double depth_of(kerrspin_elements orbit)
{
    return 2.5 * (1 + orbit.e) / orbit.p;
}

double ks_leniency(kerrspin_elements orbit)
{
    /* It sets in fully from e = 0.2, below which sums are cheap. */
    const double most = 100;
    return 1 + (fmin(fmax(pow(depth_of(orbit), 8), 1), most) - 1) * fmin(orbit.e / 0.2, 1);
}

double ks_chart_tolerance(const ks_chart *chart, kerrspin_elements orbit)
{
    /* Fitted to give the least error of phase for the time that a table takes. */
    const double strictness = (0.015 + 0.5 * pow(depth_of(orbit), 4)) * pow(1 - orbit.e, -1.5);
    return ks_leniency(orbit) * (chart->format_version >= 3 ? fmin(strictness, 1) : 1);
}
