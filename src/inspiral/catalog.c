/* table = "auto": choosing among the tables at hand, and building one when none serves. */
#include "core/number.h"
#include "forcing/build.h"
#include "forcing/grid.h"
#include "inspiral/locations.h"
#include "inspiral/narrow.h"
#include "inspiral/problem.h"

#include <dirent.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

/* Cached tables are named for their a, so that those of other spins are never opened. */
#define CACHE_PREFIX "a%.6f-"

typedef struct entry {
    struct entry *next;
    bool cached, examined, unusable;
    ks_table_data header;
    kerrspin_table *table;
    char path[];
} entry;

struct kerrspin_catalog {
    kerrspin_catalog_options options;
    kerrspin_observer observer;
    pthread_mutex_t lock; /* guards the entries */
    entry *entries;
};

static kerrspin_status add_entry(kerrspin_catalog *catalog, const char *path, bool cached,
                                 entry **added, kerrspin_error *error)
{
    const size_t size = strlen(path) + 1;
    entry *item = calloc(1, sizeof *item + size);
    if (!item)
        return KS_NO_MEMORY(error);
    memcpy(item->path, path, size);
    item->cached = cached;
    pthread_mutex_lock(&catalog->lock);
    item->next = catalog->entries;
    catalog->entries = *added = item;
    pthread_mutex_unlock(&catalog->lock);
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
        entry *added;
        if (ks_path_has_suffix(file->d_name, ".h5") &&
            ks_format(path, sizeof path, "%s/%s", folder, file->d_name) < sizeof path)
            status = add_entry(catalog, path, cached, &added, error);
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
        made->options.tolerance = 1e-6;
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

void kerrspin_catalog_free(kerrspin_catalog *catalog)
{
    if (!catalog)
        return;
    for (entry *item = catalog->entries, *next; item; item = next) {
        next = item->next;
        kerrspin_table_free(item->table);
        free(item);
    }
    pthread_mutex_destroy(&catalog->lock);
    free(catalog);
}

static bool may_serve(kerrspin_catalog *catalog, entry *item, const kerrspin_problem *problem,
                      const char *prefix)
{
    if (item->cached && strncmp(strrchr(item->path, '/') + 1, prefix, strlen(prefix)) != 0)
        return false;
    kerrspin_error error;
    if (!item->examined &&
        ks_table_data_read(item->path, true, &item->header, &error) != KERRSPIN_OK) {
        ks_note(&catalog->observer, "warning: passing over %s", error.message);
        item->unusable = true;
    }
    item->examined = true;
    const ks_table_data *header = &item->header;
    return !item->unusable && header->a == problem->a &&
           header->tolerance <= catalog->options.tolerance &&
           (header->nodes[1] > 1 || problem->e == 0) &&
           (header->nodes[2] > 1 || fabs(problem->x) == 1 || problem->a == 0);
}

/* Shipped tables come first, so that results do not depend on what happens to be cached; then those
 * with fewer dimensions and tighter tolerances, which are the more accurate. */
static bool ranks_before(const entry *one, const entry *other)
{
    const int dimensions[2] = {(one->header.nodes[1] > 1) + (one->header.nodes[2] > 1),
                               (other->header.nodes[1] > 1) + (other->header.nodes[2] > 1)};
    if (one->cached != other->cached)
        return other->cached;
    if (dimensions[0] != dimensions[1])
        return dimensions[0] < dimensions[1];
    if (one->header.tolerance != other->header.tolerance)
        return one->header.tolerance < other->header.tolerance;
    return strcmp(one->path, other->path) < 0;
}

/* The best table after `previous`, opened; or NULL. */
static entry *next_candidate(kerrspin_catalog *catalog, const kerrspin_problem *problem,
                             const entry *previous)
{
    char prefix[64];
    ks_format(prefix, sizeof prefix, CACHE_PREFIX, problem->a);
    pthread_mutex_lock(&catalog->lock);
    entry *best;
    do {
        best = NULL;
        for (entry *item = catalog->entries; item; item = item->next)
            if (may_serve(catalog, item, problem, prefix) &&
                (!previous || ranks_before(previous, item)) && (!best || ranks_before(item, best)))
                best = item;
        kerrspin_error error;
        if (best && !best->table &&
            kerrspin_table_open(best->path, catalog->options.order, &best->table, &error) !=
                KERRSPIN_OK) {
            ks_note(&catalog->observer, "warning: passing over %s", error.message);
            best->unusable = true;
        }
    } while (best && best->unusable);
    pthread_mutex_unlock(&catalog->lock);
    return best;
}

static kerrspin_status build_narrow(kerrspin_catalog *catalog, const kerrspin_problem *problem,
                                    const kerrspin_table **table, kerrspin_error *error)
{
    const kerrspin_catalog_options *options = &catalog->options;
    char folder[KS_PATH_CHARS], path[KS_PATH_CHARS + 64];
    if (!ks_cache_folder(folder))
        return KS_FAIL(error, KERRSPIN_IO_FAILED,
                       "a table must be built, and there is nowhere to keep "
                       "it: set XDG_CACHE_HOME or HOME");
    ks_note(&catalog->observer, "no table covers this run: finding its path with fluxes of low l");
    ks_table_data data;
    kerrspin_status status =
        ks_narrow_lay_out(problem, options->tolerance, options->threads, &data, error);
    if (status == KERRSPIN_OK) {
        ks_format(path, sizeof path, "%s/" CACHE_PREFIX "%08lx.h5", folder, problem->a,
                  (unsigned long)ks_grid_fingerprint(&data, 0));
        ks_note(&catalog->observer,
                "building %s: %d x %d x %d orbits around the path, at tolerance %g", path,
                data.nodes[0], data.nodes[1], data.nodes[2], data.tolerance);
        status = ks_build_shared(&data, path, options->threads, &catalog->observer, error);
    }
    ks_table_data_free(&data);
    KS_TRY(status);

    entry *item;
    KS_TRY(add_entry(catalog, path, true, &item, error));
    pthread_mutex_lock(&catalog->lock);
    if (!item->table)
        status = kerrspin_table_open(path, options->order, &item->table, error);
    *table = item->table;
    pthread_mutex_unlock(&catalog->lock);
    return status;
}

/* A backward run with no stop asks for as much as a table holds. */
static bool is_open_ended(const kerrspin_problem *problem)
{
    return problem->backward && problem->stop.slow_time == 0 && problem->stop.p == 0;
}

static bool left_table(const kerrspin_inspiral *inspiral)
{
    return inspiral->reference.stop == KERRSPIN_STOP_TABLE_EDGE ||
           inspiral->spinning.stop == KERRSPIN_STOP_TABLE_EDGE;
}

kerrspin_status kerrspin_catalog_solve(kerrspin_catalog *catalog, const kerrspin_problem *problem,
                                       bool may_build, kerrspin_inspiral *inspiral,
                                       const kerrspin_table **table, kerrspin_error *error)
{
    *inspiral = (kerrspin_inspiral){0};
    *table = NULL;
    KS_TRY(ks_problem_check(problem, error));
    const kerrspin_table *partial = NULL; /* the best table that holds the start, if not the end */
    for (const entry *item = NULL; (item = next_candidate(catalog, problem, item));) {
        if (problem->chi != 0 && !item->table->info.has_spin)
            continue;
        *table = item->table;
        const kerrspin_status status = kerrspin_inspiral_solve(*table, problem, inspiral, error);
        if (status == KERRSPIN_OK ? !left_table(inspiral) || is_open_ended(problem)
                                  : status != KERRSPIN_OUTSIDE_TABLE)
            return status;
        partial = partial || status != KERRSPIN_OK ? partial : *table;
        kerrspin_inspiral_free(inspiral);
    }
    *table = partial;
    if (is_open_ended(problem))
        return KS_REFUSE(error, "no table holds this orbit, and a backward run needs stop.years, "
                                "stop.slow_time or stop.p before one can be built");
    if (may_build)
        KS_TRY(build_narrow(catalog, problem, table, error));
    if (!*table)
        return KS_FAIL(
            error, KERRSPIN_OUTSIDE_TABLE,
            "no shipped or cached table of tolerance %g holds this start; build one with "
            "`kerrspin table build FILE.cfg`, or let a run build its own with "
            "forcing.build = true",
            catalog->options.tolerance);
    return kerrspin_inspiral_solve(*table, problem, inspiral, error);
}
