/* From a fiducial source and its data to a likelihood. */
#include "likelihood/likelihood.h"

#include "inference/factor.h"
#include "likelihood/consistency.h"
#include "likelihood/evaluation.h"
#include "likelihood/extent.h"
#include "likelihood/gaps.h"

#include <stdlib.h>
#include <string.h>

/* Templates keep the voices of every observer within this many standard deviations of theta. */
static const double observer_sigmas = 4;

/* The solver may put this norm into dh, which scatters ln L by as much. Its phases err by about
 * rtol times their size, and it gains little time from more than the second. */
static const double solver_norm = 2e-3, loosest_rtol = 1e-10;

/* Oscillations at resonances need more points, unless their norm moves ln L by less than this. */
static const double slight_oscillation = 0.03;

/* Aliased voices of this share of <h|h> get a warning, since they are 1 at a usual signal-to-noise
 * ratio of 30. Data that hold less than half of the fiducial are more likely without it. */
static const double noticeable_alias = 1e-3, least_match = 0.5;

/* A posterior in 15 parameters has 1e-10 of its weight this far below its peak. */
static const double hopeless = -40;

typedef struct {
    const ks_likelihood_request *request;
    const kerrspin_observer *observer;
    kerrspin_likelihood *made;
    /* Its columns are steps of one sigma, with the priors. */
    double scatter[KS_PARAMETERS * KS_PARAMETERS];
    ks_template fiducial; /* with the plan, as every other template is */
    ks_fisher_run *fisher;
    double seconds; /* of the run, that the data hold */
    double spread;  /* of the likely observers' theta */
    ks_summary_source source;
    bool mismatched; /* the data, as a warning has said */
} builder;

/* Runs stop where the data do. */
static ks_problem limit_to_data(const ks_likelihood_request *request)
{
    ks_problem problem = *request->problem;
    const ks_given_data *given = request->given;
    if (given) {
        const double steps =
            problem.backward ? -given->first_step : given->first_step + (double)given->count - 1;
        const double length =
            steps * request->step_seconds / kerrspin_slow_time_seconds(problem.M, problem.mu);
        /* One that ends with the data but for a step is left as it is. */
        if (problem.stop.slow_time == 0 ||
            problem.stop.slow_time * (steps - 1) > length * (steps + 1))
            problem.stop.slow_time = length;
    }
    return problem;
}

/* As ks_factor_of_free(), in the model's own parameters. */
static kerrspin_status factorise(const builder *run, kerrspin_measurement fisher, bool priors,
                                 double *factor, double *inverse, kerrspin_error *error)
{
    fisher.free = run->made->model.free_set;
    return ks_factor_of_free(&fisher, priors, factor, inverse)
               ? KERRSPIN_OK
               : KS_FAIL(error, KERRSPIN_NOT_CONVERGED, "the Fisher matrix could not be factored");
}

static kerrspin_status choose_parameters(builder *run, const ks_problem *problem,
                                         kerrspin_error *error)
{
    const ks_likelihood_request *request = run->request;
    kerrspin_likelihood *made = run->made;
    kerrspin_fisher_options options = made->fisher = request->fisher;
    if (request->table->layout != KS_SLICE && !(options.fixed & KS_BIT(A))) {
        options.fixed |= KS_BIT(A);
        ks_note(run->observer,
                "warning: a is held fixed, since the table that holds this run has one spin");
    }
    KS_TRY(ks_measurement_solve(request->table, problem, request->geometry, &options, NULL,
                                &made->measurement, &run->fisher, error));
    const kerrspin_measurement *found = made->measurement;
    char names[KS_PARAMETER_LIST_CHARS];
    if (found->left_out && !request->earlier)
        ks_note(run->observer, "%s cannot be measured from this signal: left out, and held fixed",
                ks_parameters_text(&found->forces, found->left_out, names));
    ks_model *model = &made->model;
    model->free_set = request->earlier ? request->earlier->model.free_set : found->free;
    memcpy(model->values, found->value, sizeof model->values);
    if (request->earlier) /* without the rounding of their logarithms */
        ks_model_values(&request->earlier->model, request->point, model->values);
    const size_t count = model->free_count = ks_parameters_list(model->free_set, model->free);
    if (count == 0)
        return KS_REFUSE(error,
                         "a likelihood needs a free parameter, and fisher.fixed leaves none");
    for (size_t i = 0; i < count; i++) {
        made->names[i] = ks_parameter_name(&found->forces, model->free[i]);
        made->fiducial[i] = model->values[model->free[i]];
    }
    double factor[KS_PARAMETERS * KS_PARAMETERS];
    return factorise(run, *found, true, factor, run->scatter, error);
}

static double likely_spread(const builder *run)
{
    const ks_model *model = &run->made->model;
    const size_t count = model->free_count;
    double sigma = 0;
    for (size_t j = 0; j < count; j++) {
        ks_geometry moved = model->geometry;
        for (size_t i = 0; i < count; i++)
            if (model->free[i] >= KS_FIRST_ANGLE && model->free[i] < KS_FIRST_FORCE)
                moved.angles[model->free[i] - KS_FIRST_ANGLE] += run->scatter[i * count + j];
        ks_geometry_set_view(&moved);
        sigma = hypot(sigma, moved.view.theta - model->geometry.view.theta);
    }
    return fmax(observer_sigmas * sigma, KS_LEAST_SPREAD);
}

static kerrspin_status solve_fiducial(builder *run, const ks_problem *problem,
                                      kerrspin_error *error)
{
    const ks_likelihood_request *request = run->request;
    ks_model *model = &run->made->model;
    const int threads = request->fisher.threads;
    model->table = ks_table_retain(request->table->layout == KS_SLICE ? request->table->parent
                                                                      : request->table);
    model->problem = *problem;
    model->geometry = *request->geometry;
    model->geometry.noise = NULL;
    model->orbits = ks_lisa_orbits_retain(model->geometry.orbits);
    model->options = (kerrspin_waveform_options)KERRSPIN_WAVEFORM_OPTIONS_INIT;
    model->options.tolerance = request->fisher.tolerance;
    model->options.max_l = request->fisher.max_l;
    model->options.threads = threads;
    /* It keeps the earlier one's modes and voices, so that the two are the same model. */
    model->options.plan = request->earlier ? request->earlier->model.options.plan : NULL;
    model->step_seconds = request->step_seconds;
    model->stop_seconds =
        problem->stop.slow_time * kerrspin_slow_time_seconds(problem->M, problem->mu);
    run->spread = likely_spread(run);
    ks_point_source source;
    KS_TRY(ks_model_source(model, NULL, &source, error));
    KS_TRY(ks_template_solve(model, &source, run->spread, threads, &run->made->plan, error));
    model->options.plan = run->made->plan.strain;
    model->problem = run->made->plan.waveform->problem;
    model->problem.sense = ks_labelling_sense(&run->made->plan.waveform->history);
    return ks_template_solve(model, &source, 0, threads, &run->fiducial, error);
}

/* The chunk's rows hold the fiducial, and its filtered ones are free until its residual is taken.
 */
static kerrspin_status fill_chunk(const builder *run, const ks_realisation *noise, ks_chunk *chunk,
                                  kerrspin_error *error)
{
    const ks_given_data *given = run->request->given;
    const ks_data *data = &run->made->data;
    const size_t first = data->first + chunk->first;
    if (run->request->earlier) {
        const ks_data *earlier = &run->request->earlier->data;
        const size_t from =
            (size_t)(ks_data_first_step(data) - ks_data_first_step(earlier)) + chunk->first;
        for (int i = 0; i < 2; i++)
            memcpy(data->rows[i] + chunk->first, earlier->rows[i] + from,
                   chunk->count * sizeof(float));
        return KERRSPIN_OK;
    }
    if (run->request->noisy)
        KS_TRY(ks_realisation_add(noise, first, chunk->count, run->request->fisher.threads,
                                  chunk->filtered, error));
    for (int i = 0; i < 2; i++)
        for (size_t j = 0, sample = chunk->first; j < chunk->count; j++, sample++) {
            const double own =
                given ? ks_windowed_sample(given, data, i, sample) : chunk->rows[i][j];
            data->rows[i][sample] =
                (float)(own + ks_data_window(data, sample) * chunk->filtered[i][j]);
            chunk->filtered[i][j] = 0;
        }
    return KERRSPIN_OK;
}

static kerrspin_status take_chunks(builder *run, ks_realisation *noise, ks_consistency *test,
                                   ks_chunk *chunk, kerrspin_error *error)
{
    const ks_likelihood_request *request = run->request;
    kerrspin_likelihood *made = run->made;
    const ks_data *data = &made->data;
    const int threads = request->fisher.threads;
    KS_TRY(ks_chunk_init(chunk, data, true, error));
    if (request->noisy)
        KS_TRY(ks_realisation_init(noise, &data->noise, KS_AE, data->generation,
                                   request->noise_seed, data->step_seconds, error));
    if (request->given)
        KS_TRY(ks_consistency_init(test, data, error));
    while (ks_chunk_next(chunk, data)) {
        KS_TRY(ks_template_sample(&run->fiducial, data, chunk, error));
        KS_TRY(fill_chunk(run, noise, chunk, error));
        if (request->given)
            KS_TRY(ks_consistency_add(test, chunk, threads, error));
        KS_TRY(ks_chunk_add_residual(chunk, data, threads, error));
        KS_TRY(ks_summary_add_residual(&made->summary, &run->source, chunk, threads, error));
    }
    made->residual_power = chunk->sums.power;
    if (!request->given)
        return KERRSPIN_OK;
    double level;
    KS_TRY(ks_data_check_noise(data, &chunk->sums, made->measurement->info.snr, run->observer,
                               &level, error));
    return ks_consistency_review(test, level, run->observer, &run->mismatched, error);
}

static kerrspin_status take_data(builder *run, kerrspin_error *error)
{
    ks_realisation noise = {0};
    ks_chunk chunk;
    ks_consistency test = {0};
    const kerrspin_status status = take_chunks(run, &noise, &test, &chunk, error);
    ks_consistency_free(&test);
    ks_realisation_free(&noise);
    ks_chunk_free(&chunk);
    return status;
}

/* A resonant phase is known to about a radian, and its oscillation lasts a few widths. */
static bool oscillations_matter(const builder *run)
{
    const ks_history *history = &run->fiducial.waveform->history;
    const ks_problem *problem = history->equations.problem;
    double norm = 0;
    for (int i = 0; i < history->jump_count; i++) {
        const ks_resonance *at = &problem->resonances[history->jumps[i].which];
        const double share =
            2 * ks_resonance_width(problem, at) / fabs(ks_history_end(history)[KS_TIME]);
        norm = hypot(norm,
                     4 * at->drift[1] / at->sweep * sqrt(share) * run->made->measurement->info.snr);
    }
    return norm > slight_oscillation;
}

static void review(const builder *run, ks_heterodyned without)
{
    kerrspin_likelihood *made = run->made;
    const ks_summary *summary = &made->summary;
    const double snr = sqrt(without.power), match = 1 - without.overlap / without.power;
    if (!run->request->earlier && summary->aliased > noticeable_alias * without.power)
        ks_note(run->observer,
                "warning: a step of %g s aliases voices, which then hold %.3g%% of the squared "
                "signal-to-noise ratio; step_seconds should be at most %.3g",
                made->model.step_seconds, 100 * summary->aliased / without.power,
                run->fiducial.strain->info.longest_step_seconds);
    if (match + 3 / snr < least_match && !run->mismatched)
        ks_note(run->observer,
                "warning: the data hold only %.0f%% of the reference's waveform, so the reference "
                "is not near a peak of the likelihood; "
                "check its parameters, start_seconds and step_seconds, and the channels' sign",
                100 * match);
    kerrspin_likelihood_info *info = &made->info;
    info->measurement = made->measurement;
    info->parameters = made->model.free_count;
    info->names = made->names;
    info->reference = made->fiducial;
    info->factor = made->factor;
    info->covariance = made->covariance;
    info->snr = snr;
    info->aliased = summary->aliased / without.power;
    info->step_seconds = made->model.step_seconds;
    info->tdi_generation = ks_generation_number(made->data.generation);
    info->gaps = made->data.gaps;
    info->gap_loss = summary->gap_loss / (summary->gap_loss + summary->power);
    if (run->request->given && made->data.tapered)
        ks_note(run->observer,
                "the data have %zu gap%s; with the tapers, %.3g%% of the squared signal-to-noise "
                "ratio is lost",
                info->gaps, info->gaps == 1 ? "" : "s", 100 * info->gap_loss);
    info->without_signal = without.value;
    info->lost = fmin(-0.5 * without.power, hopeless);
    info->years = made->model.stop_seconds / KERRSPIN_YEAR_SECONDS;
    for (int i = 0; i < summary->span_count; i++) {
        const size_t voices = 2 * run->fiducial.strain->voices[i].count;
        info->voices = voices > info->voices ? voices : info->voices;
        info->nodes += summary->spans[i].interval_count * KS_GAUSS_POINTS;
    }
}

/* The Fisher matrix of the data that are used. */
static kerrspin_status set_curvature(const builder *run, kerrspin_error *error)
{
    kerrspin_likelihood *made = run->made;
    kerrspin_measurement faded = *made->measurement;
    const size_t count = made->model.free_count;
    double inverse[KS_PARAMETERS * KS_PARAMETERS];
    KS_TRY(ks_fisher_run_fade(run->fisher, run->source.quadrature.fading, &faded, error));
    KS_TRY(factorise(run, faded, false, made->factor, inverse, error));
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < count; j++)
            for (size_t k = 0; k < count; k++)
                made->covariance[i * count + j] += inverse[i * count + k] * inverse[j * count + k];
    return KERRSPIN_OK;
}

static kerrspin_status summarise_fiducial(builder *run, kerrspin_error *error)
{
    kerrspin_likelihood *made = run->made;
    const ks_data *data = &made->data;
    const kerrspin_waveform *waveform = run->fiducial.waveform;
    run->source = (ks_summary_source){&made->model, &run->fiducial, .data = data};
    ks_quadrature *quadrature = &run->source.quadrature;
    KS_TRY(ks_quadrature_init(quadrature, waveform, true, error));
    quadrature->oscillations = oscillations_matter(run);
    quadrature->fading.ramp_seconds = made->info.ramp_seconds;
    quadrature->fading.window = data->window;
    quadrature->fading.times = &run->fiducial.tdi->times;
    quadrature->fading.first = data->first;
    quadrature->fading.count = data->count;
    for (size_t end = 0; end < 2; end++)
        quadrature->fading.seconds[end] = ks_source_seconds(
            &run->fiducial.tdi->times, (double)(data->first + end * (data->count - 1)));
    /* Of the quadrupole, which has twice the orbit's phase. */
    const double phase = 2 * fabs(ks_history_end(&waveform->history)[KS_PHASE + 1]) *
                         waveform->problem.M / waveform->problem.mu,
                 rtol = solver_norm / (phase * made->measurement->info.snr);
    made->summary = (ks_summary){.spread = run->spread,
                                 .omitted = ks_fisher_run_omitted(run->fisher),
                                 .seconds = run->seconds,
                                 .rtol = fmin(fmax(rtol, made->model.problem.rtol), loosest_rtol)};
    KS_TRY(set_curvature(run, error));
    KS_TRY(ks_summary_lay_out(&made->summary, &run->source, ks_fisher_run_waveform(run->fisher),
                              error));
    ks_fisher_run_free(run->fisher); /* before the data take their memory */
    run->fisher = NULL;
    return ks_summary_set_fiducial(&made->summary, &run->source, error);
}

static kerrspin_status build(builder *run, kerrspin_error *error)
{
    ks_problem problem = limit_to_data(run->request);
    KS_TRY(ks_forces_sample(run->request->table, &problem, run->made->force_series, run->observer,
                            error));
    KS_TRY(choose_parameters(run, &problem, error));
    KS_TRY(solve_fiducial(run, &problem, error));
    KS_TRY(ks_extent_choose(&(ks_extent_source){run->request, &run->fiducial, run->scatter},
                            run->made, &run->seconds, error));
    KS_TRY(summarise_fiducial(run, error));
    KS_TRY(take_data(run, error));
    ks_heterodyned without;
    KS_TRY(ks_heterodyne_evaluate(&run->made->summary, NULL, NULL, &without, error));
    if (!(isfinite(without.value) && without.power > 0))
        return KS_FAIL(error, KERRSPIN_NOT_CONVERGED,
                       "the reference has no finite signal in the data that are used");
    review(run, without);
    return KERRSPIN_OK;
}

kerrspin_status ks_likelihood_make(const ks_likelihood_request *request,
                                   const kerrspin_observer *observer,
                                   kerrspin_likelihood **likelihood, kerrspin_error *error)
{
    *likelihood = NULL;
    builder run = {request, observer, .made = calloc(1, sizeof *run.made)};
    if (!run.made)
        return KS_NO_MEMORY(error);
    const kerrspin_status status = build(&run, error);
    ks_template_free(&run.fiducial);
    ks_fisher_run_free(run.fisher);
    if (status == KERRSPIN_OK)
        *likelihood = run.made;
    else
        kerrspin_likelihood_free(run.made);
    return status;
}
