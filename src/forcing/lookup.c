/* Forcing functions from a table's splines. */
#include "forcing/table.h"

static const double rim = 0.04, mirror_reach = 0.01; /* as fractions of an axis */

void ks_forcing_scales(const dual orbit[3], dual pole, dual scale[3], dual *spin_scale)
{
    const dual one = dual_constant(1), inverse_p = dual_div(one, orbit[0]);
    const dual roundness = one - dual_mul(orbit[1], orbit[1]);
    const dual ratio = dual_mul(roundness, dual_mul(inverse_p, inverse_p));
    const dual peters = dual_mul(ratio, dual_sqrt(ratio)); /* (1 - e^2)^(3/2) / p^3 */
    *spin_scale = dual_sqrt(inverse_p);
    scale[0] = dual_div(peters, pole);
    scale[1] = dual_mul(scale[0], dual_mul(orbit[1], inverse_p));
    scale[2] = dual_mul(dual_mul(peters, dual_mul(one - orbit[2], one + orbit[2])),
                        dual_mul(*spin_scale, dual_mul(inverse_p, inverse_p)));
}

static void set_stencil(const kerrspin_table *table, const ks_interpolant *spline,
                        const dual coordinates[3], ks_stencil *stencil)
{
    for (int d = 0; d < 3; d++) {
        const dual position = ks_domain_stretch(&table->domain, d, coordinates[d]);
        ks_axis_locate(&spline->axis[d], position[0], &stencil->weights[d]);
        stencil->rates[d] = position[1];
    }
}

/* At fixed p the true functions are even in e, and a spline's small slope at e = 0 would become a
 * large error in d/d(e^2). Near there it is averaged with its own continuation to -e. */
static void set_mirror(const kerrspin_table *table, const dual orbit[3], dual e_fraction,
                       ks_place *place)
{
    dual coordinates[3];
    place->mirror_share = dual_constant(0);
    if (fabs(e_fraction[0]) >= mirror_reach || table->domain.e[0] != 0 ||
        (orbit[1][0] == 0 && orbit[1][1] == 0) ||
        !ks_domain_coordinates(&table->domain, (const dual[3]){orbit[0], -orbit[1], orbit[2]},
                               coordinates))
        return;
    const dual depth =
        dual_constant(1) - dual_mul(e_fraction, e_fraction) / (mirror_reach * mirror_reach);
    const dual square = dual_mul(depth, depth);
    place->mirror_share = 0.5 * dual_mul(square, square);
    set_stencil(table, place->interpolant, coordinates, &place->mirror);
}

bool ks_table_locate(const kerrspin_table *table, bool coarse, const dual orbit[3], ks_place *place)
{
    dual coordinates[3];
    if (!ks_domain_coordinates(&table->domain, orbit, coordinates) ||
        !(ks_domain_margin(&table->domain, coordinates, NULL) > -rim) ||
        !ks_rhythm_solve(table->domain.a, orbit, &place->rhythm))
        return false;
    place->gap = exp(coordinates[0][0]);
    place->interpolant = &table->interpolant[coarse];
    set_stencil(table, place->interpolant, coordinates, &place->stencil);
    set_mirror(table, orbit, coordinates[1], place);
    ks_forcing_scales(orbit, place->rhythm.pole, place->scale, &place->spin_scale);
    return true;
}

static void apply_stencil(const ks_interpolant *spline, const ks_stencil *stencil, ks_array term,
                          bool with_slope, dual values[4])
{
    const ks_axis *const axes[3] = {&spline->axis[0], &spline->axis[1], &spline->axis[2]};
    if (spline->coefficients[term])
        ks_spline_evaluate(axes, stencil->weights, spline->coefficients[term],
                           with_slope ? stencil->rates : NULL, values);
}

void ks_place_evaluate(const ks_place *place, ks_array term, bool with_slope, dual result[3])
{
    dual values[4] = {{0}}, mirrored[4] = {{0}};
    apply_stencil(place->interpolant, &place->stencil, term, with_slope, values);
    if (place->mirror_share[0] > 0) {
        apply_stencil(place->interpolant, &place->mirror, term, with_slope, mirrored);
        for (int i = 0; i < 3; i++)
            values[i] += dual_mul(place->mirror_share, mirrored[i] - values[i]);
    }
    for (int i = 0; i < 3; i++) {
        result[i] = term == KS_SELF_FREQUENCY ? values[i] : dual_mul(values[i], place->scale[i]);
        if (term == KS_F1)
            result[i] = dual_mul(result[i], place->spin_scale);
    }
}

kerrspin_status ks_table_require(const kerrspin_table *table, kerrspin_elements elements,
                                 kerrspin_error *error)
{
    KS_TRY(ks_elements_check(elements, error));
    if (elements.a == table->info.a &&
        ks_domain_contains(&table->domain, (const double[3]){elements.p, elements.e, elements.x}))
        return KERRSPIN_OK;
    return KS_FAIL(
        error, KERRSPIN_OUTSIDE_TABLE,
        "a = %.15g, p = %.10g (a gap of %.4g), e = %.10g, x = %.10g is outside the table "
        "%s, which covers %s; build one with `kerrspin table build FILE.cfg`, or use "
        "table = \"auto\"",
        elements.a, elements.p, elements.p - ks_separatrix(elements.a, elements.e, elements.x),
        elements.e, elements.x, table->path, table->coverage);
}

kerrspin_status kerrspin_table_evaluate(const kerrspin_table *table, double p, double e, double x,
                                        kerrspin_forcing *forcing, kerrspin_error *error)
{
    KS_TRY(ks_table_require(table, (kerrspin_elements){table->info.a, p, e, x}, error));
    for (int j = 0; j < 3; j++) {
        const dual orbit[3] = {{p, j == 0}, {e, j == 1}, {x, j == 2}};
        ks_place place;
        dual f0[3], f1[3];
        if (!ks_table_locate(table, false, orbit, &place))
            return KS_REFUSE(error, "p = %.16g is too close to the separatrix", p);
        ks_place_evaluate(&place, KS_F0, true, f0);
        ks_place_evaluate(&place, KS_F1, true, f1);
        for (int i = 0; i < 3; i++) {
            forcing->f0[i] = f0[i][0];
            forcing->f1[i] = f1[i][0];
            forcing->f0_gradient[i][j] = f0[i][1];
            forcing->f1_gradient[i][j] = f1[i][1];
        }
    }
    return KERRSPIN_OK;
}

kerrspin_status ks_table_require_spin(const kerrspin_table *table, double spin,
                                      kerrspin_error *error)
{
    if (spin != 0 && !table->info.has_spin)
        return KS_REFUSE(error, "the table %s has no spin parts, so it can only run chi = 0",
                         table->path);
    return KERRSPIN_OK;
}

kerrspin_status kerrspin_table_rates(const kerrspin_table *table, double p, double e, double x,
                                     double s, double rates[6], kerrspin_error *error)
{
    KS_TRY(ks_table_require_spin(table, s, error));
    KS_TRY(ks_table_require(table, (kerrspin_elements){table->info.a, p, e, x}, error));
    ks_place place;
    dual f0[3], f1[3];
    if (!isfinite(s) ||
        !ks_table_locate(table, false, (const dual[3]){{p, 0}, {e, 0}, {x, 0}}, &place))
        return KS_REFUSE(error, "there are no rates at p = %.16g with s = %g", p, s);
    ks_place_evaluate(&place, KS_F0, false, f0);
    ks_place_evaluate(&place, KS_F1, false, f1);
    for (int i = 0; i < 3; i++) {
        rates[i] = f0[i][0] + s * f1[i][0];
        rates[3 + i] = place.rhythm.frequencies[i][0] * (1 + s * place.rhythm.spin_factor);
    }
    rates[5] += ks_sense(x) * rates[4];
    return KERRSPIN_OK;
}

void kerrspin_table_ranges(const kerrspin_table *table, double gap, double e[2], double x[2])
{
    const double *gaps = table->info.gap;
    dual bounds[4];
    ks_domain_bounds(&table->domain, dual_constant(log(fmin(fmax(gap, gaps[0]), gaps[1]))), bounds);
    for (int end = 0; end < 2; end++) {
        const double sign = end ? 1 : -1, low_e = bounds[end][0], low_x = bounds[2 + end][0];
        e[end] = fabs(low_e) < 1e-12 ? 0 : low_e;
        x[end] = table->domain.any_x ? sign : fabs(low_x) > 1 - 1e-12 ? copysign(1, low_x) : low_x;
    }
}
