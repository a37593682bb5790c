#include "teukolsky/contribution.h"

/* The square of an amplitude's rounding error, over its square had nothing cancelled. */
static const double rounding_share = 1e-29;

ks_sensitivity ks_mode_sensitivity(const ks_targets *targets, double spin_ratio, int m, int n,
                                   int k)
{
    ks_sensitivity result = {0};
    for (int i = 0; i < targets->count; i++) {
        const dual factor =
            dual_sum(dual_scale(n, targets->weights[i][0]), dual_scale(k, targets->weights[i][1]),
                     dual_scale(m, targets->weights[i][2]));
        const double value = 2 * fabs(factor.value),
                     spin = value * spin_ratio + 2 * fabs(factor.slope);
        const double effect =
            value * targets->inverse_allowance[i][0] + spin * targets->inverse_allowance[i][1];
        result.of_Z = effect > result.of_Z ? effect : result.of_Z;
        result.factor[i] = value;
    }
    return result;
}

static double at_most_full(double precision)
{
    return precision < KS_FULL_PRECISION ? precision : KS_FULL_PRECISION;
}

ks_contribution ks_contribution_of(const ks_sensitivity *sensitivity, double spin_ratio,
                                   double allowed, const ks_mode_result *result)
{
    ks_contribution contribution = {0};
    double cancellation = 1e-300;
    for (int b = 0; b < KS_BOUNDARIES; b++) {
        const double weight = ks_mode_weight(sensitivity, spin_ratio, result->Z[b]);
        const double gross = sensitivity->of_Z * result->gross[b];
        /* An amplitude error d moves the weight by 2 d sqrt(weight) + d^2. */
        const double needed = gross * (4 * weight + allowed);
        const double round_off = rounding_share * gross; /* the weight of pure rounding error */
        cancellation = needed > cancellation ? needed : cancellation;
        contribution.weight[b] = weight > 4 * round_off ? weight : 0;
        contribution.noise += sqrt(0.01 * round_off * (4 * weight + round_off));
    }
    const double e_folds = log(sqrt(cancellation) / allowed);
    contribution.radial_precision = at_most_full(e_folds);
    contribution.polar_precision = at_most_full(e_folds + 0.5 * log(result->polar_loss));
    return contribution;
}
