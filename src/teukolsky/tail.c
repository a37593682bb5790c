/* The terms fall as a power of l times a geometric series. That law is fitted to one positive sum,
 * and each flux is extrapolated as that sum times a linear function of l. The result is linear in
 * the fluxes, so identities that hold mode by mode hold for the tail too. */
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
    const double newest = terms[last].size[b], middle = terms[last - 1].size[b];
    const double oldest = terms[last - 2].size[b];
    if (newest == 0)
        return 0;
    if (!(newest < slowest_ratio * middle && middle < oldest))
        return 1;
    const double ratio = newest / middle;
    const double power = fmax(-3, fmin(3, log(ratio * oldest / middle) * (last - 1)));

    double term = 1, total = 0, moment = 0;
    for (int j = 1; term > 1e-12; j++) {
        term *= fmin(slowest_ratio, ratio * exp(power * j / (last + j)));
        total += term;
        moment += j * term;
    }
    for (int i = 0; i < 3; i++) {
        const dual change = terms[last].of[b][i] - ratio * terms[last - 1].of[b][i];
        sum->of[b][i] += total * terms[last].of[b][i] + moment * change;
    }
    return ratio;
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
