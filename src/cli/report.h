/* The parts of a report that the commands on one source share. */
#ifndef CLI_REPORT_H
#define CLI_REPORT_H

#include "cli/cli.h"
#include "inspiral/track.h"
#include "results/result_file.h"

void json_stop(const kerrspin_track *track);
void json_provenance(const kerrspin_source *source, const char *file);
void say_provenance(const kerrspin_source *source);

/* The name of output.file with "-kind" added, so that one config serves every command; NULL without
 * one. */
const char *beside_run(const kerrspin_config *config, const char *kind,
                       char path[KS_PATH_CHARS + 16]);

/* Warns when a track ended for a reason that the user did not ask for. */
void warn_if_cut_short(const char *who, const kerrspin_track *track);

#endif
