#include "cli/cli.h"
#include "cli/json.h"

kerrspin_status command_scan(invocation *call)
{
    const option options[] = {
        OPTION_SET,
        {"-o", "FILE", "HDF5, or text for a name in .csv (default: output.file, or output/scan.h5)",
         OPTION_KEY, "output.file", false},
        OPTION_THREADS,
        {0}};
    KS_TRY(parse_arguments(
        call, &(syntax){"scan FILE.cfg [--set KEY=VALUE]... [-o OUT.h5]",
                        "Runs every point of the config's scan group, on all cores, into one file.",
                        options, "the config file", true}));
    const char *chosen = kerrspin_config_text(call->config, "output.file");
    const char *file = chosen ? chosen : "output/scan.h5";
    kerrspin_scan_summary summary;
    KS_TRY(kerrspin_scan_run(call->config, file, console(), &summary, &call->error));
    if (summary.failed == summary.points)
        return KS_FAIL(
            &call->error, KERRSPIN_NOT_CONVERGED,
            "all %zu points failed, and the column \"error\" of %s says why; the first: %s",
            summary.points, file, summary.first_failure);
    if (summary.failed > 0)
        tell("warning: %zu of %zu points failed, and the column \"error\" says why; the first: %s",
             summary.failed, summary.points, summary.first_failure);
    if (summary.left_table > 0)
        tell("warning: %zu of %zu points stopped at the table's edge, short of their stop",
             summary.left_table, summary.points);
    if (!call->json) {
        say("Wrote %zu points to %s; %zu failed.\n", summary.points, file, summary.failed);
        return KERRSPIN_OK;
    }
    json_open(NULL);
    json_number("points", (double)summary.points);
    json_number("failed", (double)summary.failed);
    json_number("left_table", (double)summary.left_table);
    json_text("file", file);
    json_close();
    return KERRSPIN_OK;
}
