#include "cli/cli.h"
#include "cli/ranks.h"

#include <hdf5.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const struct {
    const char *name, *action;
    kerrspin_status (*run)(invocation *);
    const char *summary;
} commands[] = {
    {"run", NULL, command_run, "evolve an inspiral and its phase shifts"},
    {"compare", NULL, command_compare, "the same run in every gauge"},
    {"scan", NULL, command_scan, "many runs, into one file"},
    {"waveform", NULL, command_waveform, "the strain of the spinning body"},
    {"fisher", NULL, command_fisher, "whether a detector can measure the spin"},
    {"plot", NULL, command_plot, "draw the result of any of those"},
    {"init", NULL, command_init, "print a commented config to start from"},
    {"orbit", NULL, command_orbit, "constants, frequencies, spin parts and the worldline"},
    {"flux", NULL, command_flux, "Teukolsky fluxes and amplitudes, with their spin parts"},
    {"table", "build", command_table_build, "solve a grid of forcing functions"},
    {"table", "info", command_table_info, "what a table covers"},
    {"table", "check", command_table_check, "a table's real interpolation error"},
    {"table", "import", command_table_import, "make a table from other people's fluxes"},
};

static void list_commands(const char *name)
{
    say("usage: kerrspin COMMAND [OPTION]...\n\n"
        "Inspirals of a spinning body into a Kerr black hole, on Teukolsky fluxes.\n\n");
    for (size_t i = 0; i < KS_COUNT(commands); i++)
        if (!name || strcmp(name, commands[i].name) == 0)
            say("  %s %-*s %s\n", commands[i].name, 14 - (int)strlen(commands[i].name),
                commands[i].action ? commands[i].action : "", commands[i].summary);
    say("\nEvery command takes --help and --json. `kerrspin --version` prints the version.\n");
}

static bool asks_for_help(const char *word)
{
    return strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0 || strcmp(word, "help") == 0;
}

static kerrspin_status dispatch(invocation *call, int count, char **words)
{
    const char *name = count > 0 ? words[0] : "", *action = count > 1 ? words[1] : "";
    if (strcmp(name, "--version") == 0) {
        say("kerrspin %s (%s kernel%s)\n", kerrspin_version(), kerrspin_simd_name(),
            ranks_feature());
        return KERRSPIN_OK;
    }
    const bool table = strcmp(name, "table") == 0;
    if (asks_for_help(table ? action : name)) {
        list_commands(table ? name : NULL);
        return KERRSPIN_OK;
    }
    for (size_t i = 0; i < KS_COUNT(commands); i++)
        if (strcmp(name, commands[i].name) == 0 &&
            (!table || strcmp(action, commands[i].action) == 0)) {
            call->count = count - 1 - table;
            call->words = words + 1 + table;
            return commands[i].run(call);
        }
    if (table)
        return KS_REFUSE(&call->error, "`kerrspin table` takes build, info, check or import");
    return KS_REFUSE(
        &call->error,
        "%s%.60s; the commands are run, compare, scan, waveform, fisher, plot, init, orbit, flux "
        "and table (see `kerrspin --help`)",
        count ? "unknown command " : "no command", name);
}

int main(int argc, char **argv)
{
    /* A limit on file size then fails a write, as a full disk does, instead of ending the program.
     */
    (void)signal(SIGXFSZ, SIG_IGN);
    /* After a damaged file, HDF5's clean-up at exit prints. This process is ours, and leaves no
     * file open. */
    (void)H5dont_atexit();
    invocation call = {0};
    kerrspin_status status = dispatch(&call, argc - 1, argv + 1);
    kerrspin_config_free(call.config);
    if (call.helped)
        status = KERRSPIN_OK;
    if ((fflush(stdout) != 0 || ferror(stdout)) && status == KERRSPIN_OK)
        status = KS_FAIL(&call.error, KERRSPIN_IO_FAILED, "cannot write to standard output");
    if (status == KERRSPIN_OK)
        return EXIT_SUCCESS;
    tell("%s", call.error.message);
    const bool bad_input = status == KERRSPIN_BAD_INPUT || status == KERRSPIN_OUTSIDE_TABLE ||
                           status == KERRSPIN_SINGULAR;
    return bad_input ? EXIT_BAD_INPUT : EXIT_FAILURE;
}
