#include "cli/cli.h"
#include "cli/json.h"

kerrspin_status command_plot(invocation *call)
{
    const char *figure = NULL;
    const option options[] = {
        {"-o", "FIGURE", "the picture to write: .png, .svg or .pdf", OPTION_TEXT, &figure, true},
        {"--title", "TEXT", "the figure's title", OPTION_KEY, "plot.title", false},
        {"--y", "COLUMNS",
         "a scan's columns, with ',' between curves and ';' between panels; a corner plot's "
         "parameters; phase_shift for that panel of a run alone",
         OPTION_KEY, "plot.y", false},
        {"--style", "STYLE", "for a scan: curves, map or auto", OPTION_KEY, "plot.style", false},
        {"--log-x", NULL, "for a scan: a logarithmic x axis", OPTION_KEY, "plot.log_x", false},
        {"--log-y", NULL, "for a scan: magnitudes, on a logarithmic scale", OPTION_KEY,
         "plot.log_y", false},
        OPTION_SET,
        {0}};
    KS_TRY(parse_arguments(call, &(syntax){"plot RESULT.h5 -o FIGURE.png",
                                           "Draws the result of run, compare, scan, waveform or "
                                           "fisher with gnuplot. A scan's may be\nits CSV file.",
                                           options, "the result file", READS_NOTHING}));
    KS_TRY(kerrspin_plot(call->operand, figure, call->config, &call->error));
    if (call->json) {
        json_open(NULL);
        json_text("file", figure);
        json_close();
    } else {
        say("Wrote %s.\n", figure);
    }
    return KERRSPIN_OK;
}
