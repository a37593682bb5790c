/* The parts of a report that `run` and `compare` share. */
#ifndef CLI_REPORT_H
#define CLI_REPORT_H

#include "cli/cli.h"
#include "inspiral/track.h"

void json_stop(const kerrspin_track *track);
void json_provenance(const kerrspin_run *run, const char *file);
void say_provenance(const kerrspin_run *run);

/* Warns when a track ended for a reason that the user did not ask for. */
void warn_if_cut_short(const char *who, const kerrspin_track *track);

#endif
