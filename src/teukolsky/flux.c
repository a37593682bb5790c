#include "teukolsky/flux.h"

#include "teukolsky/gauge_shift.h"
#include "teukolsky/sum.h"

#include <float.h>
#include <string.h>

/* Eq. (29). */
void ks_forcing_from_fluxes(const ks_spin_parts *parts, const dual fluxes[3], dual forcing[3])
{
    /* The Jacobian of the true constants, C + s C'. */
    ks_matrix jacobian, inverse;
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            jacobian.at[i][j] = dual_neg((dual){parts->jacobian[KERRSPIN_CONSTANTS].at[i][j].value,
                                                parts->dCprime_dy.at[i][j].value});
    ks_matrix_invert(&jacobian, &inverse);
    ks_matrix_apply(&inverse, fluxes, forcing);
    if (parts->elements.e == 0)
        forcing[1] = dual_constant(0);
    if (fabs(parts->elements.x) == 1 || parts->elements.a == 0)
        forcing[2] = dual_constant(0);
}

void ks_forcing_weights(const ks_orbit_setup *setup, const ks_spin_parts *parts, dual weights[3][3])
{
    for (int j = 0; j < 3; j++) {
        const dual column[3] = {setup->flux_weights[0][j], setup->flux_weights[1][j],
                                setup->flux_weights[2][j]};
        dual forcing[3];
        ks_forcing_from_fluxes(parts, column, forcing);
        for (int i = 0; i < 3; i++)
            weights[i][j] = forcing[i];
    }
}

static void combine(const dual weights[3][3], const dual actions[3], kerrspin_triples *result)
{
    for (int i = 0; i < 3; i++) {
        const dual value = dual_dot(weights[i], actions);
        result->geodesic[i] = value.value;
        result->spin[i] = value.slope;
    }
}

typedef struct {
    const ks_sum *sum;
    int threads;
} recorded_sum;

static kerrspin_status geodesic_fluxes(void *context, kerrspin_elements elements, double *values,
                                       kerrspin_error *error)
{
    const recorded_sum *recorded = context;
    ks_orbit_setup setup;
    ks_action_fluxes total = {0};
    KS_TRY(ks_orbit_setup_init(&setup, elements, error));
    const kerrspin_status status =
        ks_sum_replay(&setup, recorded->sum, recorded->threads, &total, error);
    for (int b = 0; b < KS_BOUNDARIES; b++)
        for (int i = 0; i < 3; i++)
            *values++ = dual_dot(setup.flux_weights[i], total.of[b]).value;
    ks_orbit_setup_free(&setup);
    return status;
}

static kerrspin_status change_gauge(kerrspin_elements elements,
                                    const kerrspin_flux_options *options, const ks_sum *sum,
                                    kerrspin_flux *flux, kerrspin_error *error)
{
    recorded_sum recorded = {sum, options->threads};
    const ks_orbit_function function = {geodesic_fluxes, &recorded, 6, 8, true};
    double shift[6], gain = 0;
    KS_TRY(ks_gauge_shift(elements, options->gauge, &function, shift, &gain, error));
    const double energy = flux->infinity.geodesic[0], spin = flux->infinity.spin[0];
    flux->error += gain * 4 * DBL_EPSILON * energy / fmax(fabs(spin), fabs(spin - shift[0]));
    for (int i = 0; i < 3; i++) {
        flux->infinity.spin[i] -= shift[i];
        flux->horizon.spin[i] -= shift[3 + i];
    }
    return KERRSPIN_OK;
}

/* In other gauges the spin part is a small difference, so the sum is made tighter than asked: by
 * much where modes are few. */
static double working_tolerance(kerrspin_elements elements, const kerrspin_flux_options *options)
{
    if (options->gauge == KERRSPIN_SHIFTED)
        return options->tolerance;
    const bool circular = elements.e == 0 && fabs(elements.x) == 1;
    return fmax(options->tolerance * (circular ? 1e-4 : 0.01), KERRSPIN_MIN_TOLERANCE);
}

static kerrspin_status solve(const ks_orbit_setup *setup, const kerrspin_flux_options *options,
                             bool of_forcing, kerrspin_flux *flux, kerrspin_error *error)
{
    const kerrspin_elements elements = setup->trajectory.geodesic.elements;
    ks_spin_parts parts;
    ks_gauge_map map;
    ks_spin_parts_solve(elements, NULL, &parts);
    KS_TRY(ks_gauge_map_require(&parts, options->gauge, &map, error));
    const bool other_gauge = options->gauge != KERRSPIN_SHIFTED;
    const double tolerance = working_tolerance(elements, options);
    ks_sum_goal goal = {.count = 3,
                        .tolerance = tolerance,
                        .spin_tolerance = of_forcing ? 10 * tolerance : tolerance,
                        .every_sideband = of_forcing || other_gauge,
                        .record = other_gauge,
                        .threads = options->threads,
                        .max_l = options->max_l};
    dual to_forcing[3][3];
    ks_forcing_weights(setup, &parts, to_forcing);
    if (of_forcing)
        memcpy(goal.weights, to_forcing, sizeof to_forcing);
    else
        memcpy(goal.weights, setup->flux_weights, sizeof to_forcing);

    ks_sum sum;
    kerrspin_status status = ks_sum_solve(setup, &goal, &sum, error);
    *flux = (kerrspin_flux){.error = sum.error * fmin(100 * tolerance, options->tolerance),
                            .modes = sum.modes,
                            .last_l = sum.last_l};
    dual both[3];
    for (int i = 0; i < 3; i++)
        both[i] = dual_add(sum.total.of[KS_INFINITY][i], sum.total.of[KS_HORIZON][i]);
    combine(setup->flux_weights, sum.total.of[KS_INFINITY], &flux->infinity);
    combine(setup->flux_weights, sum.total.of[KS_HORIZON], &flux->horizon);
    combine((const dual(*)[3])to_forcing, both, &flux->forcing);
    if (status == KERRSPIN_OK && !of_forcing && options->max_l == 0 &&
        flux->error > options->tolerance)
        status =
            KS_FAIL(error, KERRSPIN_NOT_CONVERGED,
                    "the mode sum reached only %.1e at l = %d, not the tolerance %g: %s",
                    flux->error, flux->last_l, options->tolerance,
                    flux->last_l == KERRSPIN_MAX_L ? "it needs more multipoles than the limit"
                                                   : "rounding errors in its modes are larger");
    if (status == KERRSPIN_OK && other_gauge)
        status = change_gauge(elements, options, &sum, flux, error);
    ks_sum_free(&sum);
    return status;
}

kerrspin_status ks_flux_options_check(const kerrspin_flux_options *options, kerrspin_error *error)
{
    if (!(options->tolerance >= KERRSPIN_MIN_TOLERANCE &&
          options->tolerance <= KERRSPIN_MAX_TOLERANCE))
        return KS_REFUSE(error, "the tolerance %g must be from %g to %g", options->tolerance,
                         KERRSPIN_MIN_TOLERANCE, KERRSPIN_MAX_TOLERANCE);
    if (options->max_l != 0 && (options->max_l < 2 || options->max_l > KERRSPIN_MAX_L))
        return KS_REFUSE(error, "max_l = %d must be from 2 to %d", options->max_l, KERRSPIN_MAX_L);
    if (options->threads < 0 || options->threads > KERRSPIN_MAX_THREADS)
        return KS_REFUSE(error, "threads = %d must be from 0 to %d", options->threads,
                         KERRSPIN_MAX_THREADS);
    return KERRSPIN_OK;
}

static kerrspin_status check_and_solve(kerrspin_elements elements, kerrspin_flux_options *options,
                                       bool of_forcing, kerrspin_flux *flux, kerrspin_error *error)
{
    if (options->tolerance == 0)
        options->tolerance = 1e-8;
    KS_TRY(ks_flux_options_check(options, error));
    ks_orbit_setup setup;
    KS_TRY(ks_orbit_setup_init(&setup, elements, error));
    const kerrspin_status status = solve(&setup, options, of_forcing, flux, error);
    ks_orbit_setup_free(&setup);
    return status;
}

kerrspin_status kerrspin_flux_solve(kerrspin_elements elements,
                                    const kerrspin_flux_options *options, kerrspin_flux *flux,
                                    kerrspin_error *error)
{
    kerrspin_flux_options chosen = options ? *options : (kerrspin_flux_options){0};
    return check_and_solve(elements, &chosen, false, flux, error);
}

kerrspin_status ks_forcing_solve(kerrspin_elements elements, const kerrspin_flux_options *options,
                                 kerrspin_flux *flux, kerrspin_error *error)
{
    kerrspin_flux_options chosen = *options;
    return check_and_solve(elements, &chosen, true, flux, error);
}

double ks_forcing_cost(kerrspin_elements at)
{
    const double gap = at.p - ks_separatrix(at.a, at.e, at.x), strength = 4 * (1 + at.e) / at.p;
    /* A fit to the times of a hundred random sums, raised by half; it is good to a factor of 2. */
    const double radial = (0.15 + at.e * (1 + 0.3 * log1p(1 / gap))) * pow(1 - at.e, -1.75);
    return 0.016 * radial * pow(0.15 + sqrt(1 - at.x * at.x), 1.35) *
           (0.5 + strength * (1 + pow(strength, 3))) * pow(fmax(strength, 0.05), -0.17);
}
