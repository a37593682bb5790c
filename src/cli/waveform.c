#include "cli/json.h"
#include "cli/report.h"
#include "results/strain_file.h"
#include "study/signal.h"

static void print_json(const ks_signal *signal, const char *file)
{
    const kerrspin_waveform_info *waveform = kerrspin_waveform_describe(signal->waveform);
    const kerrspin_strain_info *strain = kerrspin_strain_describe(signal->strain);
    json_open(NULL);
    json_number("samples", (double)strain->samples);
    json_number("step_seconds", strain->step_seconds);
    json_number("longest_step_seconds", strain->longest_step_seconds);
    json_numbers("t_seconds", 2, waveform->t_seconds);
    json_number("modes", (double)waveform->modes);
    json_number("voices", (double)strain->voices);
    json_number("nodes", (double)waveform->nodes);
    json_number("distance_gpc", signal->view.distance_gpc);
    if (signal->tdi)
        json_text("channels", kerrspin_tdi_describe(signal->tdi)->names);
    json_text("stop_reason", kerrspin_stop_name(waveform->stop));
    json_text("stop_message", waveform->stop_message);
    json_provenance(signal->source, file);
    json_close();
}

static void print_text(const ks_signal *signal, const char *file)
{
    const kerrspin_waveform_info *waveform = kerrspin_waveform_describe(signal->waveform);
    const kerrspin_strain_info *strain = kerrspin_strain_describe(signal->strain);
    say_provenance(signal->source);
    say("length   %.7g years: %zu samples, %g s apart\n",
        (waveform->t_seconds[1] - waveform->t_seconds[0]) / KERRSPIN_YEAR_SECONDS, strain->samples,
        strain->step_seconds);
    say("stop     %s: %s\n", kerrspin_stop_name(waveform->stop), waveform->stop_message);
    say("observer theta = %.7g, phi = %.7g, at %.7g Gpc\n", signal->view.theta, signal->view.phi,
        signal->view.distance_gpc);
    say("modes    up to %zu, solved at %zu orbits; %zu voices, up to %.3g Hz\n", waveform->modes,
        waveform->nodes, strain->voices, 0.5 / strain->longest_step_seconds);
    if (signal->tdi)
        say("LISA     channels %s, %s noise\n", kerrspin_tdi_describe(signal->tdi)->names,
            ks_config_has(signal->source->config, KEY_NOISE_SEED) ? "with" : "without");
    say("Wrote %s.\n", file);
}

static kerrspin_status solve_and_write(invocation *call, const char *file, ks_signal *signal)
{
    kerrspin_error *error = &call->error;
    ks_warn_of_misnamed_file(file, true, console());
    KS_TRY(ks_signal_source(call->config, false, console(), &signal->source, error));
    KS_TRY(ks_strain_announce_size(signal->source, file, console(), error));
    KS_TRY(kerrspin_source_waveform(signal->source, NULL, console(), &signal->waveform,
                                    &signal->view, error));
    KS_TRY(kerrspin_strain_plan(signal->waveform, signal->view,
                                ks_config_number(call->config, KEY_WAVE_STEP), console(),
                                &signal->strain, error));
    if (ks_wants_tdi(call->config))
        KS_TRY(kerrspin_source_tdi(signal->source, signal->strain, console(), &signal->tdi, error));
    return ks_strain_write(signal, file, console(), error);
}

kerrspin_status command_waveform(invocation *call)
{
    const char *file = NULL;
    const option options[] = {
        OPTION_SET,
        {"-o", "FILE",
         "HDF5, or text for a name in .csv (default: output.file, with -waveform added)",
         OPTION_TEXT, &file, false},
        OPTION_THREADS,
        {0}};
    KS_TRY(parse_arguments(call, &(syntax){"waveform FILE.cfg [--set KEY=VALUE]... [-o OUT.h5]",
                                           "Writes the strain h+ and hx of the spinning body, or "
                                           "LISA's TDI channels of it, and its\n"
                                           "strongest voices.",
                                           options, "the config file", READS_CONFIG}));
    char path[KS_PATH_CHARS + 16];
    file = file ? file : beside_run(call->config, "waveform", path);
    file = file ? file : "output/waveform.h5";
    ks_signal signal = {0};
    const kerrspin_status status = solve_and_write(call, file, &signal);
    if (status == KERRSPIN_OK)
        (call->json ? print_json : print_text)(&signal, file);
    kerrspin_tdi_free(signal.tdi);
    kerrspin_strain_free(signal.strain);
    kerrspin_waveform_free(signal.waveform);
    kerrspin_source_free(signal.source);
    return status;
}
