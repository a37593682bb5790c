#include "inspiral/resonant_forcing.h"

#include "teukolsky/flux.h"
#include "teukolsky/interference.h"

/* The law carries most of a jump's change, so rough sums serve for the rest. The steps are shares
 * of the distance to the nearer end of each range. */
static const double slope_step = 0.04, slope_tolerance = 0.1, sweep_tolerance = 1e-4;
static const int slope_max_l = 7;

void ks_resonant_forcing_set(ks_resonance *resonance, const ks_spin_parts *parts,
                             const dual losses[3])
{
    dual forcing[3], drift[3];
    ks_forcing_from_fluxes(parts, losses, forcing);
    ks_matrix_apply(&parts->jacobian[KERRSPIN_FREQUENCIES], forcing, drift);
    for (int i = 0; i < 3; i++) {
        resonance->forcing[i] = forcing[i].value / (i == 1 ? 2 * parts->elements.e : 1);
        resonance->drift[i] = drift[i].value;
    }
}

kerrspin_status ks_resonant_forcing_solve(ks_resonance *resonance,
                                          const kerrspin_flux_options *options,
                                          kerrspin_error *error)
{
    ks_interference found;
    const kerrspin_status status =
        ks_interference_solve(resonance->orbit, resonance->order, options, &found, error);
    if (status != KERRSPIN_OK) {
        ks_prefix(error, "the resonance %d:%d at p = %.6g", resonance->ratio[0],
                  resonance->ratio[1], resonance->orbit.p);
        return status;
    }
    dual losses[3];
    ks_spin_parts parts;
    for (int i = 0; i < 3; i++)
        losses[i] = dual_constant(creal(found.first[KS_INFINITY][i] + found.first[KS_HORIZON][i]));
    ks_spin_parts_solve(resonance->orbit, NULL, &parts);
    ks_resonant_forcing_set(resonance, &parts, losses);
    return KERRSPIN_OK;
}

/* The forcing over its law, and the sweep, on the resonant orbit of some a, e and x. */
static kerrspin_status solve_roughly(ks_resonance *at, int threads, kerrspin_error *error)
{
    kerrspin_flux_options options = {sweep_tolerance, threads,
                                     .max_l = slope_max_l + at->order.K - 2};
    kerrspin_flux mean;
    ks_spin_parts parts;
    dual losses[3];
    KS_TRY(ks_resonant_orbit(at->ratio, &at->orbit, error));
    KS_TRY(kerrspin_flux_solve(at->orbit, &options, &mean, error));
    for (int i = 0; i < 3; i++)
        losses[i] = dual_constant(mean.infinity.geodesic[i] + mean.horizon.geodesic[i]);
    ks_spin_parts_solve(at->orbit, NULL, &parts);
    ks_resonant_forcing_set(at, &parts, losses);
    at->sweep = ks_order_dot(at->order, at->drift);
    options.tolerance = slope_tolerance;
    KS_TRY(ks_resonant_forcing_solve(at, &options, error));
    for (int i = 0; i < 3; i++)
        at->forcing[i] /= ks_order_law(at->order, at->orbit.a, at->orbit.e, at->orbit.x);
    return KERRSPIN_OK;
}

static kerrspin_status differentiate(ks_resonance *resonance, int threads, kerrspin_error *error)
{
    const kerrspin_elements at = resonance->orbit;
    ks_resonance centre = *resonance;
    KS_TRY(solve_roughly(&centre, threads, error));
    for (int j = 0; j < 3; j++) {
        ks_resonance near = *resonance;
        double *value = (double *[]){&near.orbit.a, &near.orbit.e, &near.orbit.x}[j];
        const double room = j < 2 ? fmin(*value, fmax(1 - *value, 0.2)) : 0.5,
                     step = (j == 2 && *value < 0 ? 1 : -1) * slope_step * room;
        *value += step;
        KS_TRY(solve_roughly(&near, threads, error));
        for (int i = 0; i < 3; i++)
            resonance->slopes[i][j] =
                (ks_order_law(centre.order, at.a, at.e, at.x) *
                     (near.forcing[i] - centre.forcing[i]) +
                 resonance->forcing[i] * (sqrt(centre.sweep / near.sweep) - 1)) /
                step;
    }
    return KERRSPIN_OK;
}

kerrspin_status ks_jumps_differentiate(ks_problem *problem, int threads, kerrspin_error *error)
{
    for (int i = 0; i < ks_applied_jumps(problem); i++)
        KS_TRY(differentiate(&problem->resonances[i], threads, error));
    return KERRSPIN_OK;
}
