/* What one mode means to a sum: its weight, and the precision that it calls for. */
#ifndef KS_CONTRIBUTION_H
#define KS_CONTRIBUTION_H

#include "teukolsky/block.h"

/* How the sums depend on one mode. */
typedef struct {
    double of_Z;                   /* the weight of the mode and its mirror image, per unit Z */
    double factor[KS_MAX_TARGETS]; /* each sum, per unit Z */
} ks_sensitivity;

/* The usual size of Z'/Z, since Z goes as omega^(2l+2). */
static inline double ks_spin_ratio(const ks_geodesic *g, int l)
{
    return (2 * l + 2) * g->spin_factor;
}

ks_sensitivity ks_mode_sensitivity(const ks_targets *targets, double spin_ratio, int m, int n,
                                   int k);

static inline double ks_mode_weight(const ks_sensitivity *sensitivity, double spin_ratio, dual Z)
{
    const double value = fabs(Z.value), spin = fabs(Z.slope) / spin_ratio;
    return sensitivity->of_Z * (value > spin ? value : spin);
}

typedef struct {
    double weight[KS_BOUNDARIES], noise;
    double radial_precision, polar_precision; /* that keep its error well below what is allowed */
} ks_contribution;

ks_contribution ks_contribution_of(const ks_sensitivity *sensitivity, double spin_ratio,
                                   double allowed, const ks_mode_result *result);

#endif
