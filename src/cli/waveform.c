#include "cli/json.h"
#include "cli/report.h"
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
    json_text("stop_reason", kerrspin_stop_name(waveform->stop));
    json_text("stop_message", waveform->stop_message);
    json_provenance(&signal->run, file);
    json_close();
}

static void print_text(const ks_signal *signal, const char *file)
{
    const kerrspin_waveform_info *waveform = kerrspin_waveform_describe(signal->waveform);
    const kerrspin_strain_info *strain = kerrspin_strain_describe(signal->strain);
    say_provenance(&signal->run);
    say("length   %.7g years: %zu samples, %g s apart\n",
        (waveform->t_seconds[1] - waveform->t_seconds[0]) / KERRSPIN_YEAR_SECONDS, strain->samples,
        strain->step_seconds);
    say("stop     %s: %s\n", kerrspin_stop_name(waveform->stop), waveform->stop_message);
    say("observer theta = %.7g, phi = %.7g, at %.7g Gpc\n", signal->view.theta, signal->view.phi,
        signal->view.distance_gpc);
    say("modes    up to %zu, solved at %zu orbits; %zu voices, up to %.3g Hz\n", waveform->modes,
        waveform->nodes, strain->voices, 0.5 / strain->longest_step_seconds);
    say("Wrote %s.\n", file);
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
    KS_TRY(parse_arguments(
        call,
        &(syntax){"waveform FILE.cfg [--set KEY=VALUE]... [-o OUT.h5]",
                  "Writes the strain h+ and hx of the spinning body, and its strongest voices.",
                  options, "the config file", true}));
    char path[KS_PATH_CHARS + 16];
    file = file ? file : beside_run(call->config, "waveform", path);
    file = file ? file : "output/waveform.h5";
    ks_signal signal;
    kerrspin_status status =
        ks_signal_solve_strain(call->config, file, console(), &signal, &call->error);
    if (status == KERRSPIN_OK)
        status = ks_signal_write_strain(&signal, call->config, file, console(), &call->error);
    if (status == KERRSPIN_OK)
        (call->json ? print_json : print_text)(&signal, file);
    ks_signal_free(&signal);
    return status;
}
