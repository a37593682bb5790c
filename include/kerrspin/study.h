/* Config files and what they ask for: runs, gauge comparisons and scans, with their result files
 * and pictures. docs/config.md lists the keys, and docs/results.md the files. */
#ifndef KERRSPIN_STUDY_H
#define KERRSPIN_STUDY_H

#include <kerrspin/detector.h>

#define KERRSPIN_RESULT_FORMAT_VERSION 1
#define KERRSPIN_MAX_CONFIG_BYTES (4 << 20)
#define KERRSPIN_MAX_SCAN_POINTS 2000000

typedef struct kerrspin_config kerrspin_config;

/* With a NULL path the config starts empty. */
KERRSPIN_API kerrspin_status kerrspin_config_read(const char *path, kerrspin_config **config,
                                                  kerrspin_error *error);
KERRSPIN_API void kerrspin_config_free(kerrspin_config *config);

/* Applies "group.key=value", with the value as in a file; text needs no quotes. */
KERRSPIN_API kerrspin_status kerrspin_config_set(kerrspin_config *config, const char *assignment,
                                                 kerrspin_error *error);
KERRSPIN_API kerrspin_status kerrspin_config_set_numbers(kerrspin_config *config, const char *key,
                                                         size_t count, const double *values,
                                                         kerrspin_error *error);

/* The value of a text key, or NULL if it has none. It lasts until the key changes. */
KERRSPIN_API const char *kerrspin_config_text(const kerrspin_config *config, const char *key);

/* The `table` group. */
KERRSPIN_API kerrspin_status kerrspin_config_grid(const kerrspin_config *config,
                                                  kerrspin_grid *grid, int *threads,
                                                  kerrspin_error *error);

/* The same where table.a is a range. Its text lasts as long as the config. */
KERRSPIN_API bool kerrspin_config_has_spin_grid(const kerrspin_config *config);
KERRSPIN_API kerrspin_status kerrspin_config_spin_grid(const kerrspin_config *config,
                                                       kerrspin_spin_grid *grid, int *threads,
                                                       kerrspin_error *error);

/* The tables that a run or comparison keeps open. */
typedef struct kerrspin_source kerrspin_source;

typedef struct {
    kerrspin_inspiral inspiral;
    const kerrspin_table *table;
    double mass_ratio;
    int harmonic[3];
    kerrspin_source *source;
} kerrspin_run;

/* Free the run whatever the status. */
KERRSPIN_API kerrspin_status kerrspin_run_solve(const kerrspin_config *config,
                                                const kerrspin_observer *observer,
                                                kerrspin_run *run, kerrspin_error *error);
/* HDF5, or text if the name ends in .csv. An earlier file is replaced only by a whole one. */
KERRSPIN_API kerrspin_status kerrspin_run_write(const kerrspin_run *run,
                                                const kerrspin_config *config, const char *path,
                                                kerrspin_error *error);
KERRSPIN_API void kerrspin_run_free(kerrspin_run *run);

/* The problem that was solved, with whatever was solved for, and without its output times. */
KERRSPIN_API const kerrspin_problem *kerrspin_run_problem(const kerrspin_run *run);
KERRSPIN_API const kerrspin_resonances *kerrspin_run_resonances(const kerrspin_run *run);

/* The terms that an inspiral includes, as a comma-separated list. */
KERRSPIN_API const char *kerrspin_inspiral_terms(const kerrspin_inspiral *inspiral);

typedef struct {
    kerrspin_track track; /* the reference and its shifts; empty if the gauge could not start */
    bool complete;        /* it reached the end of the run; if not, the stop message says why */
    double difference;    /* the largest of its phase shifts from the shifted gauge's */
    /* For each of the two mass ratios, the largest difference of its finite-spin phases from the
     * shifted gauge's, at the last sample that all four runs reach. NaN where there is none. */
    double finite_difference[2], finite_slow_time;
} kerrspin_gauge_run;

typedef struct {
    kerrspin_gauge_run gauges[KERRSPIN_GAUGE_COUNT];
    double largest_difference; /* between any two gauges, at any time that both reach */
    double mass_ratios[2];
    kerrspin_run run; /* in the shifted gauge */
} kerrspin_comparison;

/* Runs at a hundredth of solver.rtol. Free the comparison whatever the status. */
KERRSPIN_API kerrspin_status kerrspin_comparison_solve(const kerrspin_config *config,
                                                       const kerrspin_observer *observer,
                                                       kerrspin_comparison *comparison,
                                                       kerrspin_error *error);
KERRSPIN_API kerrspin_status kerrspin_comparison_write(const kerrspin_comparison *comparison,
                                                       const kerrspin_config *config,
                                                       const char *path, kerrspin_error *error);
KERRSPIN_API void kerrspin_comparison_free(kerrspin_comparison *comparison);

typedef struct {
    size_t points, failed, left_table;
    char first_failure[1024];
} kerrspin_scan_summary;

/* A point that fails keeps its row and its reason, and does not fail the scan. */
KERRSPIN_API kerrspin_status kerrspin_scan_run(const kerrspin_config *config, const char *path,
                                               const kerrspin_observer *observer,
                                               kerrspin_scan_summary *summary,
                                               kerrspin_error *error);

/* Draws an HDF5 result with gnuplot, as PNG, SVG or PDF by the name's ending. `choices` may be
 * NULL; its `plot` group overrides the one that the result was made with. */
KERRSPIN_API kerrspin_status kerrspin_plot(const char *result, const char *figure,
                                           const kerrspin_config *choices, kerrspin_error *error);

#endif
