#include "core/h5.h"

#include "core/file.h"
#include "core/lock.h"
#include "core/number.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

static pthread_mutex_t library_lock = PTHREAD_MUTEX_INITIALIZER;

void ks_h5_enter(ks_h5 *h5)
{
    ks_lock(&library_lock);
    *h5 = (ks_h5){.file = H5I_INVALID_HID};
    unsigned modern = 1;
    h5->failed = H5Eauto_is_v2(H5E_DEFAULT, &modern) < 0;
#ifndef H5_NO_DEPRECATED_SYMBOLS
    if (!modern) { /* the host program set its printer by the old interface */
        h5->failed |=
            H5Eget_auto1(&h5->old_printer, &h5->printer_data) < 0 || H5Eset_auto1(NULL, NULL) < 0;
        h5->has_old_printer = true;
        return;
    }
#endif
    h5->failed |= H5Eget_auto2(H5E_DEFAULT, &h5->printer, &h5->printer_data) < 0 ||
                  H5Eset_auto2(H5E_DEFAULT, NULL, NULL) < 0;
}

void ks_h5_leave(ks_h5 *h5)
{
#ifndef H5_NO_DEPRECATED_SYMBOLS
    if (h5->has_old_printer)
        h5->failed |= H5Eset_auto1(h5->old_printer, h5->printer_data) < 0;
#endif
    if (!h5->has_old_printer)
        h5->failed |= H5Eset_auto2(H5E_DEFAULT, h5->printer, h5->printer_data) < 0;
    ks_unlock(&library_lock);
}

size_t ks_shape_count(ks_shape shape)
{
    size_t count = 1;
    for (int i = 0; i < shape.rank; i++)
        count *= shape.size[i];
    return count;
}

/* Many cluster file systems refuse every lock, and HDF5 then refuses the file. */
static bool lacks_locks(const char *path)
{
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return false;
    const bool lacking = flock(descriptor, LOCK_SH | LOCK_NB) != 0 && errno != EWOULDBLOCK;
    close(descriptor);
    return lacking;
}

static hid_t open_without_locks(const char *path)
{
    const hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    hid_t file = H5I_INVALID_HID;
#if KS_H5_CAN_SKIP_LOCKS
    if (H5Pset_file_locking(access, false, true) >= 0)
        file = H5Fopen(path, H5F_ACC_RDONLY, access);
#endif
    /* Older versions always lock, as newer ones do if the environment says so; an image has no
     * file. */
    ks_buffer image = {0};
    if (file < 0 && ks_file_read(path, SIZE_MAX / 2, &image, NULL) == KERRSPIN_OK &&
        H5Pset_fapl_core(access, 4096, false) >= 0 &&
        H5Pset_file_image(access, image.text, image.length) >= 0)
        file = H5Fopen("/dev/null/in-memory", H5F_ACC_RDONLY, access);
    ks_buffer_free(&image);
    if (H5Pclose(access) < 0 && file >= 0 && H5Fclose(file) >= 0)
        return H5I_INVALID_HID;
    return file;
}

kerrspin_status ks_h5_open(ks_h5 *h5, const char *path, kerrspin_error *error)
{
    struct stat facts;
    if (access(path, R_OK) != 0 || stat(path, &facts) != 0)
        return KS_REFUSE(error, "cannot be read: %s", strerror(errno));
    if (!S_ISREG(facts.st_mode))
        return KS_REFUSE(error, "is not a regular file");
    ks_h5_enter(h5);
    h5->file = H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT);
    if (h5->file < 0 && lacks_locks(path))
        h5->file = open_without_locks(path);
    if (h5->file >= 0)
        return KERRSPIN_OK;
    const bool signed_as_hdf5 = H5Fis_hdf5(path) > 0;
    ks_h5_leave(h5);
    return KS_REFUSE(error, "%s",
                     signed_as_hdf5 ? "is truncated or damaged, or another program is writing it"
                                    : "is not an HDF5 file");
}

void ks_h5_close(ks_h5 *h5)
{
    h5->failed |= H5Fclose(h5->file) < 0;
    ks_h5_leave(h5);
}

kerrspin_status ks_h5_require_format(ks_h5 *h5, const char *format, int newest, int *version,
                                     kerrspin_error *error)
{
    char found[64];
    double number;
    if (!ks_h5_get_text(h5, "/", "format", found, sizeof found))
        return KS_REFUSE(error, "is not a %s: it has no readable attribute \"format\"", format);
    if (strcmp(found, format) != 0)
        return KS_REFUSE(error, "is not a %s: its format is \"%s\"", format, found);
    if (!ks_h5_get_numbers(h5, "/", "format_version", 1, &number) || !(number >= 1) ||
        number != floor(number))
        return KS_REFUSE(error, "has no valid attribute \"format_version\"");
    if (number > newest)
        return KS_REFUSE(error,
                         "has format version %g, and this program reads up to version %d: upgrade "
                         "kerrspin",
                         number, newest);
    *version = (int)number;
    return KERRSPIN_OK;
}

bool ks_h5_has(ks_h5 *h5, const char *path)
{
    return H5Lexists(h5->file, path, H5P_DEFAULT) > 0;
}

bool ks_h5_has_attribute(ks_h5 *h5, const char *object, const char *name)
{
    return H5Aexists_by_name(h5->file, object, name, H5P_DEFAULT) > 0;
}

/* The attribute, if it holds `count` items. */
static hid_t open_attribute(ks_h5 *h5, const char *object, const char *name, size_t count)
{
    const hid_t attribute = H5Aopen_by_name(h5->file, object, name, H5P_DEFAULT, H5P_DEFAULT);
    if (attribute < 0)
        return attribute;
    const hid_t space = H5Aget_space(attribute);
    const bool fits = H5Sget_simple_extent_npoints(space) == (hssize_t)count;
    if (H5Sclose(space) >= 0 && fits)
        return attribute;
    h5->failed |= H5Aclose(attribute) < 0;
    return H5I_INVALID_HID;
}

static bool read_string(hid_t attribute, hid_t type, char *text, size_t size)
{
    if (H5Tget_class(type) != H5T_STRING)
        return false;
    if (H5Tis_variable_str(type) <= 0) {
        const hid_t fitted = H5Tcopy(type); /* the attribute's own type is read-only */
        const bool read = H5Tset_size(fitted, size) >= 0 &&
                          H5Tset_strpad(fitted, H5T_STR_NULLTERM) >= 0 &&
                          H5Aread(attribute, fitted, text) >= 0;
        return H5Tclose(fitted) >= 0 && read;
    }
    char *stored = NULL;
    if (H5Aread(attribute, type, &stored) < 0)
        return false;
    ks_format(text, size, "%s", stored ? stored : "");
    return H5free_memory(stored) >= 0;
}

bool ks_h5_get_text(ks_h5 *h5, const char *object, const char *name, char *text, size_t size)
{
    text[0] = '\0';
    const hid_t attribute = open_attribute(h5, object, name, 1);
    if (attribute < 0)
        return false;
    const hid_t type = H5Aget_type(attribute);
    const bool read = read_string(attribute, type, text, size);
    const bool type_closed = H5Tclose(type) >= 0;
    return H5Aclose(attribute) >= 0 && type_closed && read;
}

bool ks_h5_get_numbers(ks_h5 *h5, const char *object, const char *name, size_t count,
                       double *values)
{
    const hid_t attribute = open_attribute(h5, object, name, count);
    if (attribute < 0)
        return false;
    const bool read = H5Aread(attribute, H5T_NATIVE_DOUBLE, values) >= 0;
    return H5Aclose(attribute) >= 0 && read;
}

kerrspin_status ks_h5_get_shape(ks_h5 *h5, const char *path, ks_shape *shape, kerrspin_error *error)
{
    const hid_t dataset = H5Dopen2(h5->file, path, H5P_DEFAULT);
    if (dataset < 0)
        return KS_REFUSE(error, "the dataset %s is missing or damaged", path);
    const hid_t space = H5Dget_space(dataset);
    hsize_t sizes[H5S_MAX_RANK];
    *shape = (ks_shape){.rank = H5Sget_simple_extent_dims(space, sizes, NULL)};
    const bool space_closed = H5Sclose(space) >= 0;
    if (H5Dclose(dataset) < 0 || !space_closed || shape->rank < 1 || shape->rank > KS_H5_MAX_RANK)
        return KS_REFUSE(error, "the dataset %s has the wrong shape: %d dimensions", path,
                         shape->rank);
    for (int i = 0; i < shape->rank; i++)
        shape->size[i] = sizes[i];
    return KERRSPIN_OK;
}

static const char *shape_text(ks_shape shape, char text[128])
{
    size_t used = 0;
    for (int i = 0; i < shape.rank; i++)
        used += ks_format(text + used, 128 - used, i ? ", %zu" : "%zu", shape.size[i]);
    return text;
}

kerrspin_status ks_h5_get_array(ks_h5 *h5, const char *path, ks_shape shape, double *values,
                                kerrspin_error *error)
{
    ks_shape found;
    KS_TRY(ks_h5_get_shape(h5, path, &found, error));
    if (found.rank != shape.rank || memcmp(found.size, shape.size, sizeof shape.size) != 0) {
        char has[128], needs[128];
        return KS_REFUSE(error, "the dataset %s has the wrong shape: (%s), not (%s)", path,
                         shape_text(found, has), shape_text(shape, needs));
    }
    const hid_t dataset = H5Dopen2(h5->file, path, H5P_DEFAULT);
    const bool read =
        H5Dread(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values) >= 0;
    if (H5Dclose(dataset) < 0 || !read)
        return KS_REFUSE(error, "the dataset %s fails its checksum or does not hold numbers", path);
    return KERRSPIN_OK;
}

/* `type` is that in memory, or H5I_INVALID_HID for the dataset's own if it is one of strings. */
static kerrspin_status read_part(ks_h5 *h5, const char *path, size_t first, size_t count,
                                 hid_t type, void *values, kerrspin_error *error)
{
    ks_shape found;
    KS_TRY(ks_h5_get_shape(h5, path, &found, error));
    if (found.rank != 1 || first + count > found.size[0])
        return KS_REFUSE(error, "the dataset %s has the wrong shape", path);
    const hsize_t start = first, size = count;
    const hid_t dataset = H5Dopen2(h5->file, path, H5P_DEFAULT), whole = H5Dget_space(dataset);
    const hid_t part = H5Screate_simple(1, &size, NULL), own = H5Dget_type(dataset);
    bool read = (type >= 0 || H5Tis_variable_str(own) > 0) &&
                H5Sselect_hyperslab(whole, H5S_SELECT_SET, &start, NULL, &size, NULL) >= 0 &&
                H5Dread(dataset, type >= 0 ? type : own, part, whole, H5P_DEFAULT, values) >= 0;
    read &= H5Tclose(own) >= 0;
    read &= H5Sclose(part) >= 0;
    read &= H5Sclose(whole) >= 0;
    read &= H5Dclose(dataset) >= 0;
    return read ? KERRSPIN_OK
                : KS_REFUSE(error, "the dataset %s does not hold %s", path,
                            type >= 0 ? "numbers" : "strings");
}

kerrspin_status ks_h5_get_part(ks_h5 *h5, const char *path, size_t first, size_t count,
                               double *values, kerrspin_error *error)
{
    return read_part(h5, path, first, count, H5T_NATIVE_DOUBLE, values, error);
}

kerrspin_status ks_h5_get_string(ks_h5 *h5, const char *path, size_t index, char *text, size_t size,
                                 kerrspin_error *error)
{
    char *stored = NULL;
    const kerrspin_status status = read_part(h5, path, index, 1, H5I_INVALID_HID, &stored, error);
    ks_format(text, size, "%s", stored ? stored : "");
    h5->failed |= H5free_memory(stored) < 0;
    return status;
}
