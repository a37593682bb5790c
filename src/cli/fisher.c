#include "cli/json.h"
#include "cli/report.h"
#include "detector/parameters.h"
#include "study/signal.h"

static void json_names(const char *name, unsigned set)
{
    kerrspin_parameter members[KERRSPIN_PARAMETERS];
    json_open_array(name);
    for (size_t i = 0, count = ks_parameters_list(set, members); i < count; i++)
        json_text(NULL, kerrspin_parameter_name(members[i]));
    json_close_array();
}

static void json_by_name(const char *name, unsigned set, const double *values)
{
    kerrspin_parameter members[KERRSPIN_PARAMETERS];
    json_open(name);
    for (size_t i = 0, count = ks_parameters_list(set, members); i < count; i++)
        json_number(kerrspin_parameter_name(members[i]), values[members[i]]);
    json_close();
}

static void json_matrix(const char *name, unsigned set, const double (*matrix)[KERRSPIN_PARAMETERS])
{
    kerrspin_parameter members[KERRSPIN_PARAMETERS];
    const size_t count = ks_parameters_list(set, members);
    json_open_array(name);
    for (size_t i = 0; i < count; i++) {
        double row[KERRSPIN_PARAMETERS];
        for (size_t j = 0; j < count; j++)
            row[j] = matrix[members[i]][members[j]];
        json_numbers(NULL, count, row);
    }
    json_close_array();
}

static void print_json(const ks_signal *signal, const char *file)
{
    const kerrspin_fisher *fisher = signal->fisher;
    json_open(NULL);
    json_number("snr", fisher->snr);
    json_number("distance_gpc", fisher->distance_gpc);
    json_names("parameters", fisher->free);
    json_names("left_out", fisher->left_out);
    json_names("unconstrained", fisher->unconstrained);
    json_by_name("value", KS_ALL_PARAMETERS, fisher->value);
    json_by_name("sigma", fisher->free, fisher->sigma);
    json_number("sigma_chi_error", fisher->sigma_chi_error);
    json_matrix("fisher", fisher->free, fisher->fisher);
    json_matrix("covariance", fisher->free, fisher->covariance);
    json_number("mismatch", fisher->mismatch);
    json_by_name("bias", fisher->free & ~KS_BIT(CHI), fisher->bias);
    json_number("residual_mismatch", fisher->residual_mismatch);
    json_flag("bias_is_linear", fisher->bias_is_linear);
    json_number("duration_seconds", fisher->duration_seconds);
    json_number("modes", (double)fisher->modes);
    json_number("nodes", (double)fisher->nodes);
    json_text("stop_reason", kerrspin_stop_name(fisher->stop));
    json_provenance(&signal->run, file);
    json_close();
}

static void print_parameter(const kerrspin_fisher *fisher, kerrspin_parameter i)
{
    say("  %-12s %14.8g", kerrspin_parameter_name(i), fisher->value[i]);
    if (!(fisher->free >> i & 1))
        say(" %16s", fisher->left_out >> i & 1 ? "left out" : "fixed");
    else if (fisher->unconstrained >> i & 1)
        say(" %16s", "not constrained");
    else
        say(" %16.3g", fisher->sigma[i]);
    if (!isnan(fisher->bias[i]))
        say(" %18.3g %10.2g", fisher->bias[i], fisher->bias[i] / fisher->sigma[i]);
    say("\n");
}

static void print_text(const ks_signal *signal, const char *file)
{
    const kerrspin_fisher *fisher = signal->fisher;
    const double sigma = fisher->sigma[KERRSPIN_PARAMETER_CHI];
    say_provenance(&signal->run);
    say("length   %.7g years (stop: %s)\n", fisher->duration_seconds / KERRSPIN_YEAR_SECONDS,
        kerrspin_stop_name(fisher->stop));
    say("snr      %.5g at %.5g Gpc\n\n", fisher->snr, fisher->distance_gpc);
    say("%-14s %14s %16s %18s %10s\n", "parameter", "value", "sigma", "bias without spin",
        "in sigmas");
    for (kerrspin_parameter i = 0; i < KERRSPIN_PARAMETERS; i++)
        print_parameter(fisher, i);
    say("\nLeaving out the spin gives a mismatch of %.3g, of which a fit leaves %.3g.\n",
        fisher->mismatch, fisher->residual_mismatch);
    if (fisher->unconstrained & KS_BIT(CHI))
        say("The spin cannot be measured: sigma_chi = 1 would take a signal-to-noise ratio of "
            "%.3g.\n",
            sigma * fisher->snr);
    else if (fisher->free & KS_BIT(CHI))
        say("sigma_chi = %.3g, with a numerical error of about %.1g.\n", sigma,
            fisher->sigma_chi_error);
    if (file)
        say("Wrote %s.\n", file);
}

kerrspin_status command_fisher(invocation *call)
{
    const char *file = NULL;
    const option options[] = {
        OPTION_SET,
        {"-o", "FILE",
         "HDF5, or text for a name in .csv (default: output.file, with -fisher added)", OPTION_TEXT,
         &file, false},
        OPTION_THREADS,
        {0}};
    KS_TRY(parse_arguments(call, &(syntax){"fisher FILE.cfg [--set KEY=VALUE]... [-o OUT.h5]",
                                           "Reports how well a detector measures the spin and the "
                                           "other parameters, and what leaving the spin out costs.",
                                           options, "the config file", true}));
    char path[KS_PATH_CHARS + 16];
    file = file ? file : beside_run(call->config, "fisher", path);
    ks_signal signal;
    kerrspin_status status = ks_signal_solve_fisher(call->config, console(), &signal, &call->error);
    if (status == KERRSPIN_OK && file)
        status = ks_signal_write_fisher(&signal, call->config, file, &call->error);
    if (status == KERRSPIN_OK)
        (call->json ? print_json : print_text)(&signal, file);
    ks_signal_free(&signal);
    return status;
}
