#include "core/h5.h"

#include "core/draft.h"

#include <stdlib.h>
#include <string.h>

/* These let the file's image outlive H5Fclose(). H5Fget_file_image() is no substitute: before
 * HDF5 1.14 it returns a superblock whose checksum is stale. */
static void *image_resize(void *memory, size_t size, H5FD_file_image_op_t operation, void *owner)
{
    (void)operation;
    ks_h5 *h5 = owner;
    void *resized = realloc(memory, size);
    if (resized) {
        h5->image = resized;
        h5->image_size = size;
    }
    return resized;
}

static void *image_allocate(size_t size, H5FD_file_image_op_t operation, void *owner)
{
    return image_resize(NULL, size, operation, owner);
}

static herr_t image_keep(void *memory, H5FD_file_image_op_t operation, void *owner)
{
    (void)memory, (void)operation, (void)owner;
    return 0;
}

static void *owner_share(void *owner)
{
    return owner;
}

static herr_t owner_keep(void *owner)
{
    (void)owner;
    return 0;
}

static hid_t checked(ks_h5 *h5, hid_t result)
{
    h5->failed |= result < 0;
    return result;
}

/* Closes `access`. */
static void create(ks_h5 *h5, const char *path, hid_t access, const char *format, int version)
{
    /* The format of HDF5 1.8 is the oldest with checksums on its metadata. */
    checked(h5, H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18));
    /* Without times in it, the same result is the same bytes. */
    const hid_t creation = checked(h5, H5Pcreate(H5P_FILE_CREATE));
    checked(h5, H5Pset_obj_track_times(creation, false));
    h5->file = checked(h5, H5Fcreate(path, H5F_ACC_TRUNC, creation, access));
    checked(h5, H5Pclose(creation));
    checked(h5, H5Pclose(access));
    ks_h5_put_text(h5, "/", "format", format);
    ks_h5_put_integer(h5, "/", "format_version", version);
    ks_h5_put_text(h5, "/", "program_version", kerrspin_version());
}

void ks_h5_create(ks_h5 *h5, const char *format, int version)
{
    ks_h5_enter(h5);
    H5FD_file_image_callbacks_t callbacks = {
        image_allocate, NULL, image_resize, image_keep, owner_share, owner_keep, h5};
    const hid_t access = checked(h5, H5Pcreate(H5P_FILE_ACCESS));
    checked(h5, H5Pset_fapl_core(access, 4096, false));
    checked(h5, H5Pset_file_image_callbacks(access, &callbacks));
    create(h5, "/dev/null/in-memory", access, format, version);
}

void ks_h5_create_on_disk(ks_h5 *h5, const char *path, const char *format, int version)
{
    ks_h5_enter(h5);
    const hid_t access = checked(h5, H5Pcreate(H5P_FILE_ACCESS));
#if KS_H5_CAN_SKIP_LOCKS
    checked(h5, H5Pset_file_locking(access, false, true));
#endif
    create(h5, path, access, format, version);
}

static hid_t link_with_parents(ks_h5 *h5)
{
    const hid_t link = checked(h5, H5Pcreate(H5P_LINK_CREATE));
    checked(h5, H5Pset_create_intermediate_group(link, 1));
    return link;
}

size_t ks_h5_reserve_array(ks_h5 *h5, const char *path, size_t count, const char *units)
{
    const hid_t space = H5Screate_simple(1, &(hsize_t){count}, NULL),
                layout = H5Pcreate(H5P_DATASET_CREATE), link = link_with_parents(h5);
    checked(h5, H5Pset_alloc_time(layout, H5D_ALLOC_TIME_EARLY));
    checked(h5, H5Pset_fill_time(layout, H5D_FILL_TIME_NEVER));
    const hid_t dataset =
        H5Dcreate2(h5->file, path, H5T_NATIVE_DOUBLE, space, link, layout, H5P_DEFAULT);
    const haddr_t offset = H5Dget_offset(dataset);
    h5->failed |= offset == HADDR_UNDEF;
    checked(h5, H5Dclose(dataset));
    checked(h5, H5Pclose(layout));
    checked(h5, H5Pclose(link));
    checked(h5, H5Sclose(space));
    ks_h5_put_text(h5, path, "units", units);
    return (size_t)offset;
}

static hid_t string_type(ks_h5 *h5)
{
    const hid_t type = checked(h5, H5Tcopy(H5T_C_S1));
    checked(h5, H5Tset_size(type, H5T_VARIABLE));
    checked(h5, H5Tset_cset(type, H5T_CSET_UTF8));
    return type;
}

/* A count of 0 makes a scalar. */
static void put_attribute(ks_h5 *h5, const char *object, const char *name, hid_t type, size_t count,
                          const void *values)
{
    if (strcmp(object, "/") != 0 && !ks_h5_has(h5, object)) {
        const hid_t link = link_with_parents(h5);
        checked(h5, H5Gclose(H5Gcreate2(h5->file, object, link, H5P_DEFAULT, H5P_DEFAULT)));
        checked(h5, H5Pclose(link));
    }
    const hsize_t size = count;
    const hid_t space = count == 0 ? H5Screate(H5S_SCALAR) : H5Screate_simple(1, &size, NULL);
    const hid_t owner = H5Oopen(h5->file, object, H5P_DEFAULT);
    const hid_t attribute = H5Acreate2(owner, name, type, space, H5P_DEFAULT, H5P_DEFAULT);
    checked(h5, H5Awrite(attribute, type, values));
    checked(h5, H5Aclose(attribute));
    checked(h5, H5Oclose(owner));
    checked(h5, H5Sclose(space));
}

void ks_h5_put_text(ks_h5 *h5, const char *object, const char *name, const char *text)
{
    const hid_t type = string_type(h5);
    put_attribute(h5, object, name, type, 0, &text);
    checked(h5, H5Tclose(type));
}

void ks_h5_put_integer(ks_h5 *h5, const char *object, const char *name, long long value)
{
    put_attribute(h5, object, name, H5T_NATIVE_LLONG, 0, &value);
}

void ks_h5_put_numbers(ks_h5 *h5, const char *object, const char *name, size_t count,
                       const double *values)
{
    put_attribute(h5, object, name, H5T_NATIVE_DOUBLE, count == 1 ? 0 : count, values);
}

void ks_h5_put_list(ks_h5 *h5, const char *object, const char *name, size_t count,
                    const double *values)
{
    put_attribute(h5, object, name, H5T_NATIVE_DOUBLE, count, values);
}

static void put_dataset(ks_h5 *h5, const char *path, hid_t stored, hid_t type, ks_shape shape,
                        bool checksum, const void *values)
{
    hsize_t sizes[KS_H5_MAX_RANK];
    for (int i = 0; i < shape.rank; i++)
        sizes[i] = shape.size[i];
    const hid_t space = H5Screate_simple(shape.rank, sizes, NULL), link = link_with_parents(h5);
    const hid_t layout = H5Pcreate(H5P_DATASET_CREATE);
    checked(h5, H5Pset_obj_track_times(layout, false));
    if (checksum && ks_shape_count(shape) > 0) {
        checked(h5, H5Pset_chunk(layout, shape.rank, sizes));
        checked(h5, H5Pset_fletcher32(layout));
    }
    const hid_t dataset = H5Dcreate2(h5->file, path, stored, space, link, layout, H5P_DEFAULT);
    checked(h5, H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values));
    checked(h5, H5Dclose(dataset));
    checked(h5, H5Pclose(layout));
    checked(h5, H5Pclose(link));
    checked(h5, H5Sclose(space));
}

void ks_h5_put_array(ks_h5 *h5, const char *path, ks_shape shape, const double *values,
                     const char *units)
{
    put_dataset(h5, path, H5T_NATIVE_DOUBLE, H5T_NATIVE_DOUBLE, shape, true, values);
    ks_h5_put_text(h5, path, "units", units);
}

void ks_h5_put_unchecked(ks_h5 *h5, const char *path, ks_shape shape, bool single,
                         const double *values, const char *units)
{
    put_dataset(h5, path, single ? H5T_NATIVE_FLOAT : H5T_NATIVE_DOUBLE, H5T_NATIVE_DOUBLE, shape,
                false, values);
    ks_h5_put_text(h5, path, "units", units);
}

void ks_h5_put_strings(ks_h5 *h5, const char *path, size_t count, const char *const *strings)
{
    const hid_t type = string_type(h5);
    put_dataset(h5, path, type, type, (ks_shape){1, {count}}, false, strings);
    checked(h5, H5Tclose(type));
}

kerrspin_status ks_h5_save(ks_h5 *h5, const char *path, kerrspin_error *error)
{
    ks_h5_close(h5);
    const kerrspin_status status =
        h5->failed || !h5->image
            ? KS_FAIL(error, KERRSPIN_IO_FAILED, "HDF5 could not assemble %s in memory", path)
            : ks_file_replace(path, h5->image, h5->image_size, error);
    free(h5->image);
    return status;
}
