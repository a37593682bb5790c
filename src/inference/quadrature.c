#include "inference/quadrature.h"

#include "detector/arms.h"

#include <gsl/gsl_integration.h>
#include <stdlib.h>

/* The gap changes by a factor 1.4 over this, which is about one interval of a table's splines. */
static const double longest_piece = 0.35;

/* Eight points integrate exp(i angle) over this many radians to 1e-6. */
static const double most_turn = 10;

/* A short run needs the first for twelve parameters. The second bounds the work where phases differ
 * by so much that the integral is noise about 0. */
static const double fewest_pieces = 3, most_pieces = 400;

/* Voices that part by less than this many radians of nodal precession are added up as amplitudes.
 * Beyond it, their cross terms are below 1% of the smaller one's power. */
static const double coherent_angle = 200;

/* The square of LISA's antenna pattern has up to eight cycles in a year, but few of them above this
 * many. */
static const double yearly_harmonic = 5;

/* A ripple's phase goes as half the square of the distance, and little is left of it beyond these.
 */
static const double ripple_widths[] = {3.5, 5.5};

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
    at->step = ks_history_at_progress(history, progress, &at->point);
    ks_labelled_phases(history, at->step, &at->point, at->phase, at->rate);
}

double ks_nodal_angle(const kerrspin_waveform *waveform, const ks_track_point *at)
{
    return (at->phase[2] - ks_labelling_sense(&waveform->history) * at->phase[1]) *
           waveform->problem.M / waveform->problem.mu;
}

static double antenna_angle(const kerrspin_waveform *waveform, const ks_track_point *at)
{
    return yearly_harmonic * KS_ORBIT_RATE * fabs(at->point.state[KS_TIME]) *
           kerrspin_slow_time_seconds(waveform->problem.M, waveform->problem.mu);
}

bool ks_is_coherent(const kerrspin_waveform *waveform, bool tdi)
{
    const ks_history *history = &waveform->history;
    ks_track_point end;
    ks_track_point_at(history, history->steps[history->count - 1].progress, &end);
    return fabs(history->steps->state[2]) < 1 &&
           fabs(ks_nodal_angle(waveform, &end)) <
               coherent_angle + tdi * antenna_angle(waveform, &end);
}

static double angle_at(const ks_resolution *needs, double progress)
{
    ks_track_point at;
    ks_track_point_at(&needs->waveform->history, progress, &at);
    return needs->coherent * KS_USUAL_LABEL * fabs(ks_nodal_angle(needs->waveform, &at)) +
           needs->tdi * antenna_angle(needs->waveform, &at) +
           (needs->angle ? needs->angle(needs->context, &at) : 0);
}

/* The first place after `from`, up to `end`, that lies on a jump or at one of the first `count`
 * widths from it. */
static double next_landmark(const ks_history *history, int count, double from, double end)
{
    const ks_problem *problem = history->equations.problem;
    for (const ks_passage *at = history->passages; at < history->passages + history->passage_count;
         at++) {
        const double centre = history->steps[at->step].progress;
        ks_dense_point point;
        ks_history_at_progress(history, centre, &point);
        const double width =
            ks_resonance_width(problem, &problem->resonances[at->which]) / point.pace;
        for (int i = -count; i <= count; i++) {
            const double place =
                i ? centre + copysign(ripple_widths[abs(i) - 1], i) * width : centre;
            end = (place - from) * (end - place) > 0 ? place : end;
        }
    }
    return end;
}

double ks_piece_end(const ks_resolution *needs, int span, double from, double last)
{
    const double *ends = needs->waveform->amplitudes.spans[span].progress;
    const double end = next_landmark(&needs->waveform->history,
                                     needs->ripples ? KS_COUNT(ripple_widths) : 0, from, last),
                 left = end - from;
    const double whole = fabs(ends[1] - ends[0]);
    double length = fmin(longest_piece, whole / fewest_pieces);
    const double start = angle_at(needs, from);
    while (length > whole / most_pieces &&
           fabs(angle_at(needs, from + copysign(fmin(length, fabs(left)), left)) - start) >
               most_turn)
        length *= 0.7;
    const double pieces = ceil(fabs(left) / length - 1e-9);
    return pieces > 1 ? from + left / pieces : end;
}
