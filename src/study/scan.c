#include "study/scan.h"

#include "core/number.h"
#include "core/parallel.h"
#include "inspiral/warnings.h"
#include "study/signal.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_SOURCES = 64
};

typedef struct {
    ks_scan *scan;
    const kerrspin_observer *observer;
    ks_numbers base;
    bool may_build;
    kerrspin_noise *noise;

    pthread_mutex_t lock;            /* guards all below */
    ks_tables sources[MOST_SOURCES]; /* one for each scanned tolerance and order */
    int source_count;
    size_t done;
    double started;
} scanner;

static kerrspin_status find_source(scanner *run, ks_scan_point *point, kerrspin_error *error)
{
    const double tolerance = point->numbers.of[KEY_TOLERANCE],
                 order = fmax(point->numbers.of[KEY_ORDER], 0);
    for (int i = 0; i < run->source_count; i++)
        if (run->sources[i].tolerance == tolerance && run->sources[i].order == order) {
            point->tables = &run->sources[i];
            return KERRSPIN_OK;
        }
    if (run->source_count == MOST_SOURCES)
        return KS_REFUSE(error, "a scan takes at most %d pairs of tolerance and order",
                         MOST_SOURCES);
    ks_tables *source = &run->sources[run->source_count];
    const kerrspin_status status =
        ks_tables_open(point->config, &point->numbers, NULL, run->observer, source, error);
    if (status != KERRSPIN_OK)
        ks_tables_close(source);
    run->source_count += status == KERRSPIN_OK;
    point->tables = source;
    return status;
}

static kerrspin_status put_inputs(const ks_points *points, const double *inputs,
                                  ks_numbers *numbers, kerrspin_error *error)
{
    for (int mass = 1; mass >= 0; mass--)
        for (int i = 0; i < points->keys; i++)
            if ((points->key[i] == KEY_MU) == mass)
                KS_TRY(ks_numbers_put(numbers, points->key[i], inputs[i], error));
    return KERRSPIN_OK;
}

static kerrspin_status read_point(scanner *run, const double *inputs, ks_reading *reading,
                                  kerrspin_error *error)
{
    const ks_points *points = &run->scan->points;
    ks_scan_point point = {points->config, run->base, NULL, run->may_build, run->noise};
    KS_TRY(put_inputs(points, inputs, &point.numbers, error));
    if (run->scan->measure.needs_table) {
        pthread_mutex_lock(&run->lock);
        const kerrspin_status status = find_source(run, &point, error);
        pthread_mutex_unlock(&run->lock);
        KS_TRY(status);
    }
    return run->scan->measure.read(&point, reading, error);
}

static kerrspin_status solve_point(scanner *run, size_t index, kerrspin_error *error)
{
    ks_scan *scan = run->scan;
    const size_t keys = (size_t)scan->points.keys;
    double inputs[KEY_COUNT];
    ks_points_values(&scan->points, index, inputs);
    ks_reading reading = {.outcome = "done", .terms = ""};
    kerrspin_error cause;
    const kerrspin_status status = read_point(run, inputs, &reading, &cause);
    const bool solved = status == KERRSPIN_OK;

    for (size_t i = 0; i < scan->columns; i++)
        scan->values[i * scan->points.count + index] = i < keys ? inputs[i]
                                                       : solved ? reading.values[i - keys]
                                                                : NAN;
    free((char *)scan->text[KS_TEXT_FAILURE][index]);
    scan->text[KS_TEXT_OUTCOME][index] = solved ? reading.outcome : "failed";
    scan->text[KS_TEXT_FAILURE][index] = solved ? NULL : strdup(cause.message);
    scan->text[KS_TEXT_TERMS][index] = reading.terms;
    ks_remarks *kept = &run->scan->remarks[index];
    *kept = reading.remarks;
    kept->needs_fluxes =
        (kept->needs_fluxes || status == KERRSPIN_OUTSIDE_TABLE) && !kept->reach.falls_short;
    scan->text[KS_TEXT_TABLE][index] = kept->identity;
    return solved || scan->text[KS_TEXT_FAILURE][index] ? KERRSPIN_OK : KS_NO_MEMORY(error);
}

static kerrspin_status point_job(void *context, size_t index, int thread, kerrspin_error *error)
{
    (void)thread;
    scanner *run = context;
    KS_TRY(solve_point(run, index, error));
    pthread_mutex_lock(&run->lock);
    const size_t done = ++run->done, total = run->scan->points.count;
    if (run->observer && run->observer->progress)
        run->observer->progress(run->observer->context, done, total,
                                (ks_now() - run->started) * (double)(total - done) / (double)done);
    pthread_mutex_unlock(&run->lock);
    return KERRSPIN_OK;
}

/* Fluxes along a path take thousands of times as long as a point, so only a few may solve them. */
static kerrspin_status cover_the_rest(scanner *run, kerrspin_error *error)
{
    const kerrspin_config *config = run->scan->points.config;
    const double limit = run->base.of[KEY_SCAN_MAX_BUILDS];
    size_t uncovered = 0;
    for (size_t i = 0; i < run->scan->points.count; i++)
        uncovered += run->scan->remarks[i].needs_fluxes;
    if (uncovered == 0 || run->base.of[KEY_BUILD] == 0 ||
        !ks_key_is_word(KEY_TABLE, config->setting[KEY_TABLE].text))
        return KERRSPIN_OK;
    if ((double)uncovered > limit) {
        ks_note(
            run->observer,
            "warning: %zu of the points need fluxes along their paths, more than scan.max_builds = "
            "%.0f; scan.max_builds = %zu solves them, in seconds to a minute each",
            uncovered, limit, uncovered);
        return KERRSPIN_OK;
    }
    run->may_build = true;
    for (size_t i = 0; i < run->scan->points.count; i++)
        if (run->scan->remarks[i].needs_fluxes)
            KS_TRY(solve_point(run, i, error));
    return KERRSPIN_OK;
}

/* Before any flux is solved, so that nobody waits for what cannot be had. */
static void warn_of_short_reach(const scanner *run)
{
    size_t count = 0;
    double years[2] = {INFINITY, 0};
    for (const ks_remarks *at = run->scan->remarks;
         at < run->scan->remarks + run->scan->points.count; at++)
        if (at->reach.falls_short) {
            count++;
            years[0] = fmin(years[0], at->reach.years);
            years[1] = fmax(years[1], at->reach.years);
        }
    if (count > 0)
        ks_note(
            run->observer,
            "warning: %zu of %zu points cannot finish: from %.2g to %.2g years back%s they pass "
            "e = %g or p = %g, so they end at the table's edge; give them an earlier stop",
            count, run->scan->points.count, years[0], years[1],
            strcmp(run->scan->measure.name, "inspiral") == 0 ? " (the column reach_years)" : "",
            KERRSPIN_MAX_E, KERRSPIN_MAX_P);
}

static void warn(const scanner *run)
{
    size_t large = 0, unheard = 0, strays = 0, rough = 0;
    for (size_t i = 0; i < run->scan->points.count; i++) {
        large += run->scan->remarks[i].large_error;
        unheard += run->scan->remarks[i].partly_unheard;
        strays += run->scan->remarks[i].match_strays;
        rough += run->scan->remarks[i].rough_jump;
    }
    if (rough > 0)
        ks_note(
            run->observer,
            "warning: at %zu of %zu points a resonance is crossed too slowly or is too strong for "
            "the formula of its jump, so that is only rough",
            rough, run->scan->points.count);
    if (strays > 0)
        ks_note(
            run->observer,
            "warning: at %zu of %zu points spin.match is nearly singular, and moves the spinning "
            "body far more than its spin would; spin.match = \"shifted\" does not move it",
            strays, run->scan->points.count);
    if (unheard > 0)
        ks_note(run->observer,
                "warning: the noise does not span the frequencies of %zu of %zu points; what lies "
                "outside counts as unheard",
                unheard, run->scan->points.count);
    if (run->scan->points.few_masses)
        ks_note(run->observer, "%s", ks_few_mass_note);
    if (large > 0)
        ks_note(run->observer,
                "warning: the phases of %zu of %zu points may be off by more than %g rad, as the "
                "columns phase_error say; forcing.phase_tolerance solves better fluxes, for up to "
                "scan.max_builds points",
                large, run->scan->points.count, KS_LARGE_PHASE_ERROR);
}

/* Refuses at once what would fail at every point. */
static kerrspin_status check_setup(scanner *run, kerrspin_error *error)
{
    const ks_points *points = &run->scan->points;
    ks_scan_point point = {points->config, run->base, NULL, false, NULL};
    ks_numbers filled = run->base;
    double highest[KEY_COUNT] = {0};
    for (int i = 0; i < points->keys; i++)
        highest[i] = ks_key_about(points->key[i])->high;
    KS_TRY(put_inputs(points, highest, &filled, error));
    if (run->scan->measure.check(&(ks_scan_point){points->config, .numbers = filled}, error) !=
        KERRSPIN_OK) {
        ks_config_blame(points->config, KEY_SCAN_MEASURE, error);
        return KERRSPIN_BAD_INPUT;
    }
    if (strcmp(run->scan->measure.name, "fisher") == 0) {
        KS_TRY(ks_setup_noise(points->config, run->observer, &run->noise, error));
        ks_warn_of_idle_keys(points->config, run->observer);
    }
    return run->scan->measure.needs_table ? find_source(run, &point, error) : KERRSPIN_OK;
}

static kerrspin_status scan_all(scanner *run, const kerrspin_config *config, kerrspin_error *error)
{
    ks_scan *scan = run->scan;
    KS_TRY(ks_points_init(&scan->points, config, error));
    KS_TRY(check_setup(run, error));
    const size_t count = scan->points.count;
    scan->columns = (size_t)scan->points.keys + scan->measure.count;
    scan->values = calloc(count * scan->columns, sizeof *scan->values);
    run->scan->remarks = calloc(count, sizeof *run->scan->remarks);
    bool allocated = scan->values && run->scan->remarks;
    for (int i = 0; i < KS_TEXTS; i++)
        allocated &= (scan->text[i] = calloc(count, sizeof(char *))) != NULL;
    if (!allocated)
        return KS_NO_MEMORY(error);
    KS_TRY(ks_parallel_for(count, (int)run->base.of[KEY_THREADS], point_job, run, error));
    warn_of_short_reach(run);
    KS_TRY(cover_the_rest(run, error));
    warn(run);
    return KERRSPIN_OK;
}

kerrspin_status ks_scan_solve(const kerrspin_config *config, const kerrspin_observer *observer,
                              ks_scan *scan, kerrspin_error *error)
{
    *scan = (ks_scan){.measure = ks_measure_of(config)};
    scanner run = {.scan = scan,
                   .observer = observer,
                   .base = ks_numbers_from(config),
                   .lock = PTHREAD_MUTEX_INITIALIZER,
                   .started = ks_now()};
    const kerrspin_status status = scan_all(&run, config, error);
    for (int i = 0; i < run.source_count; i++)
        ks_tables_close(&run.sources[i]);
    kerrspin_noise_free(run.noise);
    return status;
}

kerrspin_scan_summary ks_scan_summarise(const ks_scan *scan)
{
    kerrspin_scan_summary summary = {.points = scan->points.count};
    for (size_t i = 0; i < summary.points; i++) {
        const char *failure = scan->text[KS_TEXT_FAILURE][i];
        if (failure && summary.failed++ == 0)
            ks_format(summary.first_failure, sizeof summary.first_failure, "%s", failure);
        summary.left_table +=
            scan->text[KS_TEXT_OUTCOME][i] == kerrspin_stop_name(KERRSPIN_STOP_TABLE_EDGE);
    }
    return summary;
}

void ks_scan_free(ks_scan *scan)
{
    for (size_t i = 0; scan->text[KS_TEXT_FAILURE] && i < scan->points.count; i++)
        free((char *)scan->text[KS_TEXT_FAILURE][i]);
    for (int i = 0; i < KS_TEXTS; i++)
        free(scan->text[i]);
    free(scan->values);
    free(scan->remarks);
    ks_points_free(&scan->points);
}
