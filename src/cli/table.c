#include "forcing/table.h"
#include "cli/build.h"
#include "cli/cli.h"
#include "cli/json.h"
#include "cli/ranks.h"
#include "core/file.h"
#include "core/number.h"
#include "results/writer.h"

#include <math.h>
#include <string.h>

static void json_info(const kerrspin_table_info *info)
{
    json_open(NULL);
    json_text("file", info->path);
    json_text("identity", info->identity);
    json_text("source", info->source);
    json_text("coverage", info->coverage);
    json_text("program_version", info->program_version);
    json_number("format_version", info->format_version);
    json_number("a", info->a);
    json_text("layout", info->layout);
    json_numbers("a_range", 2, info->a_range);
    json_number("a_nodes", info->a_nodes);
    json_numbers("gap", 2, info->gap);
    json_numbers("e", 2, info->e);
    json_numbers("x", 2, info->x);
    json_numbers("nodes", 3, (const double[3]){info->nodes[0], info->nodes[1], info->nodes[2]});
    json_number("order", info->order);
    json_number("tolerance", info->tolerance);
    json_flag("has_spin", info->has_spin);
    json_flag("has_self_force", info->has_self_force);
    json_close();
}

static kerrspin_status report_table(invocation *call, const char *path)
{
    kerrspin_table *table;
    KS_TRY(kerrspin_table_open(path, 0, &table, &call->error));
    const kerrspin_table_info *info = kerrspin_table_describe(table);
    if (call->json) {
        json_info(info);
    } else {
        say("file       %s (%s)\nsource     %s\ncovers     %s\n", info->path, info->identity,
            info->source, info->coverage);
        if (table->layout == KS_PATH)
            say("nodes      %d segments of %d Chebyshev terms\n", table->data.path.count,
                KS_PATH_TERMS);
        else if (table->layout == KS_SPIN_GRID)
            say("nodes      %d x %d x %d x %d in a, rho, e and x; splines of order %d\n",
                info->a_nodes, info->nodes[0], info->nodes[1], info->nodes[2], info->order);
        else
            say("nodes      %d x %d x %d in gap, e and x; splines of order %d\n", info->nodes[0],
                info->nodes[1], info->nodes[2], info->order);
        say("tolerance  %g\nterms      adiabatic%s%s\n", info->tolerance,
            info->has_spin ? ", secondary_spin" : "", info->has_self_force ? ", self_force" : "");
        say("format     version %d, written by version %s\n", info->format_version,
            *info->program_version ? info->program_version : "unknown");
    }
    kerrspin_table_free(table);
    return KERRSPIN_OK;
}

kerrspin_status command_table_info(invocation *call)
{
    const option options[] = {{0}};
    KS_TRY(parse_arguments(call, &(syntax){"table info TABLE.h5",
                                           "Verifies a table, and says what it covers.", options,
                                           "the table", READS_NOTHING}));
    return report_table(call, call->operand);
}

kerrspin_status command_table_build(invocation *call)
{
    const option options[] = {
        OPTION_SET,
        {"-o", "TABLE.h5",
         "the table to write (default: table.file, or the config's name with .h5)", OPTION_KEY,
         "table.file", false},
        OPTION_THREADS,
        {0}};
    KS_TRY(parse_arguments(
        call,
        &(syntax){"table build FILE.cfg [--set KEY=VALUE]... [-o TABLE.h5]",
                  "Solves the forcing functions on the grid of the config's table group. It uses "
                  "every core, and\n"
                  "every rank under mpirun or srun. If it is stopped, the same command resumes.",
                  options, "the config file", READS_CONFIG}));
    build_order order = {.spin_grid = KERRSPIN_SPIN_GRID_INIT,
                         .over_spins = kerrspin_config_has_spin_grid(call->config)};
    work task = {&build_work, .context = &order};
    KS_TRY(
        order.over_spins
            ? kerrspin_config_spin_grid(call->config, &order.spin_grid, &task.threads, &call->error)
            : kerrspin_config_grid(call->config, &order.grid, &task.threads, &call->error));
    char beside[KS_PATH_CHARS];
    const size_t stem = strlen(call->operand) - (ks_path_has_suffix(call->operand, ".cfg") ? 4 : 0);
    ks_format(beside, sizeof beside, "%.*s.h5", (int)stem, call->operand);
    const char *chosen = kerrspin_config_text(call->config, "table.file"),
               *path = chosen ? chosen : beside;
    KS_TRY(ks_file_spare_input(path, call->operand, &call->error));
    ks_warn_of_misnamed_file(path, false, console());
    bool leads;
    order.path = task.path = path;
    const kerrspin_status status = ranks_work(&task, &leads, &call->error);
    kerrspin_build_free(order.build);
    if (status == KERRSPIN_BAD_INPUT)
        ks_prefix(&call->error, "%s", call->operand);
    return status == KERRSPIN_OK && leads ? report_table(call, path) : status;
}

static void print_errors(const kerrspin_table_errors *errors, bool json)
{
    const double *const rows[] = {errors->f0_worst, errors->f0_rms, errors->f1_worst,
                                  errors->f1_rms};
    static const char *const names[] = {"f0_worst", "f0_rms", "f1_worst", "f1_rms"};
    const kerrspin_elements at = errors->worst_orbit;
    if (json) {
        json_open(NULL);
        json_number("orbits", (double)errors->orbits);
        json_number("f0", fmax(rows[0][0], fmax(rows[0][1], rows[0][2])));
        json_number("f1", fmax(rows[2][0], fmax(rows[2][1], rows[2][2])));
        for (size_t i = 0; i < KS_COUNT(rows); i++)
            json_numbers(names[i], 3, rows[i]);
        json_number("worst_a", at.a);
        json_numbers("worst_orbit", 3, (const double[3]){at.p, at.e, at.x});
        json_close();
        return;
    }
    say("Relative errors at %zu fresh orbits between the nodes:\n\n%-10s %10s %10s %10s\n",
        errors->orbits, "", "dp/dT", "de/dT", "dx/dT");
    for (size_t i = 0; i < KS_COUNT(rows); i++)
        say("%-10s %10.1e %10.1e %10.1e\n", names[i], rows[i][0], rows[i][1], rows[i][2]);
    say("\nf0 is worst at a = %.6g, p = %.6g, e = %.4g, x = %.4g.\n", at.a, at.p, at.e, at.x);
}

kerrspin_status command_table_check(invocation *call)
{
    kerrspin_check_options chosen = KERRSPIN_CHECK_OPTIONS_INIT;
    int orbits = (int)chosen.orbits, seed = 0, order = 0;
    const option options[] = {
        {"--samples", "N", "how many orbits to solve (default 40)", OPTION_INTEGER, &orbits, false},
        {"--min-gap", "G", "leave out orbits closer to the separatrix (default: none)",
         OPTION_NUMBER, &chosen.min_gap, false},
        {"--seed", "N", "choose another set of orbits", OPTION_INTEGER, &seed, false},
        {"--order", "K", "check splines of this order instead of the table's own", OPTION_INTEGER,
         &order, false},
        {"--threads", "N", "threads to use (default: every core)", OPTION_INTEGER, &chosen.threads,
         false},
        {0}};
    KS_TRY(parse_arguments(
        call,
        &(syntax){
            "table check TABLE.h5 [--samples N] [--min-gap G]",
            "Solves fresh orbits between a table's nodes, and reports the error of its splines.",
            options, "the table", READS_NOTHING}));
    chosen.orbits = (size_t)orbits;
    chosen.seed = (unsigned)seed;
    kerrspin_table *table;
    kerrspin_table_errors errors;
    KS_TRY(kerrspin_table_open(call->operand, order, &table, &call->error));
    const kerrspin_status status =
        kerrspin_table_check(table, &chosen, console(), &errors, &call->error);
    kerrspin_table_free(table);
    if (status == KERRSPIN_OK)
        print_errors(&errors, call->json);
    return status;
}

kerrspin_status command_table_import(invocation *call)
{
    kerrspin_import_options chosen = {0};
    const char *path = NULL;
    const option options[] = {
        {"-o", "TABLE.h5", "the table to write", OPTION_TEXT, &path, true},
        {"--format", "F", "hughes or csv (default: told from the contents)", OPTION_TEXT,
         &chosen.format, false},
        {"--gauge", "G", "the gauge of the file's spin parts", OPTION_TEXT, &chosen.gauge, false},
        {"--tolerance", "T", "the fluxes' relative accuracy, for error estimates (default 1e-5)",
         OPTION_NUMBER, &chosen.tolerance, false},
        {"--order", "K", "order of the splines (default 8)", OPTION_INTEGER, &chosen.order, false},
        {0}};
    KS_TRY(parse_arguments(
        call,
        &(syntax){
            "table import FLUXES -o TABLE.h5 [--gauge G]",
            "Makes a table from Hughes's 20-column files, or from a CSV file with the columns\n"
            "a, p, e, x, flux_E, flux_Lz, flux_K and, if there are spin parts, spin_E, spin_Lz, "
            "spin_K.",
            options, "the flux file", READS_NOTHING}));
    KS_TRY(kerrspin_table_import(call->operand, &chosen, path, &call->error));
    ks_warn_of_misnamed_file(path, false, console());
    return report_table(call, path);
}
