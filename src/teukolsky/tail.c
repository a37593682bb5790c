/* The terms fall as a power of l times a geometric series. That law is fitted to one positive sum,
 * and each flux is extrapolated as that sum times a linear function of l. The result is linear in
 * the fluxes, so identities that hold mode by mode hold for the tail too. The fit is in
 * dual numbers, because the spin also changes the rate at which the terms fall. */
#include "teukolsky/tail.h"

static const double slowest_ratio = 0.97;

void ks_action_fluxes_add(ks_action_fluxes *sum, const ks_action_fluxes *term)
{
    for (int b = 0; b < KS_BOUNDARIES; b++) {
        dual_add_to(&sum->size[b], term->size[b]);
        for (int i = 0; i < 3; i++)
            dual_add_to(&sum->of[b][i], term->of[b][i]);
    }
}

static double add_tail(const ks_action_fluxes *terms, int last, int b, ks_action_fluxes *sum)
{
    const dual newest = terms[last].size[b], middle = terms[last - 1].size[b];
    const dual oldest = terms[last - 2].size[b];
    if (newest.value == 0)
        return 0;
    if (!(newest.value < slowest_ratio * middle.value && middle.value < oldest.value))
        return 1;
    const dual ratio = dual_div(newest, middle), bend = dual_div(dual_mul(ratio, oldest), middle);
    dual power = dual_scale(last - 1.0, (dual){log(bend.value), bend.slope / bend.value});
    if (fabs(power.value) > 3)
        power = dual_constant(copysign(3, power.value));

    dual term = {1, 0}, total = {0}, moment = {0};
    for (int j = 1; term.value > 1e-12; j++) {
        const dual exponent = dual_scale((double)j / (last + j), power);
        const dual next =
            dual_scale(exp(exponent.value), dual_mul(ratio, (dual){1, exponent.slope}));
        term = next.value < slowest_ratio ? dual_mul(term, next) : dual_scale(slowest_ratio, term);
        dual_add_to(&total, term);
        dual_add_to(&moment, dual_scale(j, term));
    }
    for (int i = 0; i < 3; i++) {
        const dual change =
            dual_sub(terms[last].of[b][i], dual_mul(ratio, terms[last - 1].of[b][i]));
        dual_add_to(&sum->of[b][i],
                    dual_add(dual_mul(total, terms[last].of[b][i]), dual_mul(moment, change)));
    }
    return ratio.value;
}

ks_action_fluxes ks_tail_sum(const ks_action_fluxes *terms, int last, double ratio[KS_BOUNDARIES])
{
    ks_action_fluxes sum = {0};
    for (int l = last; l >= 2; l--)
        ks_action_fluxes_add(&sum, &terms[l]);
    for (int b = 0; b < KS_BOUNDARIES; b++)
        ratio[b] = last >= 4 ? add_tail(terms, last, b, &sum) : 1;
    return sum;
}

/* Lagrange's weights for a point among nodes in ln l. */
static void lagrange_weights(const int *solved, int count, int l, double *weights)
{
    for (int i = 0; i < count; i++) {
        weights[i] = 1;
        for (int j = 0; j < count; j++)
            if (j != i)
                weights[i] *= log((double)l / solved[j]) / log((double)solved[i] / solved[j]);
    }
}

ks_action_fluxes ks_multipole_interpolate(const ks_action_fluxes *terms, const int *solved,
                                          int count, int l)
{
    double weights[KS_MULTIPOLE_STENCIL];
    lagrange_weights(solved, count, l, weights);
    ks_action_fluxes result = {0};
    for (int b = 0; b < KS_BOUNDARIES; b++) {
        /* The horizon's terms are irregular, and small by now, so they are joined by lines. */
        const int first = b == KS_HORIZON ? count - 2 : 0;
        if (b == KS_HORIZON)
            lagrange_weights(solved + first, 2, l, weights + first);
        dual log_size = {0}, shares[3] = {{0}};
        for (int i = first; i < count; i++) {
            const ks_action_fluxes *term = &terms[solved[i]];
            const dual size = term->size[b];
            dual_add_to(&log_size,
                        dual_scale(weights[i], (dual){log(size.value), size.slope / size.value}));
            for (int j = 0; j < 3; j++)
                dual_add_to(&shares[j], dual_scale(weights[i], dual_div(term->of[b][j], size)));
        }
        if (!isfinite(log_size.value + log_size.slope)) /* the terms have died out */
            continue;
        result.size[b] = dual_scale(exp(log_size.value), (dual){1, log_size.slope});
        for (int j = 0; j < 3; j++)
            result.of[b][j] = dual_mul(shares[j], result.size[b]);
    }
    return result;
}
