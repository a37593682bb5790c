/* A source's likelihood, of data that may come from a result file. */
#include "results/given_data.h"
#include "study/signal.h"

static kerrspin_status pose(const kerrspin_source *source, ks_likelihood_request *request,
                            kerrspin_error *error)
{
    const kerrspin_config *config = source->config;
    const ks_numbers numbers = ks_numbers_from(config);
    if (ks_config_choice(config, KEY_CHANNELS) != KS_AE ||
        ks_config_number(config, KEY_FROM_EARLIEST) != 0)
        return KS_REFUSE(
            error, "a likelihood takes A and E at whole steps from t = 0, so leave out %s",
            ks_key_about(ks_config_choice(config, KEY_CHANNELS) ? KEY_CHANNELS : KEY_FROM_EARLIEST)
                ->name);
    request->step_seconds = numbers.of[KEY_WAVE_STEP];
    request->noisy = ks_config_has(config, KEY_NOISE_SEED);
    request->noise_seed = (uint64_t)ks_config_number(config, KEY_NOISE_SEED);
    return ks_setup_fisher(config, &numbers, true, &request->fisher, error);
}

kerrspin_status kerrspin_source_likelihood(const kerrspin_source *source,
                                           const kerrspin_likelihood_options *options,
                                           const kerrspin_observer *observer,
                                           kerrspin_likelihood **likelihood, kerrspin_error *error)
{
    *likelihood = NULL;
    kerrspin_likelihood_options chosen = KERRSPIN_LIKELIHOOD_OPTIONS_INIT;
    if (options)
        KS_TRY(ks_struct_copy(&chosen, options, sizeof chosen, "KERRSPIN_LIKELIHOOD_OPTIONS_INIT",
                              error));
    ks_geometry geometry;
    ks_likelihood_request request = {source->table, &source->problem, &geometry, .given = NULL};
    KS_TRY(pose(source, &request, error));
    ks_warn_of_observer(source->config, observer);
    ks_given_data_store store = {0};
    kerrspin_noise *opened;
    kerrspin_status status =
        ks_source_geometry(source, true, true, observer, &geometry, &opened, error);
    if (status == KERRSPIN_OK && (chosen.file || chosen.A || chosen.E)) {
        status = ks_given_data_take(&chosen, &request, &store, error);
        request.given = &store.given;
    }
    if (status == KERRSPIN_OK)
        status = ks_likelihood_make(&request, observer, likelihood, error);
    ks_given_data_free(&store);
    kerrspin_noise_free(opened);
    return status;
}
