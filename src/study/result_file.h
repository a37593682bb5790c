/* The files of runs and comparisons, as docs/results.md describes them, and what others share with
 * them. */
#ifndef KS_RESULT_FILE_H
#define KS_RESULT_FILE_H

#include "study/writer.h"

/* Refuses a path that is one of the run's inputs. */
kerrspin_status ks_result_spare_inputs(const kerrspin_run *run, const kerrspin_config *config,
                                       const char *path, kerrspin_error *error);

/* The table, the start, the resonances and the errors. */
void ks_result_put_provenance(ks_writer *writer, const kerrspin_run *run, kerrspin_stop stop);

#endif
