/* A result file in the making: HDF5, or CSV if its name ends in .csv. Failures are kept until the
 * end, so callers check once. */
#ifndef KS_WRITER_H
#define KS_WRITER_H

#include "config/config.h"
#include "core/h5.h"

#define KS_RESULT_FORMAT "kerrspin result"

typedef struct {
    const char *path;
    bool is_csv;
    ks_h5 h5;
    ks_buffer text;
} ks_writer;

/* Records the format, the kind of result and the whole config, if there is one. */
void ks_writer_begin(ks_writer *writer, const char *path, const char *kind,
                     const kerrspin_config *config);

/* The same with an HDF5 file on disk, named `draft`. The caller finishes the file. */
void ks_writer_begin_draft(ks_writer *writer, const char *path, const char *draft, const char *kind,
                           const kerrspin_config *config);

/* Attributes of `group` ("/" for the file's own); comment lines in a CSV. */
void ks_writer_put_text(ks_writer *writer, const char *group, const char *name, const char *text);
void ks_writer_put_numbers(ks_writer *writer, const char *group, const char *name, size_t count,
                           const double *values);

/* The same, as an array even if it has one number. */
void ks_writer_put_list(ks_writer *writer, const char *group, const char *name, size_t count,
                        const double *values);

kerrspin_status ks_writer_save(ks_writer *writer, kerrspin_error *error);

/* A name such as x.npy promises another format than the HDF5 that the file will hold. */
void ks_warn_of_misnamed_file(const char *path, bool may_be_csv, const kerrspin_observer *observer);

#endif
