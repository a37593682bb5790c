#include "catalog/catalog.h"

#include "catalog/locations.h"
#include "core/lock.h"
#include "core/number.h"

#include <dirent.h>
#include <stdlib.h>
#include <string.h>

/* Cached grids are named for their a, so that those of other spins are never opened. */
#define CACHE_PREFIX "a%.6f-"

enum {
    RECENT_SLICES = 4 /* a scan's threads each work on one spin at a time */
};

typedef struct ks_entry {
    struct ks_entry *next;
    bool cached, examined, unusable;
    ks_table_data header;
    kerrspin_table *table;
    kerrspin_error failure; /* of an unusable one, until it has been told of */
    char path[];
} entry;

struct kerrspin_catalog {
    kerrspin_catalog_options options;
    kerrspin_observer observer;
    pthread_mutex_t lock; /* guards all below */
    entry *entries, *kept;
    kerrspin_table *recent[RECENT_SLICES];
    size_t reductions;
};

static kerrspin_status add_entry(kerrspin_catalog *catalog, const char *path, bool cached,
                                 kerrspin_error *error)
{
    const size_t size = strlen(path) + 1;
    entry *item = calloc(1, sizeof *item + size);
    if (!item)
        return KS_NO_MEMORY(error);
    memcpy(item->path, path, size);
    item->cached = cached;
    item->next = catalog->entries;
    catalog->entries = item;
    return KERRSPIN_OK;
}

static kerrspin_status add_folder(kerrspin_catalog *catalog, const char *folder, bool cached,
                                  kerrspin_error *error)
{
    DIR *listing = opendir(folder);
    kerrspin_status status = KERRSPIN_OK;
    for (const struct dirent *file;
         listing && status == KERRSPIN_OK && (file = readdir(listing));) {
        char path[KS_PATH_CHARS];
        if (ks_path_has_suffix(file->d_name, ".h5") && (!cached || file->d_name[0] == 'a') &&
            ks_format(path, sizeof path, "%s/%s", folder, file->d_name) < sizeof path)
            status = add_entry(catalog, path, cached, error);
    }
    if (listing)
        closedir(listing);
    return status;
}

kerrspin_status kerrspin_catalog_open(const kerrspin_catalog_options *options,
                                      const kerrspin_observer *observer, kerrspin_catalog **catalog,
                                      kerrspin_error *error)
{
    kerrspin_catalog *made = *catalog = calloc(1, sizeof *made);
    if (!made || pthread_mutex_init(&made->lock, NULL) != 0) {
        free(made);
        *catalog = NULL;
        return KS_NO_MEMORY(error);
    }
    made->options = options ? *options : (kerrspin_catalog_options){0};
    made->observer = observer ? *observer : (kerrspin_observer){0};
    if (made->options.tolerance == 0)
        made->options.tolerance = KERRSPIN_DEFAULT_TABLE_TOLERANCE;
    char folder[KS_PATH_CHARS];
    ks_shipped_folder(folder);
    kerrspin_status status = add_folder(made, folder, false, error);
    if (status == KERRSPIN_OK && ks_cache_folder(folder))
        status = add_folder(made, folder, true, error);
    if (status != KERRSPIN_OK) {
        kerrspin_catalog_free(made);
        *catalog = NULL;
    }
    return status;
}

static void free_entries(entry *item)
{
    for (entry *next; item; item = next) {
        next = item->next;
        kerrspin_table_free(item->table);
        ks_table_data_free(&item->header);
        free(item);
    }
}

void kerrspin_catalog_free(kerrspin_catalog *catalog)
{
    if (!catalog)
        return;
    free_entries(catalog->entries);
    free_entries(catalog->kept);
    for (int i = 0; i < RECENT_SLICES; i++)
        kerrspin_table_free(catalog->recent[i]);
    pthread_mutex_destroy(&catalog->lock);
    free(catalog);
}

const kerrspin_catalog_options *ks_catalog_options(const kerrspin_catalog *catalog)
{
    return &catalog->options;
}

const kerrspin_observer *ks_catalog_observer(const kerrspin_catalog *catalog)
{
    return &catalog->observer;
}

/* Without a problem, any table over spins serves. */
static bool may_serve(kerrspin_catalog *catalog, entry *item, const ks_problem *problem,
                      const char *prefix)
{
    if (item->cached && strncmp(strrchr(item->path, '/') + 1, prefix, strlen(prefix)) != 0)
        return false;
    if (!item->examined)
        item->unusable =
            ks_table_data_read(item->path, true, &item->header, &item->failure) != KERRSPIN_OK;
    item->examined = true;
    const ks_table_data *header = &item->header;
    if (item->unusable || !problem)
        return !item->unusable && header->spins;
    if (header->tolerance > catalog->options.tolerance || header->path.count)
        return false;
    if (header->spins)
        return problem->a >= header->chart.a[0] && problem->a <= header->chart.a[1];
    return header->a == problem->a && (header->nodes[1] > 1 || problem->e == 0) &&
           (header->nodes[2] > 1 || fabs(problem->x) == 1 || problem->a == 0);
}

/* Shipped tables come first, so that results do not depend on what happens to be cached; then those
 * over spins, so that results are smooth in a; then those with fewer dimensions and tighter
 * tolerances, which are the more accurate. */
static bool ranks_before(const entry *one, const entry *other)
{
    const int dimensions[2] = {(one->header.nodes[1] > 1) + (one->header.nodes[2] > 1),
                               (other->header.nodes[1] > 1) + (other->header.nodes[2] > 1)};
    if (one->cached != other->cached)
        return other->cached;
    if (!one->header.spins != !other->header.spins)
        return one->header.spins;
    if (dimensions[0] != dimensions[1])
        return dimensions[0] < dimensions[1];
    if (one->header.tolerance != other->header.tolerance)
        return one->header.tolerance < other->header.tolerance;
    return strcmp(one->path, other->path) < 0;
}

static bool take_failure(kerrspin_catalog *catalog, kerrspin_error *failure)
{
    ks_lock(&catalog->lock);
    entry *item = catalog->entries;
    while (item && !(item->unusable && item->failure.status != KERRSPIN_OK))
        item = item->next;
    if (item) {
        *failure = item->failure;
        item->failure.status = KERRSPIN_OK;
    }
    ks_unlock(&catalog->lock);
    return item;
}

/* The best table after `previous`, opened; or NULL. */
static entry *next_candidate(kerrspin_catalog *catalog, const ks_problem *problem,
                             const entry *previous)
{
    char prefix[64];
    ks_format(prefix, sizeof prefix, CACHE_PREFIX, problem ? problem->a : -1);
    ks_lock(&catalog->lock);
    entry *best;
    do {
        best = NULL;
        for (entry *item = catalog->entries; item; item = item->next)
            if (may_serve(catalog, item, problem, prefix) &&
                (!previous || ranks_before(previous, item)) && (!best || ranks_before(item, best)))
                best = item;
        if (best && !best->table)
            best->unusable = kerrspin_table_open(best->path, catalog->options.order, &best->table,
                                                 &best->failure) != KERRSPIN_OK;
    } while (best && best->unusable);
    ks_unlock(&catalog->lock);
    for (kerrspin_error failure; take_failure(catalog, &failure);)
        ks_note(&catalog->observer, "warning: passing over a table that cannot be used: %s",
                failure.message);
    return best;
}

static kerrspin_status reduce(kerrspin_catalog *catalog, const kerrspin_table *whole, double a,
                              kerrspin_table **table, kerrspin_error *error)
{
    ks_lock(&catalog->lock);
    for (int i = 0; i < RECENT_SLICES && !*table; i++)
        if (catalog->recent[i] && catalog->recent[i]->parent == whole &&
            catalog->recent[i]->info.a == a)
            *table = ks_table_retain(catalog->recent[i]);
    ks_unlock(&catalog->lock);
    if (*table)
        return KERRSPIN_OK;
    KS_TRY(kerrspin_table_at_spin(whole, a, table, error));
    ks_lock(&catalog->lock);
    kerrspin_table **place = &catalog->recent[catalog->reductions++ % RECENT_SLICES],
                   *oldest = *place;
    *place = ks_table_retain(*table);
    ks_unlock(&catalog->lock);
    kerrspin_table_free(oldest);
    return KERRSPIN_OK;
}

kerrspin_status ks_catalog_next(kerrspin_catalog *catalog, const ks_problem *problem,
                                const ks_entry **item, kerrspin_table **table,
                                kerrspin_error *error)
{
    *table = NULL;
    do
        *item = next_candidate(catalog, problem, *item);
    while (*item && problem->chi != 0 && !(*item)->table->info.has_spin);
    return *item ? reduce(catalog, (*item)->table, problem->a, table, error) : KERRSPIN_OK;
}

kerrspin_status ks_catalog_nearest(kerrspin_catalog *catalog, double a, kerrspin_table **table,
                                   kerrspin_error *error)
{
    *table = NULL;
    const entry *item = NULL;
    do
        item = next_candidate(catalog, NULL, item);
    while (item && !item->table->info.has_spin);
    if (!item)
        return KERRSPIN_OK;
    const double *range = item->table->info.a_range;
    return reduce(catalog, item->table, fmin(fmax(a, range[0]), range[1]), table, error);
}

const kerrspin_table *ks_catalog_keep(kerrspin_catalog *catalog, kerrspin_table *table)
{
    ks_lock(&catalog->lock);
    entry *item = catalog->kept;
    while (item &&
           (item->table->info.a != table->info.a || strcmp(item->table->path, table->path) != 0))
        item = item->next;
    if (!item && (item = calloc(1, sizeof *item))) {
        item->table = ks_table_retain(table);
        item->next = catalog->kept;
        catalog->kept = item;
    }
    ks_unlock(&catalog->lock);
    kerrspin_table_free(table);
    return item ? item->table : NULL;
}
