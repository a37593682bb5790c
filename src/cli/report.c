#include "cli/report.h"

#include "cli/json.h"

void json_stop(const kerrspin_track *track)
{
    json_text("stop_reason", kerrspin_stop_name(track->stop));
    json_text("stop_message", track->stop_message);
    json_number("steps", (double)track->steps);
}

void json_provenance(const kerrspin_run *run, const char *file)
{
    const kerrspin_table_info *table = kerrspin_table_describe(run->table);
    json_number("p0", run->inspiral.p0);
    json_numbers("phase_error", 3, run->inspiral.phase_error);
    json_numbers("phase_shift_error", 3, run->inspiral.phase_shift_error);
    json_text("terms", kerrspin_inspiral_terms(&run->inspiral));
    json_text("table", table->path);
    json_text("table_identity", table->identity);
    if (file)
        json_text("file", file);
}

void say_provenance(const kerrspin_run *run)
{
    const kerrspin_table_info *table = kerrspin_table_describe(run->table);
    say("table    %s (%s)\nterms    %s\n", table->path, table->identity,
        kerrspin_inspiral_terms(&run->inspiral));
}

void warn_if_cut_short(const char *who, const kerrspin_track *track)
{
    if (track->stop == KERRSPIN_STOP_TABLE_EDGE || track->stop == KERRSPIN_STOP_GAUGE_SINGULAR)
        tell("warning: %s stopped early: %s", who, track->stop_message);
}
