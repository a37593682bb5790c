/* A result file in the making: HDF5, or CSV if its name ends in .csv. Failures are kept until the
 * end, so callers check once. */
#ifndef KS_SHEET_H
#define KS_SHEET_H

#include "core/h5.h"
#include "study/config.h"

#define KS_RESULT_FORMAT "kerrspin result"

typedef struct {
    const char *path;
    bool is_csv;
    ks_h5 h5;
    ks_buffer text;
} ks_sheet;

/* Records the format, the kind of result and the whole config, if there is one. */
void ks_sheet_begin(ks_sheet *sheet, const char *path, const char *kind,
                    const kerrspin_config *config);

/* Attributes of `group` ("/" for the file's own); comment lines in a CSV. */
void ks_sheet_put_text(ks_sheet *sheet, const char *group, const char *name, const char *text);
void ks_sheet_put_numbers(ks_sheet *sheet, const char *group, const char *name, size_t count,
                          const double *values);

kerrspin_status ks_sheet_save(ks_sheet *sheet, kerrspin_error *error);

#endif
