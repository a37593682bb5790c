/* The files of a source, as docs/formats.md describes them, and what they share. */
#ifndef KS_RESULT_FILE_H
#define KS_RESULT_FILE_H

#include "results/writer.h"
#include "study/source.h"

/* Refuses a path that is one of the source's inputs. */
kerrspin_status ks_result_spare_inputs(const kerrspin_source *source, const kerrspin_config *config,
                                       const char *path, kerrspin_error *error);

/* The table, the start, the resonances and the errors. */
void ks_result_put_provenance(ks_writer *writer, const kerrspin_source *source, kerrspin_stop stop);

/* As kerrspin_source_write(), with the config that the file is to record. */
kerrspin_status ks_run_write(const kerrspin_source *source, const kerrspin_config *config,
                             const char *path, kerrspin_error *error);

kerrspin_status ks_fisher_write(const kerrspin_source *source, const kerrspin_measurement *fisher,
                                const char *path, kerrspin_error *error);

#endif
