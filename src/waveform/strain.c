#include "waveform/strain.h"

#include <stdlib.h>

/* A voice's spectrum is cut off at whole bins, which change as it moves. Under a plan the cut is
 * this many e-folds further out. */
static const double plan_precision = 7;

static kerrspin_status prepare(kerrspin_strain *made, kerrspin_view view, double spread,
                               kerrspin_error *error)
{
    const kerrspin_waveform *waveform = made->waveform;
    if (!(made->voices = calloc((size_t)waveform->amplitudes.count, sizeof *made->voices)))
        return KS_NO_MEMORY(error);
    for (int s = 0; s < waveform->amplitudes.count; s++) {
        ks_pruning pruning = ks_waveform_pruning(waveform, s);
        pruning.spread = spread;
        KS_TRY(ks_voices_select(&waveform->amplitudes.spans[s],
                                ks_view_direction(view, waveform->problem.mu), &pruning,
                                &made->voices[s], error));
    }
    KS_TRY(ks_voices_rank(made, error));
    const ks_choices *plan = &waveform->plan;
    made->precision = -log(0.1 * ks_window_allowance(made)) + (plan->kept ? plan_precision : 0);
    return ks_windows_cut(&(ks_time_map){made, .end = made->info.samples},
                          plan->step_seconds == made->info.step_seconds ? &plan->windows
                                                                        : &(ks_windows){0},
                          round(plan->first_step - made->info.first_step), &made->windows, error);
}

kerrspin_status kerrspin_strain_plan(const kerrspin_waveform *waveform, kerrspin_view view,
                                     double step_seconds, const kerrspin_observer *observer,
                                     kerrspin_strain **strain, kerrspin_error *error)
{
    return ks_strain_plan(waveform, view, 0, step_seconds, observer, strain, error);
}

kerrspin_status ks_strain_plan(const kerrspin_waveform *waveform, kerrspin_view view, double spread,
                               double step_seconds, const kerrspin_observer *observer,
                               kerrspin_strain **strain, kerrspin_error *error)
{
    *strain = NULL;
    KS_TRY(ks_view_check(view, error));
    if (!(step_seconds > 0 && isfinite(step_seconds)))
        return KS_REFUSE(error, "the step of %g s must be positive and finite", step_seconds);
    const double *range = waveform->info.t_seconds;
    const double steps = floor((range[1] - range[0]) / step_seconds + KS_END_SLACK);
    if (!(steps < KERRSPIN_MAX_STRAIN_SAMPLES))
        return KS_REFUSE(
            error,
            "a step of %g s over %.4g years gives %.3g samples, above the limit of %g; set "
            "stop.years or a longer step",
            step_seconds, (range[1] - range[0]) / KERRSPIN_YEAR_SECONDS, steps + 1,
            (double)KERRSPIN_MAX_STRAIN_SAMPLES);
    kerrspin_strain *made = calloc(1, sizeof *made);
    if (!made)
        return KS_NO_MEMORY(error);
    made->waveform = waveform;
    made->spans = waveform->amplitudes.count;
    const double first_step = waveform->from_earliest ? range[0] / step_seconds
                              : range[0] < 0          ? -steps
                                                      : 0;
    made->info =
        (kerrspin_strain_info){(size_t)steps + 1, first_step, .step_seconds = step_seconds};
    const kerrspin_status status = prepare(made, view, spread, error);
    if (status != KERRSPIN_OK) {
        kerrspin_strain_free(made);
        return status;
    }
    const double needed = made->info.longest_step_seconds,
                 digit = pow(10, floor(log10(needed)) - 2);
    if (step_seconds > needed)
        ks_note(observer,
                "warning: the voices kept reach %.3g Hz, so a step of %g s aliases some of them; "
                "it should be at most %g s",
                0.5 / needed, step_seconds, floor(needed / digit) * digit);
    if (waveform->plan.kept && waveform->plan.step_seconds != step_seconds)
        ks_note(observer,
                "warning: the plan has a step of %g s, so at %g s the strain may jump as the "
                "parameters vary; make the plan with the same step",
                waveform->plan.step_seconds, step_seconds);
    *strain = made;
    return KERRSPIN_OK;
}

void kerrspin_strain_free(kerrspin_strain *strain)
{
    if (!strain)
        return;
    for (int s = 0; strain->voices && s < strain->spans; s++)
        ks_voices_free(&strain->voices[s]);
    free(strain->voices);
    free(strain->windows.list);
    free(strain->ranking);
    free(strain);
}

const kerrspin_strain_info *kerrspin_strain_describe(const kerrspin_strain *strain)
{
    return &strain->info;
}

static bool fill_window(const void *context, ks_synthesis *synthesise, ks_synthesiser *synthesiser,
                        const ks_window *window, double *const *rows)
{
    const kerrspin_strain *strain = context;
    return synthesise(synthesiser, &strain->voices[window->span], window, rows[0], rows[1]);
}

kerrspin_status kerrspin_strain_sample(const kerrspin_strain *strain, size_t first, size_t count,
                                       double *h_plus, double *h_cross, kerrspin_error *error)
{
    const ks_sampler sampler = {strain, &strain->windows, 2, fill_window, strain};
    return ks_windows_sample(&sampler, first, count, (double *const[]){h_plus, h_cross}, error);
}
