/* Solves what a config asks for, on its table or on the catalog. */
#ifndef KS_TABLES_H
#define KS_TABLES_H

#include "inspiral/jumps.h"
#include "study/setup.h"

typedef struct {
    double tolerance, order;
    kerrspin_table *table; /* one or the other */
    kerrspin_catalog *catalog;
    bool borrowed; /* the catalog is the caller's */
} ks_tables;

/* `given` may be NULL, or offers a table or a catalog. Close the tables whatever the status. */
kerrspin_status ks_tables_open(const kerrspin_config *config, const ks_numbers *numbers,
                               const kerrspin_source_options *given,
                               const kerrspin_observer *observer, ks_tables *tables,
                               kerrspin_error *error);
void ks_tables_close(ks_tables *tables);

/* As ks_catalog_solve(). */
kerrspin_status ks_tables_solve(const ks_tables *tables, const ks_numbers *numbers, bool may_build,
                                const ks_problem *problem, kerrspin_inspiral *inspiral,
                                kerrspin_table **table, kerrspin_error *error);

/* After that, finds the jumps that the problem asks for, and solves it again if they are to be
 * applied. It sets the problem's starting p in any case. `shift` may be NULL, to save its time and
 * that of the crossings' phases. */
kerrspin_status ks_tables_follow_jumps(const kerrspin_table *table, const ks_numbers *numbers,
                                       int threads, ks_problem *problem,
                                       kerrspin_inspiral *inspiral, ks_crossings *crossings,
                                       ks_resonance_shift *shift, kerrspin_error *error);

/* As ks_setup_problem(), and then solves for what only an inspiral can give: mu from a start and a
 * time to plunge, or x from Y and that time. */
kerrspin_status ks_tables_pose(const ks_tables *tables, const kerrspin_config *config,
                               const ks_numbers *numbers, bool may_build, ks_problem *problem,
                               ks_key *culprit, kerrspin_error *error);

#endif
