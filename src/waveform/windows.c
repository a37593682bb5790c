/* Within a window, phases are the parabolas and amplitudes the lines through their values at its
 * ends, so that windows join without a step. */
#include "waveform/strain.h"

#include "core/parallel.h"

#include <stdlib.h>

/* The relative error of the strain within a window, over the root of the tolerance. */
static const double window_error = 0.02;

/* Beyond this a voice's spectrum would be much wider than without its chirp. */
static const double most_chirp = 0.7;

/* Amplitudes change by their own size over a third of a unit of the solver's variable, or more. */
static const double amplitude_rate = 3;

/* A plan's window serves a nearby source until its error is this many times what is allowed. */
static const double plan_slack = 2;

typedef struct {
    size_t first, end;             /* the span's samples */
    double typical[3], largest[3]; /* of the span's (n, k, m), the first weighted by power */
} span_samples;

static void measure_labels(const ks_voices *voices, span_samples *part)
{
    double total = 1e-300, mean[KS_SPAN_NODES];
    ks_voices_term(voices, 0, mean);
    for (int i = 0; i < 3; i++)
        part->typical[i] = part->largest[i] = 0;
    for (size_t v = 0; v < voices->count; v++) {
        const double labels[3] = {voices->voices[v].n, voices->voices[v].k, voices->voices[v].m};
        const double power = ks_voice_power(voices, KS_AMPLITUDE, mean, v);
        total += power;
        for (int i = 0; i < 3; i++) {
            part->typical[i] += power * labels[i] * labels[i];
            part->largest[i] = fmax(part->largest[i], fabs(labels[i]));
        }
    }
    for (int i = 0; i < 3; i++)
        part->typical[i] = sqrt(part->typical[i] / total);
}

double ks_window_allowance(const kerrspin_strain *strain)
{
    return window_error * sqrt(strain->waveform->tolerance);
}

double ks_source_seconds(const ks_time_map *times, double sample)
{
    const kerrspin_strain_info *info = &times->strain->info;
    const double seconds = (info->first_step + sample) * info->step_seconds;
    return times->delay ? seconds - times->delay(times->context, seconds) : seconds;
}

double ks_sample_at(const ks_time_map *times, double seconds)
{
    const kerrspin_strain_info *info = &times->strain->info;
    double later = seconds;
    for (int i = 0; i < 4 && times->delay; i++) /* each round gains four digits */
        later = seconds + times->delay(times->context, later);
    return later / info->step_seconds - info->first_step;
}

static ks_moment moment_at(const ks_time_map *times, double sample)
{
    return ks_waveform_moment(times->strain->waveform, ks_source_seconds(times, sample));
}

/* By how much of their own size the voices' amplitudes change over a window. */
static double amplitude_change(const ks_time_map *times, const span_samples *part, int count,
                               const ks_moment ends[2])
{
    double change = amplitude_rate * fabs(ends[1].progress - ends[0].progress) +
                    times->turn_rate * count * times->strain->info.step_seconds;
    for (int i = 0; i < 3; i++)
        change +=
            times->memory * part->typical[i] * fabs(ends[1].frequency[i] - ends[0].frequency[i]);
    return change;
}

/* Fits the window, and returns its error over what is allowed. */
static double fit(const ks_time_map *times, const span_samples *part, ks_window *window)
{
    const int middle = window->count / 2;
    const double centre = (double)window->first + middle, before = -middle,
                 after = window->count - 1 - middle;
    const ks_moment ends[2] = {moment_at(times, centre + before), moment_at(times, centre + after)};
    const ks_moment at = moment_at(times, centre);
    const double worst = before / sqrt(3),
                 change = amplitude_change(times, part, window->count, ends);
    const ks_moment check = window->count > 3 ? moment_at(times, centre + worst) : at;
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
                part->typical[i] *
                fmax(fabs(check.phase[i] - at.phase[i] - worst * (rate + worst * bend)) - rounding,
                     0);
        window->chirp += 2 * part->largest[i] * fabs(bend) *
                         ks_gaussian_variance(window->power, times->strain->precision);
        /* Labels are whole numbers, so whole turns drop out. */
        window->phase[0][i] = remainder(at.phase[i], 2 * M_PI);
        window->phase[1][i] = remainder(rate, 2 * M_PI);
        window->phase[2][i] = bend;
    }
    return fmax(error / ks_window_allowance(times->strain), window->chirp / most_chirp);
}

typedef struct {
    const ks_time_map *times;
    span_samples *spans; /* for each span */
    ks_windows *windows;
} cutter;

static kerrspin_status add_window(ks_windows *windows, const ks_window *window,
                                  kerrspin_error *error)
{
    const size_t count = windows->count;
    if ((count & (count - 1)) == 0) { /* room doubles at each power of 2 */
        ks_window *list = realloc(windows->list, 2 * (count + 1) * sizeof *list);
        if (!list)
            return KS_NO_MEMORY(error);
        windows->list = list;
    }
    windows->list[windows->count++] = *window;
    return KERRSPIN_OK;
}

static kerrspin_status cut_freely(const cutter *run, int span, size_t first, size_t end,
                                  kerrspin_error *error)
{
    const int longest = ks_window_samples(KS_MOST_TRANSFORM);
    for (int count = longest; first < end;) {
        ks_window window = {first, end - first < (size_t)count ? (int)(end - first) : count,
                            KS_LEAST_TRANSFORM, .span = span};
        while (ks_window_samples(window.power) < window.count)
            window.power++;
        KS_TRY(ks_check_interrupt(error));
        const double excess = fit(run->times, &run->spans[span], &window);
        if (excess > 1 && window.count > 2) { /* two samples are always exact */
            count = (count < 2 * window.count ? count : window.count) / 2;
            count += count < 2;
            continue;
        }
        KS_TRY(add_window(run->windows, &window, error));
        first += (size_t)window.count;
        if (excess < 0.125) /* the error goes as the length cubed */
            count = 2 * count < longest ? 2 * count : longest;
    }
    return KERRSPIN_OK;
}

static int span_in_time(const kerrspin_strain *strain, int i)
{
    return strain->waveform->problem.backward ? strain->spans - 1 - i : i;
}

/* Cuts any range of the samples, span by span in order of time. */
static kerrspin_status cut_range(const cutter *run, size_t first, size_t end, kerrspin_error *error)
{
    for (int i = 0; i < run->times->strain->spans; i++) {
        const int span = span_in_time(run->times->strain, i);
        const span_samples *part = &run->spans[span];
        KS_TRY(cut_freely(run, span, first > part->first ? first : part->first,
                          end < part->end ? end : part->end, error));
    }
    return KERRSPIN_OK;
}

static bool still_serves(const cutter *run, ks_window *window)
{
    const double *span = run->times->strain->voices[window->span].progress,
                 excess = fit(run->times, &run->spans[window->span], window);
    for (int end = 0; end < 2; end++)
        if (fabs((window->progress[end] - span[0]) / (span[1] - span[0]) - 0.5) >
            0.5 + KS_SPAN_OVERLAP)
            return false;
    return excess <= plan_slack || window->count <= 2;
}

/* The first sample that holds a time after this one, which is given as a sample of the strain. */
static size_t first_after(const ks_time_map *times, double sample)
{
    const kerrspin_strain_info *info = &times->strain->info;
    const double own = ks_sample_at(times, (info->first_step + sample) * info->step_seconds);
    return (size_t)fmin(fmax(floor(own) + 1, (double)times->first), (double)times->end);
}

static kerrspin_status cut_as_before(const cutter *run, const ks_windows *earlier, double shift,
                                     kerrspin_error *error)
{
    size_t done = run->times->first;
    for (size_t i = 0; i < earlier->count; i++) {
        ks_window window = earlier->list[i];
        const double before = (double)window.first + shift - 0.5;
        const size_t end = first_after(run->times, before + window.count);
        window.first = first_after(run->times, before);
        window.count = (int)(end - window.first);
        if (window.count == 0 || window.count > ks_window_samples(window.power) + KS_WINDOW_SLACK ||
            !still_serves(run, &window))
            continue;
        KS_TRY(cut_range(run, done, window.first, error));
        KS_TRY(add_window(run->windows, &window, error));
        done = end;
    }
    return cut_range(run, done, run->times->end, error);
}

kerrspin_status ks_windows_cut(const ks_time_map *times, const ks_windows *earlier, double shift,
                               ks_windows *windows, kerrspin_error *error)
{
    const kerrspin_strain *strain = times->strain;
    const kerrspin_waveform *waveform = strain->waveform;
    const cutter run = {times, calloc((size_t)strain->spans, sizeof(span_samples)), windows};
    if (!run.spans)
        return KS_NO_MEMORY(error);
    size_t first = times->first;
    for (int i = 0; i < strain->spans; i++) {
        const int span = span_in_time(strain, i);
        const double seconds =
            ks_waveform_moment_at(
                waveform, waveform->amplitudes.spans[span].progress[!waveform->problem.backward])
                .seconds;
        const double limit = floor(ks_sample_at(times, seconds)) + 1;
        const size_t end = i == strain->spans - 1
                               ? times->end
                               : (size_t)fmin(fmax(limit, (double)first), (double)times->end);
        run.spans[span] = (span_samples){first, .end = end};
        measure_labels(&strain->voices[span], &run.spans[span]);
        first = end;
    }
    const kerrspin_status status = cut_as_before(&run, earlier, shift, error);
    free(run.spans);
    return status;
}
