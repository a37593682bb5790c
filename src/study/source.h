/* Solves what a config asks for, on its table or on the catalog. */
#ifndef KS_SOURCE_H
#define KS_SOURCE_H

#include "study/setup.h"

typedef struct {
    double tolerance, order;
    kerrspin_table *table; /* one or the other */
    kerrspin_catalog *catalog;
    const kerrspin_observer *observer;
} ks_tables;

/* Close the tables whatever the status. */
kerrspin_status ks_tables_open(const kerrspin_config *config, const ks_numbers *numbers,
                               const kerrspin_observer *observer, ks_tables *tables,
                               kerrspin_error *error);
void ks_tables_close(ks_tables *tables);

/* As kerrspin_catalog_solve_with(). */
kerrspin_status ks_tables_solve(const ks_tables *tables, const ks_numbers *numbers, bool may_build,
                                const kerrspin_problem *problem, kerrspin_inspiral *inspiral,
                                kerrspin_table **table, kerrspin_error *error);

/* As ks_setup_problem(), and then solves for what only an inspiral can give: mu from a start and a
 * time to plunge, or x from Y and that time. */
kerrspin_status ks_tables_pose(const ks_tables *tables, const kerrspin_config *config,
                               const ks_numbers *numbers, bool may_build, kerrspin_problem *problem,
                               ks_key *culprit, kerrspin_error *error);

/* What a run keeps. */
struct kerrspin_source {
    kerrspin_table *table;
    kerrspin_problem problem;
    kerrspin_resonances resonances;
};

/* As kerrspin_run_solve(). `adjust` may be NULL, or changes the problem before it is solved. */
kerrspin_status ks_run_solve(const kerrspin_config *config, const kerrspin_observer *observer,
                             void (*adjust)(kerrspin_problem *), kerrspin_run *run,
                             kerrspin_error *error);

#endif
