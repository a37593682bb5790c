#include "inference/integrals.h"

#include "core/parallel.h"
#include "inference/caveats.h"

typedef struct {
    const ks_integrand *integrand;
    ks_gauss_rule rule;
    ks_sensitivity sensitivities[2]; /* from the table's fit and its rival */
    ks_chords chords;
    double seconds;             /* in a unit of slow time */
    double power, common, loss; /* <h|h>; that while the reference lasts; <h|h - reference> */
} integrator;

/* The body's phases less another's. Returns false, with the last lag, once that has ended. */
static bool find_lag(const integrator *run, const ks_history *reference, const ks_track_point *at,
                     double lag[3])
{
    const ks_problem *problem = &run->integrand->waveform->problem;
    const double end = ks_history_end(reference)[KS_TIME];
    const bool lasts = fabs(at->point.state[KS_TIME]) <= fabs(end);
    const double time = lasts ? at->point.state[KS_TIME] : end;
    ks_track_point other;
    const ks_step *step = ks_history_at_time(reference, time, &other.point);
    ks_labelled_phases(reference, step, &other.point, other.phase, other.rate);
    /* A body at x = 0 may have the other sense than its reference, and so other labels. */
    const double relabel =
        ks_labelling_sense(&run->integrand->waveform->history) - ks_labelling_sense(reference);
    other.phase[2] += relabel * other.phase[1];
    for (int i = 0; i < 3; i++)
        lag[i] = (at->phase[i] - other.phase[i] - at->rate[i] * (at->point.state[KS_TIME] - time)) *
                 problem->M / problem->mu;
    return lasts;
}

static double lag_angle(const void *context, const ks_track_point *at)
{
    const integrator *run = context;
    double lag[3];
    find_lag(run, run->integrand->reference, at, lag);
    return KS_USUAL_LABEL * (fabs(lag[0]) + fabs(lag[1]));
}

static double piece_end(const integrator *run, int span, double from, bool with_lag)
{
    const kerrspin_waveform *waveform = run->integrand->waveform;
    const ks_resolution needs = {
        waveform, run->chords.coherent,        run->integrand->listener.tdi,
        true,     with_lag ? lag_angle : NULL, run};
    return ks_piece_end(&needs, span, from, waveform->amplitudes.spans[span].progress[1]);
}

static void locate(const integrator *run, double from, double to,
                   ks_track_point points[KS_GAUSS_POINTS], double durations[KS_GAUSS_POINTS])
{
    for (int g = 0; g < KS_GAUSS_POINTS; g++) {
        ks_track_point_at(&run->integrand->waveform->history,
                          from + (to - from) * run->rule.place[g], &points[g]);
        durations[g] =
            fabs((to - from) * run->rule.weight[g] * points[g].point.pace) * run->seconds;
    }
}

static void add_angles(const ks_listener *listener, ks_jacobian jacobian)
{
    if (!listener->tdi) {
        jacobian[KS_SLOW_THETA][KERRSPIN_PARAMETER_THETA] = 1;
        return;
    }
    ks_listener_slopes(listener, jacobian[KS_SLOW_THETA] + KS_FIRST_ANGLE,
                       jacobian[KS_SLOW_PSI] + KS_FIRST_ANGLE);
    for (int i = 0; i < 2; i++)
        jacobian[KS_SLOW_SKY + i][KS_FIRST_ANGLE + i] = 1;
}

/* The jumps move the phases, and the amplitudes by next to nothing. */
static void add_jump_column(const integrator *run, const ks_track_point *at, ks_jacobian jacobian)
{
    double lag[3];
    find_lag(run, run->integrand->other, at, lag);
    for (int i = 0; i < 3; i++)
        jacobian[KS_SLOW_PHASE + i][KS_JUMP_COLUMN] =
            ks_applied_jumps(&run->integrand->waveform->problem) ? lag[i] : -lag[i];
}

static kerrspin_status add_derivatives(integrator *run, double from, double to, ks_integrals *sums,
                                       kerrspin_error *error)
{
    ks_track_point points[KS_GAUSS_POINTS];
    double durations[KS_GAUSS_POINTS];
    ks_jacobian jacobians[3][KS_GAUSS_POINTS]; /* of the two fits, and without jumps */
    const bool jumps = run->integrand->other;
    locate(run, from, to, points, durations);
    for (int rival = 0; rival < 2; rival++) {
        KS_TRY(ks_sensitivity_pass(&run->sensitivities[rival], from, error));
        KS_TRY(ks_sensitivity_advance(&run->sensitivities[rival], &run->rule, to - from, points,
                                      jacobians[rival], rival ? NULL : jacobians[2], error));
    }
    for (int g = 0; g < KS_GAUSS_POINTS; g++) {
        ks_products products;
        ks_products_at(&run->chords, &points[g], run->integrand->weak_share, &products);
        for (int i = 0; i < 3; i++)
            add_angles(&run->integrand->listener, jacobians[i][g]);
        if (jumps)
            add_jump_column(run, &points[g], jacobians[2][g]);
        ks_gram all;
        for (int i = 0; i < KS_SLOW_VARIABLES; i++)
            for (int j = 0; j < KS_SLOW_VARIABLES; j++)
                all[i][j] = products.strong[i][j] + products.weak[i][j];
        for (int variant = 0; variant < KS_WITHOUT_JUMPS + jumps; variant++)
            ks_factor_add(&sums->factors[variant],
                          variant == KS_STRONG_ALONE ? products.strong : all,
                          jacobians[variant == KS_WITHOUT_JUMPS ? 2 : variant == KS_WITH_RIVAL][g],
                          durations[g]);
        sums->unheard += durations[g] * products.unheard;
    }
    return KERRSPIN_OK;
}

static void add_overlap(integrator *run, double from, double to)
{
    ks_track_point points[KS_GAUSS_POINTS];
    double durations[KS_GAUSS_POINTS], lag[3];
    locate(run, from, to, points, durations);
    for (int g = 0; g < KS_GAUSS_POINTS; g++) {
        const bool shared = find_lag(run, run->integrand->reference, &points[g], lag);
        const ks_overlap at = ks_overlap_at(&run->chords, &points[g], lag);
        run->power += durations[g] * at.power;
        run->common += shared * durations[g] * at.power;
        run->loss += shared * durations[g] * at.loss;
    }
}

static kerrspin_status add_span(integrator *run, int span, ks_integrals *sums,
                                kerrspin_error *error)
{
    const kerrspin_waveform *waveform = run->integrand->waveform;
    const double *ends = waveform->amplitudes.spans[span].progress;
    KS_TRY(ks_chords_init(&run->chords, span, error));
    double to = ends[0];
    while (to != ends[1]) { /* the last piece ends there exactly */
        const double from = to;
        KS_TRY(ks_check_interrupt(error));
        to = piece_end(run, span, from, false);
        KS_TRY(add_derivatives(run, from, to, sums, error));
    }
    to = ends[0];
    while (to != ends[1] && waveform->problem.chi != 0) {
        const double from = to;
        KS_TRY(ks_check_interrupt(error));
        to = piece_end(run, span, from, true);
        add_overlap(run, from, to);
    }
    return KERRSPIN_OK;
}

static kerrspin_status begin(const ks_integrand *integrand, integrator *run, kerrspin_error *error)
{
    const ks_problem *problem = &integrand->waveform->problem;
    *run = (integrator){integrand, .seconds = kerrspin_slow_time_seconds(problem->M, problem->mu)};
    return ks_gauss_rule_init(&run->rule, error);
}

static kerrspin_status add_power(integrator *run, int span, ks_overlap *sums, kerrspin_error *error)
{
    const kerrspin_waveform *waveform = run->integrand->waveform;
    const double *ends = waveform->amplitudes.spans[span].progress;
    KS_TRY(ks_chords_init(&run->chords, span, error));
    double to = ends[0];
    while (to != ends[1]) {
        const double from = to;
        ks_track_point points[KS_GAUSS_POINTS];
        double durations[KS_GAUSS_POINTS];
        KS_TRY(ks_check_interrupt(error));
        to = piece_end(run, span, from, false);
        locate(run, from, to, points, durations);
        for (int g = 0; g < KS_GAUSS_POINTS; g++) {
            const ks_overlap at = ks_overlap_at(&run->chords, &points[g], NULL);
            sums->power += durations[g] * at.power;
            sums->unheard += durations[g] * at.unheard;
        }
    }
    return KERRSPIN_OK;
}

kerrspin_status ks_snr_solve(const kerrspin_waveform *waveform, const ks_listener *listener,
                             const kerrspin_observer *observer, double *snr, kerrspin_error *error)
{
    const ks_integrand integrand = {waveform, .listener = *listener};
    const kerrspin_noise *noise = listener->noise;
    integrator run;
    ks_overlap sums = {0};
    KS_TRY(ks_caveats_check_band(waveform, noise, error));
    KS_TRY(begin(&integrand, &run, error));
    for (int span = 0; span < waveform->amplitudes.count; span++) {
        run.chords =
            (ks_chords){waveform, listener, .coherent = ks_is_coherent(waveform, listener->tdi)};
        const kerrspin_status status = add_power(&run, span, &sums, error);
        ks_chords_free(&run.chords);
        KS_TRY(status);
    }
    *snr = sqrt(sums.power);
    if (sums.power + sums.unheard == 0)
        return KS_REFUSE(error, "this observer receives nothing of these modes");
    return ks_caveats_check_range(noise, sums.unheard / (sums.unheard + sums.power), observer,
                                  error);
}

kerrspin_status ks_integrals_solve(const ks_integrand *integrand, ks_integrals *integrals,
                                   kerrspin_error *error)
{
    const kerrspin_waveform *waveform = integrand->waveform;
    const ks_history *history = &waveform->history;
    integrator run;
    KS_TRY(begin(integrand, &run, error));
    for (int rival = 0; rival < 2; rival++) {
        run.sensitivities[rival] =
            (ks_sensitivity){history,
                             integrand->table,
                             {integrand->neighbours[0], integrand->neighbours[1]},
                             .rival = rival};
        KS_TRY(ks_sensitivity_start(&run.sensitivities[rival], error));
    }
    *integrals = (ks_integrals){0};
    for (int span = 0; span < waveform->amplitudes.count; span++) {
        run.chords = (ks_chords){waveform, &integrand->listener,
                                 .coherent = ks_is_coherent(waveform, integrand->listener.tdi)};
        const kerrspin_status status = add_span(&run, span, integrals, error);
        ks_chords_free(&run.chords);
        KS_TRY(status);
    }
    if (run.common > 0) {
        const double lasting = sqrt(run.common / run.power);
        integrals->mismatch = 1 - lasting + lasting * run.loss / run.common;
    }
    return KERRSPIN_OK;
}
