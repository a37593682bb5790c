/* From a reference source and its data to a likelihood. */
#include "likelihood/likelihood.h"

#include "inference/factor.h"

#include <stdlib.h>
#include <string.h>

/* The data fade in and out over this long, or over this share of a short run. A sharp end would
 * leak into the frequencies where the noise is least. */
static const double ramp_seconds = 5000, most_ramp_share = 0.1;

/* The model has no plunge, so the data end before a template would: by this many standard
 * deviations of its time, but at most this share of the run. */
static const double margin_sigmas = 12, most_margin_share = 0.05;

/* The share of the power whose amplitudes need no slopes. */
static const double without_slopes = 1e-3;

/* The solver may put this norm into dh. Its phases err by about rtol times their size. */
static const double solver_norm = 2e-3;

/* Ripples of a smaller norm are not worth the nodes. */
static const double slight_ripple = 0.03;

/* Aliased voices of this share of <h|h> get a warning, and so do data that hold less than the other
 * share of the reference. */
static const double noticeable_alias = 1e-3, least_match = 0.5;

/* A point this far below the reference has no weight in any posterior. */
static const double hopeless = -40;

typedef struct {
    const ks_likelihood_request *request;
    const kerrspin_observer *observer;
    kerrspin_likelihood *made;
    /* Its columns are steps of one sigma, with the priors. */
    double scatter[KS_PARAMETERS * KS_PARAMETERS];
    ks_template reference; /* with the plan, as every other template is */
    kerrspin_waveform *slopes;
    double seconds; /* of the run, that the data hear */
    double *residual[2], *filtered[2];
} builder;

/* Runs stop where the data do. */
static ks_problem limit_to_data(const ks_likelihood_request *request)
{
    ks_problem problem = *request->problem;
    const ks_recording *given = request->recording;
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

static kerrspin_status choose_parameters(builder *run, const ks_problem *problem,
                                         kerrspin_error *error)
{
    const ks_likelihood_request *request = run->request;
    kerrspin_likelihood *made = run->made;
    kerrspin_fisher_options options = request->fisher;
    if (request->table->layout != KS_SLICE && !(options.fixed & KS_BIT(A))) {
        options.fixed |= KS_BIT(A);
        ks_note(run->observer,
                "warning: a is held fixed, since the table that holds this run has one spin");
    }
    KS_TRY(ks_measurement_solve(request->table, problem, request->listener, &options, NULL,
                                &made->measurement, error));
    const kerrspin_measurement *found = made->measurement;
    char names[KS_PARAMETER_LIST_CHARS];
    if (found->left_out)
        ks_note(run->observer, "%s cannot be measured from this signal: left out, and held fixed",
                ks_parameters_text(found->left_out, names));
    ks_model *model = &made->model;
    const size_t count = model->free_count = ks_parameters_list(found->free, model->free);
    memcpy(model->values, found->value, sizeof model->values);
    double inverse[KS_PARAMETERS * KS_PARAMETERS];
    if (count == 0)
        return KS_REFUSE(error,
                         "a likelihood needs a free parameter, and fisher.fixed leaves none");
    if (!ks_factor_of_free(found, true, inverse, run->scatter) ||
        !ks_factor_of_free(found, false, made->factor, inverse))
        return KS_FAIL(error, KERRSPIN_NOT_CONVERGED, "the Fisher matrix could not be factored");
    for (size_t i = 0; i < count; i++) {
        made->names[i] = ks_parameter_name(model->free[i]);
        made->reference[i] = found->value[model->free[i]];
        for (size_t j = 0; j < count; j++)
            for (size_t k = 0; k < count; k++)
                made->covariance[i * count + j] += inverse[i * count + k] * inverse[j * count + k];
    }
    return KERRSPIN_OK;
}

static kerrspin_status solve_reference(builder *run, const ks_problem *problem,
                                       kerrspin_error *error)
{
    const ks_likelihood_request *request = run->request;
    ks_model *model = &run->made->model;
    const int threads = request->fisher.threads;
    model->table = ks_table_retain(request->table->layout == KS_SLICE ? request->table->parent
                                                                      : request->table);
    model->problem = *problem;
    model->listener = *request->listener;
    model->listener.noise = NULL;
    model->options = (kerrspin_waveform_options)KERRSPIN_WAVEFORM_OPTIONS_INIT;
    model->options.tolerance = request->fisher.tolerance;
    model->options.max_l = request->fisher.max_l;
    model->options.threads = threads;
    model->step_seconds = request->step_seconds;
    model->stop_seconds =
        problem->stop.slow_time * kerrspin_slow_time_seconds(problem->M, problem->mu);
    ks_point_source source;
    KS_TRY(ks_model_pose(model, NULL, &source, error));
    KS_TRY(ks_template_solve(model, &source, threads, NULL, &run->made->plan, error));
    model->options.plan = run->made->plan.strain;
    model->problem = run->made->plan.waveform->problem;
    KS_TRY(ks_template_solve(model, &source, threads, NULL, &run->reference, error));

    KS_TRY(
        ks_waveform_begin(request->table, &source.problem, &model->options, &run->slopes, error));
    kerrspin_waveform_options afresh = model->options;
    afresh.plan = NULL;
    return ks_waveform_finish(run->slopes, &afresh,
                              (ks_selection){without_slopes, .derivatives = KS_FINE_DERIVATIVES},
                              0.1 * without_slopes, NULL, error);
}

static kerrspin_status find_duration(const ks_model *model, const double *point, double *seconds,
                                     kerrspin_error *error)
{
    ks_point_source source;
    ks_history history;
    KS_TRY(ks_model_pose(model, point, &source, error));
    const kerrspin_status status =
        ks_model_follow(model, &source.problem, 0, model->problem.rtol, &history, error);
    if (status == KERRSPIN_OK)
        *seconds = fabs(ks_history_end(&history)[KS_TIME]) *
                   kerrspin_slow_time_seconds(source.problem.M, source.problem.mu);
    ks_history_free(&history);
    return status;
}

/* How long the runs of a posterior last at the least, without their stop by time. */
static kerrspin_status find_safe_duration(const builder *run, double *seconds,
                                          kerrspin_error *error)
{
    const kerrspin_likelihood *made = run->made;
    const kerrspin_waveform_info *info = &run->reference.waveform->info;
    const size_t count = made->model.free_count;
    const double step = 0.01, length = info->t_seconds[1] - info->t_seconds[0];
    double own, sigma = 0;
    *seconds = length;
    kerrspin_status status = find_duration(&made->model, NULL, &own, error);
    if (status != KERRSPIN_OK || own > (1 + most_margin_share) * length)
        return status == KERRSPIN_NO_MEMORY ? status : KERRSPIN_OK;
    for (size_t j = 0; j < count; j++) {
        double point[KS_PARAMETERS], moved = own;
        for (int side = 1; side >= -1; side -= 2) { /* one may leave a parameter's range */
            for (size_t i = 0; i < count; i++)
                point[i] = made->reference[i] + side * step * run->scatter[i * count + j];
            if ((status = find_duration(&made->model, point, &moved, error)) == KERRSPIN_OK)
                break;
        }
        if (status == KERRSPIN_NO_MEMORY)
            return status;
        sigma = hypot(sigma, (moved - own) / step);
    }
    *seconds = fmin(length, own - fmin(margin_sigmas * sigma, most_margin_share * length));
    return KERRSPIN_OK;
}

static kerrspin_status choose_samples(builder *run, kerrspin_error *error)
{
    const ks_recording *given = run->request->recording;
    const kerrspin_strain_info *strain = &run->reference.strain->info;
    kerrspin_likelihood *made = run->made;
    const bool backward = made->model.problem.backward;
    const double step = strain->step_seconds;
    KS_TRY(find_safe_duration(run, &run->seconds, error));
    const double seconds = run->seconds;
    double first = ceil(((backward ? -seconds : 0) + KS_MOST_DELAY) / step),
           last = floor(((backward ? 0 : seconds) - KS_MOST_DELAY) / step);
    if (given) {
        first = fmax(first, given->first_step);
        last = fmin(last, given->first_step + (double)given->count - 1);
    }
    const double fewest = 100;
    if (!(last - first >= fewest))
        return KS_REFUSE(error,
                         "the data and the run share %.0f samples, besides ten minutes at each "
                         "end, and a likelihood needs %.0f",
                         fmax(last - first, 0), fewest);
    made->data =
        (ks_data){strain->first_step,
                  step,
                  (size_t)(first - strain->first_step),
                  (size_t)(last - first) + 1,
                  fmin(fmax(ramp_seconds / step, 0.1 * fewest), most_ramp_share * (last - first)),
                  .noise = *run->request->listener->noise};
    made->info.t_seconds[0] = first * step;
    made->info.t_seconds[1] = last * step;
    made->info.ramp_seconds = made->data.ramp * step;
    return ks_data_init(&made->data, error);
}

static kerrspin_status take_data(builder *run, kerrspin_error *error)
{
    const ks_likelihood_request *request = run->request;
    const ks_recording *given = request->recording;
    ks_data *data = &run->made->data;
    if (!ks_rows_alloc(data, run->residual) || !ks_rows_alloc(data, run->filtered))
        return KS_NO_MEMORY(error);
    KS_TRY(ks_template_sample(&run->reference, data, run->residual, error));
    for (int i = 0; i < 2; i++)
        memcpy(data->rows[i],
               given ? given->rows[i] +
                           (size_t)(data->first_step + (double)data->first - given->first_step)
                     : run->residual[i],
               data->count * sizeof(double));
    if (request->noisy) {
        ks_draw draw;
        kerrspin_status status = ks_draw_init(&draw, &data->noise, KS_AE, request->noise_seed,
                                              data->step_seconds, error);
        if (status == KERRSPIN_OK)
            status = ks_draw_add(&draw, data->first, data->count, request->fisher.threads,
                                 data->rows, error);
        ks_draw_free(&draw);
        KS_TRY(status);
    }
    for (size_t i = 0; i < 2 * data->count; i++)
        run->residual[0][i] = data->rows[0][i] - run->residual[0][i];
    return ks_data_filter(data, run->residual, request->fisher.threads, run->observer,
                          &run->made->residual_power, run->filtered, error);
}

/* A resonant phase is known to about a radian, and its ripple lasts a few widths. */
static bool ripples_matter(const builder *run)
{
    const ks_history *history = &run->reference.waveform->history;
    const ks_problem *problem = history->equations.problem;
    double norm = 0;
    for (int i = 0; i < history->passage_count; i++) {
        const ks_resonance *at = &problem->resonances[history->passages[i].which];
        const double share =
            2 * ks_resonance_width(problem, at) / fabs(ks_history_end(history)[KS_TIME]);
        norm = hypot(norm,
                     4 * at->pull[1] / at->sweep * sqrt(share) * run->made->measurement->info.snr);
    }
    return norm > slight_ripple;
}

static void review(const builder *run, ks_fast_sum silence)
{
    kerrspin_likelihood *made = run->made;
    const ks_score *score = &made->score;
    const double snr = sqrt(silence.power), match = 1 - silence.overlap / silence.power;
    if (score->aliased > noticeable_alias * silence.power)
        ks_note(run->observer,
                "warning: a step of %g s aliases voices that then make %.2g%% of the squared "
                "signal-to-noise ratio; step_seconds should be at most %.3g",
                made->model.step_seconds, 100 * score->aliased / silence.power,
                run->reference.strain->info.longest_step_seconds);
    if (match + 3 / snr < least_match)
        ks_note(run->observer,
                "warning: the data hold only %.0f%% of the reference, so it is not near a peak; "
                "check its parameters, start_seconds and step_seconds, and the channels' sign",
                100 * match);
    kerrspin_likelihood_info *info = &made->info;
    info->measurement = made->measurement;
    info->parameters = made->model.free_count;
    info->names = made->names;
    info->reference = made->reference;
    info->factor = made->factor;
    info->covariance = made->covariance;
    info->snr = snr;
    info->without_signal = silence.value;
    info->lost = fmin(-0.5 * silence.power, hopeless);
    info->years = made->model.stop_seconds / KERRSPIN_YEAR_SECONDS;
    for (const ks_staff *staff = score->staves; staff < score->staves + score->staff_count;
         staff++) {
        const size_t voices = 2 * run->reference.strain->voices[staff->span].count;
        info->voices = voices > info->voices ? voices : info->voices;
        info->nodes += ks_node_count(staff);
    }
}

static kerrspin_status build(builder *run, kerrspin_error *error)
{
    kerrspin_likelihood *made = run->made;
    const ks_problem problem = limit_to_data(run->request);
    KS_TRY(choose_parameters(run, &problem, error));
    KS_TRY(solve_reference(run, &problem, error));
    KS_TRY(choose_samples(run, error));
    KS_TRY(take_data(run, error));

    ks_score *score = &made->score;
    const ks_history *track = &run->reference.waveform->history;
    const double phase = fabs(ks_history_end(track)[KS_PHASE + 1]) * problem.M / problem.mu;
    KS_TRY(ks_score_lay_out(score, &run->reference, run->slopes, made->model.listener.view,
                            &made->data, ripples_matter(run), error));
    score->seconds = run->seconds;
    score->rtol = fmin(
        fmax(solver_norm / (2 * phase * made->measurement->info.snr), made->model.problem.rtol),
        1e-10);
    KS_TRY(ks_score_weigh(score, &run->reference, &made->data, run->filtered,
                          run->request->fisher.threads, error));
    ks_fast_sum silence;
    KS_TRY(ks_score_tune(score, &made->model, &silence, error));
    KS_TRY(ks_score_pair(score, run->reference.waveform, &silence, error));
    review(run, silence);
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
    ks_template_free(&run.reference);
    kerrspin_waveform_free(run.slopes);
    free(run.residual[0]);
    free(run.filtered[0]);
    if (status == KERRSPIN_OK)
        *likelihood = run.made;
    else
        kerrspin_likelihood_free(run.made);
    return status;
}
