/* HDF5 files, without its printed error stacks. One file is open at a time across all threads,
 * since HDF5 is often built without thread safety. */
#ifndef KS_H5_H
#define KS_H5_H

#include "core/error.h"

#include <hdf5.h>

enum {
    KS_H5_MAX_RANK = 5
};

#define KS_H5_CAN_SKIP_LOCKS                                                                       \
    (H5_VERSION_GE(1, 12, 1) || (H5_VERSION_GE(1, 10, 7) && H5_VERS_MINOR == 10))

typedef struct {
    hid_t file;
    bool failed; /* sticky, for writing */
    H5E_auto2_t printer;
    herr_t (*old_printer)(void *);
    bool has_old_printer;
    void *printer_data;
    void *image;
    size_t image_size;
} ks_h5;

typedef struct {
    int rank;
    size_t size[KS_H5_MAX_RANK];
} ks_shape;

size_t ks_shape_count(ks_shape shape);

/* A new file is built in memory, so that a full disk cannot leave HDF5 with a file it cannot close.
 * It gets the attributes format, format_version and program_version. */
void ks_h5_create(ks_h5 *h5, const char *format, int version);

/* The same on disk, for a file too large for memory. The caller has made sure of the room, and ends
 * it with ks_h5_close(). */
void ks_h5_create_on_disk(ks_h5 *h5, const char *path, const char *format, int version);

/* Sets aside a dataset of doubles there, without a checksum, and returns where its bytes start. */
size_t ks_h5_reserve_array(ks_h5 *h5, const char *path, size_t count, const char *units);

/* Attributes of `object`, which is made as a group if it is missing. */
void ks_h5_put_text(ks_h5 *h5, const char *object, const char *name, const char *text);
void ks_h5_put_integer(ks_h5 *h5, const char *object, const char *name, long long value);
void ks_h5_put_numbers(ks_h5 *h5, const char *object, const char *name, size_t count,
                       const double *values);
/* An array even if it has one number. */
void ks_h5_put_list(ks_h5 *h5, const char *object, const char *name, size_t count,
                    const double *values);

void ks_h5_put_array(ks_h5 *h5, const char *path, ks_shape shape, const double *values,
                     const char *units);
/* The same without HDF5's checksum, which is slow to read, and perhaps in single precision. */
void ks_h5_put_unchecked(ks_h5 *h5, const char *path, ks_shape shape, bool single,
                         const double *values, const char *units);
void ks_h5_put_strings(ks_h5 *h5, const char *path, size_t count, const char *const *strings);

/* Closes the new file and puts it at `path`. */
kerrspin_status ks_h5_save(ks_h5 *h5, const char *path, kerrspin_error *error);

/* Messages from reading leave out the file's name. After success, call ks_h5_close(). */
kerrspin_status ks_h5_open(ks_h5 *h5, const char *path, kerrspin_error *error);
void ks_h5_close(ks_h5 *h5);

/* Refuses a file of another format, or of a version after `newest`. */
kerrspin_status ks_h5_require_format(ks_h5 *h5, const char *format, int newest, int *version,
                                     kerrspin_error *error);

bool ks_h5_has(ks_h5 *h5, const char *path);
bool ks_h5_has_attribute(ks_h5 *h5, const char *object, const char *name);

/* These return false if the attribute is missing or of another kind. */
bool ks_h5_get_text(ks_h5 *h5, const char *object, const char *name, char *text, size_t size);
bool ks_h5_get_numbers(ks_h5 *h5, const char *object, const char *name, size_t count,
                       double *values);

kerrspin_status ks_h5_get_shape(ks_h5 *h5, const char *path, ks_shape *shape,
                                kerrspin_error *error);
kerrspin_status ks_h5_get_array(ks_h5 *h5, const char *path, ks_shape shape, double *values,
                                kerrspin_error *error);

/* `count` values from number `first` of a dataset with one axis. */
kerrspin_status ks_h5_get_part(ks_h5 *h5, const char *path, size_t first, size_t count,
                               double *values, kerrspin_error *error);

/* One string of a dataset with one axis, which ks_h5_put_strings() wrote. It is cut to fit. */
kerrspin_status ks_h5_get_string(ks_h5 *h5, const char *path, size_t index, char *text, size_t size,
                                 kerrspin_error *error);

/* For h5_write.c and h5_read.c: take and give back the lock and HDF5's error printer. */
void ks_h5_enter(ks_h5 *h5);
void ks_h5_leave(ks_h5 *h5);

#endif
