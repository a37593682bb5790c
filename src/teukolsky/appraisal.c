#include "teukolsky/appraisal.h"

ks_appraisal ks_appraise(const ks_geodesic *g, const ks_watch *watch, const ks_block_task *task,
                         ks_mode_request request, const ks_mode_result *result)
{
    /* The usual size of Z'/Z, since Z goes as omega^(2l+2). */
    const double spin_ratio = (2 * task->l + 2) * g->spin_factor;
    const double size = 2 * (fabs(result->Z[KS_INFINITY][0]) + fabs(result->Z[KS_HORIZON][0]));
    ks_appraisal verdict = {0};
    double sensitivity = 0, cancellation = 1e-300;
    for (int i = 0; i < watch->count; i++) {
        const dual factor = (double)request.n * watch->weights[i][0] +
                            (double)request.k * watch->weights[i][1] +
                            (double)task->m * watch->weights[i][2];
        const double value = fabs(factor[0]), spin = value * spin_ratio + fabs(factor[1]);
        const double effect =
            value * watch->inverse_allowance[i][0] + spin * watch->inverse_allowance[i][1];
        sensitivity = effect > sensitivity ? effect : sensitivity;
        verdict.magnitude[i] = value * size;
    }

    const double allowed = task->threshold;
    for (int b = 0; b < KS_BOUNDARIES; b++) {
        const double value = fabs(result->Z[b][0]), spin = fabs(result->Z[b][1]) / spin_ratio;
        const double weight = 2 * sensitivity * (value > spin ? value : spin);
        const double gross = 2 * sensitivity * result->gross[b];
        /* An amplitude error d moves the weight by 2 d sqrt(weight) + d^2. */
        const double needed = gross * (4 * weight + allowed) / (allowed * allowed);
        const double round_off = 1e-29 * gross; /* the weight of pure rounding error */
        cancellation = needed > cancellation ? needed : cancellation;
        verdict.weight[b] = weight > 4 * round_off ? weight : 0;
        verdict.noise += sqrt(0.01 * round_off * (4 * weight + round_off));
    }
    verdict.radial_precision = fmin(0.5 * log(cancellation), KS_FULL_PRECISION);
    verdict.polar_precision =
        fmin(verdict.radial_precision + 0.5 * log(result->polar_loss), KS_FULL_PRECISION);
    return verdict;
}
