#include "inference/quadrature.h"

#include <gsl/gsl_integration.h>

/* The gap changes by a factor 1.4 over this, which is about one interval of a table's splines. */
static const double longest_piece = 0.35;

/* Eight points integrate exp(i angle) over this many radians to 1e-6. */
static const double most_turn = 10;

/* A short run needs the first for twelve parameters. The second bounds the work where phases differ
 * by so much that the integral is noise about 0. */
static const double fewest_pieces = 3, most_pieces = 400;

kerrspin_status ks_gauss_rule_init(ks_gauss_rule *rule, kerrspin_error *error)
{
    gsl_integration_glfixed_table *table = gsl_integration_glfixed_table_alloc(KS_GAUSS_POINTS);
    bool known = table; /* it is built in, so nothing is allocated */
    for (size_t i = 0; i < KS_GAUSS_POINTS && known; i++)
        known =
            gsl_integration_glfixed_point(0, 1, i, &rule->place[i], &rule->weight[i], table) == 0;
    if (table)
        gsl_integration_glfixed_table_free(table);
    if (!known)
        return KS_NO_MEMORY(error);
    for (int i = 0; i < KS_GAUSS_POINTS; i++)
        for (int j = 0; j < KS_GAUSS_POINTS; j++) {
            rule->partial[i][j] = 0;
            for (int q = 0; q < KS_GAUSS_POINTS;
                 q++) { /* the rule itself, on Lagrange's polynomial j */
                double term = rule->weight[q] * rule->place[i];
                for (int other = 0; other < KS_GAUSS_POINTS; other++)
                    if (other != j)
                        term *= (rule->place[q] * rule->place[i] - rule->place[other]) /
                                (rule->place[j] - rule->place[other]);
                rule->partial[i][j] += term;
            }
        }
    return KERRSPIN_OK;
}

void ks_track_point_at(const ks_history *history, double progress, ks_track_point *at)
{
    const ks_step *step = ks_history_at_progress(history, progress, &at->point);
    ks_labelled_phases(history, step, &at->point, at->phase, at->rate);
}

double ks_piece_end(const kerrspin_waveform *waveform, int span, double from,
                    double (*angle)(const void *context, double progress), const void *context)
{
    const double *ends = waveform->amplitudes.spans[span].progress, left = ends[1] - from;
    const double whole = fabs(ends[1] - ends[0]);
    double length = fmin(longest_piece, whole / fewest_pieces);
    const double start = angle(context, from);
    while (length > whole / most_pieces &&
           fabs(angle(context, from + copysign(fmin(length, fabs(left)), left)) - start) >
               most_turn)
        length *= 0.7;
    const double pieces = ceil(fabs(left) / length - 1e-9);
    return pieces > 1 ? from + left / pieces : ends[1];
}
