#include "waveform/strain.h"

#include "core/parallel.h"
#include "teukolsky/kernel.h"

#include <stdlib.h>
#include <string.h>

static kerrspin_status prepare(kerrspin_strain *made, kerrspin_view view, kerrspin_error *error)
{
    const kerrspin_waveform *waveform = made->waveform;
    ks_direction direction = ks_view_direction(view, waveform->problem.mu);
    direction.omitted = waveform->chosen ? 0 : 2 * KS_PRUNING_SHARE * waveform->tolerance;
    if (!(made->voices = calloc((size_t)waveform->amplitudes.count, sizeof *made->voices)))
        return KS_NO_MEMORY(error);
    for (int s = 0; s < waveform->amplitudes.count; s++) {
        direction.earlier = waveform->plan.heard ? waveform->plan.heard[s] : NULL;
        KS_TRY(
            ks_voices_project(&waveform->amplitudes.spans[s], &direction, &made->voices[s], error));
    }
    KS_TRY(ks_voices_rank(made, error));
    return ks_windows_plan(made, error);
}

kerrspin_status kerrspin_strain_plan(const kerrspin_waveform *waveform, kerrspin_view view,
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
    const kerrspin_status status = prepare(made, view, error);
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
    if (waveform->plan.heard && waveform->plan.step_seconds != step_seconds)
        ks_note(
            observer,
            "warning: the plan has a step of %g s, so at %g s its windows cannot be kept, and the "
            "strain may jump as the parameters vary",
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
    free(strain->windows);
    free(strain->ranking);
    free(strain);
}

const kerrspin_strain_info *kerrspin_strain_describe(const kerrspin_strain *strain)
{
    return &strain->info;
}

static ks_synthesis *select_synthesis(void)
{
#ifdef KERRSPIN_X86_KERNELS
    const ks_kernel *kernel = ks_kernel_select();
    if (kernel->solve != ks_solve_batch_portable)
        return kernel->solve == ks_solve_batch_avx2 ? ks_synthesise_avx2 : ks_synthesise_avx512;
#endif
    return ks_synthesise_portable;
}

typedef struct {
    const kerrspin_strain *strain;
    ks_synthesis *synthesise;
    ks_synthesiser *synthesisers; /* one for each thread */
    const ks_window *windows;
    size_t first, end;
    double *h[2];
} sampler;

static kerrspin_status sample_window(void *context, size_t index, int thread, kerrspin_error *error)
{
    const sampler *run = context;
    const ks_window *window = &run->windows[index];
    const size_t count = (size_t)window->count, end = window->first + count;
    const size_t from = window->first > run->first ? window->first : run->first,
                 to = end < run->end ? end : run->end;
    double *h[2] = {run->h[0] + (from - run->first), run->h[1] + (from - run->first)};
    double *spare =
        to - from < count ? malloc(2 * count * sizeof *spare) : NULL; /* for a window that is cut */
    const bool done =
        (spare || to - from == count) &&
        run->synthesise(&run->synthesisers[thread], &run->strain->voices[window->span], window,
                        spare ? spare : h[0], spare ? spare + count : h[1]);
    for (size_t i = 0; i < 2 && done && spare; i++)
        memcpy(h[i], spare + i * count + (from - window->first), (to - from) * sizeof *spare);
    free(spare);
    return done ? KERRSPIN_OK : KS_NO_MEMORY(error);
}

/* The window that holds a sample. */
static const ks_window *window_of(const kerrspin_strain *strain, size_t sample)
{
    size_t low = 0;
    for (size_t high = strain->window_count; high - low > 1;) {
        const size_t middle = (low + high) / 2;
        *(strain->windows[middle].first <= sample ? &low : &high) = middle;
    }
    return &strain->windows[low];
}

kerrspin_status kerrspin_strain_sample(const kerrspin_strain *strain, size_t first, size_t count,
                                       double *h_plus, double *h_cross, kerrspin_error *error)
{
    if (first > strain->info.samples || count > strain->info.samples - first)
        return KS_REFUSE(error, "%zu samples from number %zu go past the strain's %zu", count,
                         first, strain->info.samples);
    if (count == 0)
        return KERRSPIN_OK;
    const int threads = ks_thread_count(strain->waveform->threads);
    sampler run = {strain,
                   select_synthesis(),
                   calloc((size_t)threads, sizeof(ks_synthesiser)),
                   window_of(strain, first),
                   first,
                   first + count,
                   {h_plus, h_cross}};
    if (!run.synthesisers)
        return KS_NO_MEMORY(error);
    for (int i = 0; i < threads; i++)
        run.synthesisers[i].precision = strain->precision;
    const kerrspin_status status =
        ks_parallel_for((size_t)(window_of(strain, run.end - 1) - run.windows) + 1, threads,
                        sample_window, &run, error);
    for (int i = 0; i < threads; i++) {
        for (int power = 0; power <= KS_MOST_TRANSFORM; power++)
            free(run.synthesisers[i].tables[power]);
        free(run.synthesisers[i].spectrum);
    }
    free(run.synthesisers);
    return status;
}
