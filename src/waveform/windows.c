/* Within a window, phases are the parabolas and amplitudes the lines through their values at its
 * ends, so that windows join without a step. */
#include "waveform/strain.h"

#include "core/parallel.h"

#include <stdlib.h>

/* The relative error of the strain within a window, over the root of the tolerance. */
static const double window_error = 0.02;

/* Beyond this a tone's spectrum would be much wider than without its chirp. */
static const double most_chirp = 0.7;

/* Amplitudes change by their own size over a third of a unit of the solver's variable, or more. */
static const double amplitude_rate = 3;

/* A plan's window serves a nearby source until its error is this many times what is allowed. */
static const double plan_slack = 2;

/* A tone is cut off at whole bins, which change as it moves. Under a plan the cut is this many
 * e-folds further out. */
static const double plan_precision = 7;

typedef struct {
    size_t first, end; /* the span's samples */
    double allowed;
    double typical[3], largest[3]; /* of the span's (n, k, m), the first weighted by power */
} planner;

static void measure_labels(const ks_voices *voices, planner *plan)
{
    double total = 1e-300;
    for (int i = 0; i < 3; i++)
        plan->typical[i] = plan->largest[i] = 0;
    for (size_t v = 0; v < voices->count; v++) {
        const double labels[3] = {voices->voices[v].n, voices->voices[v].k, voices->voices[v].m};
        double power = 0;
        for (int part = 0; part < KS_VOICE_PARTS; part++)
            power += pow(ks_voices_row(voices, KS_AMPLITUDE, 0, part)[v], 2);
        total += power;
        for (int i = 0; i < 3; i++) {
            plan->typical[i] += power * labels[i] * labels[i];
            plan->largest[i] = fmax(plan->largest[i], fabs(labels[i]));
        }
    }
    for (int i = 0; i < 3; i++)
        plan->typical[i] = sqrt(plan->typical[i] / total);
}

static ks_moment moment_at(const kerrspin_strain *strain, double sample)
{
    return ks_waveform_moment(strain->waveform,
                              (strain->info.first_step + sample) * strain->info.step_seconds);
}

/* Fits the window, and returns its error over what is allowed. */
static double fit(const kerrspin_strain *strain, const planner *plan, ks_window *window)
{
    const int middle = window->count / 2;
    const double centre = (double)window->first + middle, before = -middle,
                 after = window->count - 1 - middle;
    const ks_moment ends[2] = {moment_at(strain, centre + before),
                               moment_at(strain, centre + after)};
    const ks_moment at = moment_at(strain, centre);
    const double worst = before / sqrt(3),
                 change = amplitude_rate * (ends[1].progress - ends[0].progress);
    const ks_moment check = window->count > 3 ? moment_at(strain, centre + worst) : at;
    double error = window->count > 2 ? change * change / 8 : 0;
    window->chirp = 0;
    for (int end = 0; end < 2; end++)
        window->progress[end] = ends[end].progress;
    for (int i = 0; i < 3; i++) {
        const double rising = middle > 0 ? (ends[0].phase[i] - at.phase[i]) / before : 0;
        const double bend =
            after > 0 ? ((ends[1].phase[i] - at.phase[i]) / after - rising) / (after - before) : 0;
        const double rate = rising - bend * before;
        const double rounding = 1e-14 * fabs(at.phase[i]); /* which no shorter window would mend */
        if (window->count > 3)
            error +=
                plan->typical[i] *
                fmax(fabs(check.phase[i] - at.phase[i] - worst * (rate + worst * bend)) - rounding,
                     0);
        window->chirp += 2 * plan->largest[i] * fabs(bend) *
                         ks_gaussian_variance(window->power, strain->precision);
        /* Labels are whole numbers, so whole turns drop out. */
        window->phase[0][i] = remainder(at.phase[i], 2 * M_PI);
        window->phase[1][i] = remainder(rate, 2 * M_PI);
        window->phase[2][i] = bend;
    }
    return fmax(error / plan->allowed, window->chirp / most_chirp);
}

static kerrspin_status add_window(kerrspin_strain *strain, const ks_window *window,
                                  kerrspin_error *error)
{
    const size_t count = strain->window_count;
    if ((count & (count - 1)) == 0) { /* room doubles at each power of 2 */
        ks_window *windows = realloc(strain->windows, 2 * (count + 1) * sizeof *windows);
        if (!windows)
            return KS_NO_MEMORY(error);
        strain->windows = windows;
    }
    strain->windows[strain->window_count++] = *window;
    return KERRSPIN_OK;
}

static kerrspin_status cut_freely(kerrspin_strain *strain, const planner *plan, int span,
                                  size_t first, size_t end, kerrspin_error *error)
{
    const int longest = ks_window_samples(KS_MOST_TRANSFORM);
    for (int count = longest; first < end;) {
        ks_window window = {first, end - first < (size_t)count ? (int)(end - first) : count,
                            KS_LEAST_TRANSFORM, .span = span};
        while (ks_window_samples(window.power) < window.count)
            window.power++;
        KS_TRY(ks_check_interrupt(error));
        const double excess = fit(strain, plan, &window);
        if (excess > 1 && window.count > 2) { /* two samples are always exact */
            count = (count < 2 * window.count ? count : window.count) / 2;
            count += count < 2;
            continue;
        }
        KS_TRY(add_window(strain, &window, error));
        first += (size_t)window.count;
        if (excess < 0.125) /* the error goes as the length cubed */
            count = 2 * count < longest ? 2 * count : longest;
    }
    return KERRSPIN_OK;
}

/* Cuts any range of the samples, span by span in order of time. */
static kerrspin_status cut_range(kerrspin_strain *strain, const planner *plans, size_t first,
                                 size_t end, kerrspin_error *error)
{
    for (int i = 0; i < strain->spans; i++) {
        const int span = strain->waveform->problem.backward ? strain->spans - 1 - i : i;
        const planner *plan = &plans[span];
        KS_TRY(cut_freely(strain, plan, span, first > plan->first ? first : plan->first,
                          end < plan->end ? end : plan->end, error));
    }
    return KERRSPIN_OK;
}

static bool still_serves(const kerrspin_strain *strain, const planner *plan, ks_window *window)
{
    const double *span = strain->voices[window->span].progress, excess = fit(strain, plan, window);
    for (int end = 0; end < 2; end++)
        if (fabs((window->progress[end] - span[0]) / (span[1] - span[0]) - 0.5) >
            0.5 + KS_SPAN_OVERLAP)
            return false;
    return excess <= plan_slack || window->count <= 2;
}

/* Takes the plan's windows wherever they still serve, and cuts what is left. */
static kerrspin_status cut_as_before(kerrspin_strain *strain, const planner *plans,
                                     kerrspin_error *error)
{
    const ks_choices *before = &strain->waveform->plan;
    const bool usable = before->step_seconds == strain->info.step_seconds;
    const double shift = round(before->first_step - strain->info.first_step);
    size_t done = 0;
    for (size_t i = 0; i < before->window_count && usable; i++) {
        ks_window window = before->windows[i];
        const double first = fmax((double)window.first + shift, 0),
                     end = fmin((double)window.first + shift + window.count,
                                (double)strain->info.samples);
        window.first = (size_t)first;
        window.count = (int)fmax(end - first, 0);
        if (window.count == 0 || !still_serves(strain, &plans[window.span], &window))
            continue;
        KS_TRY(cut_range(strain, plans, done, window.first, error));
        KS_TRY(add_window(strain, &window, error));
        done = (size_t)end;
    }
    return cut_range(strain, plans, done, strain->info.samples, error);
}

kerrspin_status ks_windows_plan(kerrspin_strain *strain, kerrspin_error *error)
{
    const kerrspin_waveform *waveform = strain->waveform;
    const bool backward = waveform->problem.backward;
    planner *plans = calloc((size_t)strain->spans, sizeof *plans);
    if (!plans)
        return KS_NO_MEMORY(error);
    strain->precision = -log(0.1 * window_error * sqrt(waveform->tolerance)) +
                        (waveform->plan.heard ? plan_precision : 0);
    size_t first = 0;
    for (int i = 0; i < strain->spans; i++) {
        const int span = backward ? strain->spans - 1 - i : i;
        const double seconds =
            ks_waveform_seconds(waveform, waveform->amplitudes.spans[span].progress[!backward]);
        const double limit =
            floor(seconds / strain->info.step_seconds - strain->info.first_step) + 1;
        const size_t end = i == strain->spans - 1 ? strain->info.samples
                                                  : (size_t)fmin(fmax(limit, (double)first),
                                                                 (double)strain->info.samples);
        plans[span] = (planner){first, end, .allowed = window_error * sqrt(waveform->tolerance)};
        measure_labels(&strain->voices[span], &plans[span]);
        first = end;
    }
    const kerrspin_status status = cut_as_before(strain, plans, error);
    free(plans);
    return status;
}
