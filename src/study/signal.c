#include "study/signal.h"

#include "detector/parameters.h"

#include <math.h>
#include <stdlib.h>

kerrspin_status ks_setup_view(const ks_numbers *numbers, kerrspin_view *view, kerrspin_error *error)
{
    const double *of = numbers->of;
    *view = (kerrspin_view){ks_numbers_or(numbers, KEY_THETA, KERRSPIN_DEFAULT_THETA),
                            ks_numbers_or(numbers, KEY_PHI, 0), 0, of[KEY_DISTANCE]};
    if (isnan(of[KEY_QS]) && isnan(of[KEY_PHIS]) && isnan(of[KEY_QK]) && isnan(of[KEY_PHIK]))
        return KERRSPIN_OK;
    *view = kerrspin_view_from_ecliptic(of[KEY_QS], of[KEY_PHIS], of[KEY_QK], of[KEY_PHIK],
                                        of[KEY_DISTANCE]);
    return ks_numbers_require(numbers, KEY_QS, KEY_PHIK, error);
}

kerrspin_status ks_setup_noise(const kerrspin_config *config, kerrspin_noise **noise,
                               kerrspin_error *error)
{
    const char *path = config->setting[KEY_NOISE].text;
    const bool lisa = ks_key_is_word(KEY_NOISE, path);
    const kerrspin_status status =
        lisa ? kerrspin_noise_lisa(ks_config_number(config, KEY_FOREGROUND), noise, error)
             : kerrspin_noise_read(path, noise, error);
    if (status != KERRSPIN_OK) {
        ks_prefix(error, "%s", lisa ? "detector" : "detector.noise");
        ks_config_blame(config, lisa ? KEY_FOREGROUND : KEY_NOISE, error);
    }
    return status;
}

kerrspin_status ks_setup_fisher(const kerrspin_config *config, const ks_numbers *numbers,
                                kerrspin_fisher_options *options, kerrspin_error *error)
{
    *options = (kerrspin_fisher_options)KERRSPIN_FISHER_OPTIONS_INIT;
    options->tolerance = numbers->of[KEY_MISMATCH];
    options->max_l = (int)ks_numbers_or(numbers, KEY_MAX_L, 0);
    options->threads = (int)numbers->of[KEY_THREADS];
    options->snr = ks_numbers_or(numbers, KEY_SNR, 0);
    options->may_build = numbers->of[KEY_BUILD] != 0;
    if (ks_config_has(config, KEY_MODES))
        return KS_REFUSE(error, "a Fisher matrix takes every mode that matters, up to "
                                "waveform.max_l; leave out waveform.modes");
    const char *fixed = config->setting[KEY_FIXED].text;
    return kerrspin_parameters_parse(fixed ? fixed : "", &options->fixed, error);
}

void ks_signal_adjust(kerrspin_problem *problem)
{
    problem->gauge = KERRSPIN_SHIFTED;
    problem->step = 0;
    problem->samples = 101; /* for the warnings, which look at 0.99 of the run */
}

static kerrspin_status solve_waveform(const kerrspin_config *config,
                                      const kerrspin_observer *observer, ks_signal *signal,
                                      kerrspin_error *error)
{
    const ks_setting *list = &config->setting[KEY_MODES];
    kerrspin_mode_index *modes = calloc(list->count / 4 + 1, sizeof *modes);
    if (!modes)
        return KS_NO_MEMORY(error);
    for (size_t i = 0; i < list->count / 4; i++) {
        const double *of = list->numbers + 4 * i;
        modes[i] = (kerrspin_mode_index){(int)of[0], (int)of[1], (int)of[2], (int)of[3]};
    }
    const kerrspin_waveform_options options = {sizeof options,
                                               ks_config_number(config, KEY_MISMATCH),
                                               (int)ks_config_number(config, KEY_MAX_L),
                                               (int)ks_config_number(config, KEY_THREADS),
                                               list->numbers ? modes : NULL,
                                               list->count / 4,
                                               ks_config_number(config, KEY_MIRROR_MODES) != 0};
    const kerrspin_status status =
        kerrspin_waveform_solve(signal->run.table, kerrspin_run_problem(&signal->run), &options,
                                observer, &signal->waveform, error);
    free(modes);
    return status;
}

/* The distance at which the source has detector.snr. */
static kerrspin_status find_distance(const kerrspin_config *config, const ks_numbers *numbers,
                                     ks_signal *signal, kerrspin_error *error)
{
    kerrspin_fisher_options options;
    kerrspin_noise *noise;
    KS_TRY(ks_setup_fisher(config, numbers, &options, error));
    KS_TRY(ks_setup_noise(config, &noise, error));
    options.fixed = KS_ALL_PARAMETERS;
    const kerrspin_status status =
        kerrspin_fisher_solve(signal->run.table, kerrspin_run_problem(&signal->run), signal->view,
                              noise, &options, NULL, &signal->fisher, error);
    kerrspin_noise_free(noise);
    if (status == KERRSPIN_OK)
        signal->view.distance_gpc = signal->fisher->distance_gpc;
    else
        ks_prefix(error, "detector.snr");
    return status;
}

kerrspin_status ks_signal_solve_strain(const kerrspin_config *config, const char *path,
                                       const kerrspin_observer *observer, ks_signal *signal,
                                       kerrspin_error *error)
{
    *signal = (ks_signal){0};
    const ks_numbers numbers = ks_numbers_from(config);
    KS_TRY(ks_setup_view(&numbers, &signal->view, error));
    KS_TRY(ks_run_solve(config, observer, ks_signal_adjust, &signal->run, error));
    KS_TRY(ks_signal_announce_size(signal, config, path, observer, error));
    if (ks_config_has(config, KEY_SNR))
        KS_TRY(find_distance(config, &numbers, signal, error));
    KS_TRY(solve_waveform(config, observer, signal, error));
    return kerrspin_strain_plan(signal->waveform, signal->view, numbers.of[KEY_WAVE_STEP], observer,
                                &signal->strain, error);
}

kerrspin_status ks_signal_solve_fisher(const kerrspin_config *config,
                                       const kerrspin_observer *observer, ks_signal *signal,
                                       kerrspin_error *error)
{
    *signal = (ks_signal){0};
    const ks_numbers numbers = ks_numbers_from(config);
    kerrspin_fisher_options options;
    kerrspin_noise *noise;
    KS_TRY(ks_setup_view(&numbers, &signal->view, error));
    KS_TRY(ks_setup_fisher(config, &numbers, &options, error));
    KS_TRY(ks_setup_noise(config, &noise, error));
    kerrspin_status status = ks_run_solve(config, observer, ks_signal_adjust, &signal->run, error);
    if (status == KERRSPIN_OK)
        status =
            kerrspin_fisher_solve(signal->run.table, kerrspin_run_problem(&signal->run),
                                  signal->view, noise, &options, observer, &signal->fisher, error);
    kerrspin_noise_free(noise);
    return status;
}

void ks_signal_free(ks_signal *signal)
{
    kerrspin_strain_free(signal->strain);
    kerrspin_waveform_free(signal->waveform);
    kerrspin_fisher_free(signal->fisher);
    kerrspin_run_free(&signal->run);
}
