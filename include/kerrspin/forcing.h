/* Tables of the forcing functions d(p, e, x)/dT = f0 + s f1 at one a, with T the slow time.
 * docs/tables.md gives the file layout. An open table is read-only, so threads can share it. */
#ifndef KERRSPIN_FORCING_H
#define KERRSPIN_FORCING_H

#include <kerrspin/teukolsky.h>

#define KERRSPIN_TABLE_FORMAT_VERSION 1
#define KERRSPIN_MAX_AXIS_NODES 1024
#define KERRSPIN_MAX_TABLE_NODES 500000
#define KERRSPIN_MAX_ORDER 14
#define KERRSPIN_MIN_GAP 1e-4

typedef struct kerrspin_table kerrspin_table;

/* `order` is that of the splines, from 2 to KERRSPIN_MAX_ORDER, or 0 for the table's own. */
KERRSPIN_API kerrspin_status kerrspin_table_open(const char *path, int order,
                                                 kerrspin_table **table, kerrspin_error *error);
KERRSPIN_API void kerrspin_table_free(kerrspin_table *table);

/* The "gap" is p less the separatrix. The strings last as long as the table. */
typedef struct {
    const char *path, *program_version, *source;
    const char *identity; /* the checksum of its contents */
    const char *coverage; /* the domain, in words */
    int format_version, order, nodes[3];
    double a, tolerance;
    double gap[2], e[2], x[2]; /* the widest ranges; see kerrspin_table_ranges() */
    bool has_spin, has_self_force;
} kerrspin_table_info;

KERRSPIN_API const kerrspin_table_info *kerrspin_table_describe(const kerrspin_table *table);

/* The ranges of e and x at one gap within the table. */
KERRSPIN_API void kerrspin_table_ranges(const kerrspin_table *table, double gap, double e[2],
                                        double x[2]);

/* Gradients are [component][variable]. The spin parts are 0 in a table that has none. */
typedef struct {
    double f0[3], f1[3];
    double f0_gradient[3][3], f1_gradient[3][3];
} kerrspin_forcing;

KERRSPIN_API kerrspin_status kerrspin_table_evaluate(const kerrspin_table *table, double p,
                                                     double e, double x, kerrspin_forcing *forcing,
                                                     kerrspin_error *error);

/* For other integrators: d(p, e, x)/dT and the three frequencies of a body of specific spin s, in
 * the shifted gauge. */
KERRSPIN_API kerrspin_status kerrspin_table_rates(const kerrspin_table *table, double p, double e,
                                                  double x, double s, double rates[6],
                                                  kerrspin_error *error);

/* The errors of a table against fresh solutions, by component. docs/tables.md defines them. */
typedef struct {
    size_t orbits;
    double f0_worst[3], f1_worst[3], f0_rms[3], f1_rms[3];
    kerrspin_elements worst_orbit; /* for f0 */
} kerrspin_table_errors;

typedef struct {
    size_t orbits;
    double min_gap; /* leave out orbits closer to the separatrix */
    unsigned seed;
    int threads;
} kerrspin_check_options;

KERRSPIN_API kerrspin_status kerrspin_table_check(const kerrspin_table *table,
                                                  const kerrspin_check_options *options,
                                                  const kerrspin_observer *observer,
                                                  kerrspin_table_errors *errors,
                                                  kerrspin_error *error);

/* What to tabulate. An axis with one node must be e = 0, x = +-1, or any x at a = 0. */
typedef struct {
    double a;
    double gap[2], e[2], x[2];
    /* If e_taper_gap > 0, the top of the range of e is e_inner at the separatrix and goes to e[1]
     * far from it, being half-way at that gap. */
    double e_inner, e_taper_gap;
    int nodes[3]; /* in gap, e and x */
    int order;    /* of the splines; 0 for the default */
    int max_l;    /* 0 to sum until the tolerance is met */
    double tolerance;
    /* For e and x: the nodes lie exp(stretch) times closer at the low end than at the high end. */
    double stretch[2];
} kerrspin_grid;

/* A build keeps finished orbits in "<path>.partial", resumes from there, and writes `path` only
 * when it is whole. */
typedef struct kerrspin_build kerrspin_build;

KERRSPIN_API kerrspin_status kerrspin_build_open(const kerrspin_grid *grid, const char *path,
                                                 const kerrspin_observer *observer,
                                                 kerrspin_build **build, kerrspin_error *error);
/* Solves orbits on `threads` threads (0: every core) until none is left to hand out. */
KERRSPIN_API kerrspin_status kerrspin_build_run(kerrspin_build *build, int threads,
                                                kerrspin_error *error);
KERRSPIN_API kerrspin_status kerrspin_build_finish(kerrspin_build *build, kerrspin_error *error);
KERRSPIN_API void kerrspin_build_free(kerrspin_build *build);

/* For spreading a build over machines: take a job, solve it anywhere, and record it. Taking and
 * recording are safe beside kerrspin_build_run(). The costliest jobs come first. */
typedef struct {
    size_t node;
    kerrspin_elements elements;
    kerrspin_flux_options options;
    kerrspin_flux flux;
} kerrspin_build_job;

KERRSPIN_API bool kerrspin_build_take(kerrspin_build *build, kerrspin_build_job *job);
KERRSPIN_API kerrspin_status kerrspin_build_solve(kerrspin_build_job *job, kerrspin_error *error);
KERRSPIN_API kerrspin_status kerrspin_build_record(kerrspin_build *build,
                                                   const kerrspin_build_job *job,
                                                   kerrspin_error *error);

typedef struct {
    const char *format; /* "hughes", "csv", or NULL to tell from the contents */
    const char *gauge;  /* of the spin parts, or NULL if the file names it or has none */
    double tolerance;   /* the fluxes' relative accuracy; 0 for 1e-5 */
    int order;          /* of the splines; 0 for the default */
} kerrspin_import_options;

/* Makes a table from other people's fluxes. */
KERRSPIN_API kerrspin_status kerrspin_table_import(const char *source,
                                                   const kerrspin_import_options *options,
                                                   const char *path, kerrspin_error *error);

#endif
