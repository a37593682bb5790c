/* The terms fall as a power of l times a geometric series. That law is fitted to one positive sum,
 * and each flux is extrapolated as that sum times a linear function of l. The result is linear in
 * the fluxes, so identities that hold mode by mode hold for the tail too. The fit is in
 * dual numbers, because the spin also changes the rate at which the terms fall. */
#include "teukolsky/tail.h"

static const double slowest_ratio = 0.97;

void ks_action_fluxes_add(ks_action_fluxes *sum, const ks_action_fluxes *term)
{
    for (int b = 0; b < KS_BOUNDARIES; b++) {
        sum->size[b] += term->size[b];
        for (int i = 0; i < 3; i++)
            sum->of[b][i] += term->of[b][i];
    }
}

static double add_tail(const ks_action_fluxes *terms, int last, int b, ks_action_fluxes *sum)
{
    const dual newest = terms[last].size[b], middle = terms[last - 1].size[b];
    const dual oldest = terms[last - 2].size[b];
    if (newest[0] == 0)
        return 0;
    if (!(newest[0] < slowest_ratio * middle[0] && middle[0] < oldest[0]))
        return 1;
    const dual ratio = dual_div(newest, middle), bend = dual_div(dual_mul(ratio, oldest), middle);
    dual power = (last - 1.0) * (dual){log(bend[0]), bend[1] / bend[0]};
    if (fabs(power[0]) > 3)
        power = dual_constant(copysign(3, power[0]));

    dual term = {1, 0}, total = {0}, moment = {0};
    for (int j = 1; term[0] > 1e-12; j++) {
        const dual exponent = power * ((double)j / (last + j));
        const dual next = exp(exponent[0]) * dual_mul(ratio, (dual){1, exponent[1]});
        term = next[0] < slowest_ratio ? dual_mul(term, next) : slowest_ratio * term;
        total += term;
        moment += (double)j * term;
    }
    for (int i = 0; i < 3; i++) {
        const dual change = terms[last].of[b][i] - dual_mul(ratio, terms[last - 1].of[b][i]);
        sum->of[b][i] += dual_mul(total, terms[last].of[b][i]) + dual_mul(moment, change);
    }
    return ratio[0];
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
            log_size += weights[i] * (dual){log(size[0]), size[1] / size[0]};
            for (int j = 0; j < 3; j++)
                shares[j] += weights[i] * dual_div(term->of[b][j], size);
        }
        if (!isfinite(log_size[0] + log_size[1])) /* the terms have died out */
            continue;
        result.size[b] = exp(log_size[0]) * (dual){1, log_size[1]};
        for (int j = 0; j < 3; j++)
            result.of[b][j] = dual_mul(shares[j], result.size[b]);
    }
    return result;
}
