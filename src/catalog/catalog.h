/* The shipped and the cached tables. */
#ifndef KS_CATALOG_H
#define KS_CATALOG_H

#include "inspiral/equations.h"

/* Under a phase tolerance, the solver should add nothing to speak of. It costs half as much again.
 */
#define KS_TIGHT_RTOL 1e-13

typedef struct ks_entry ks_entry;

const kerrspin_catalog_options *ks_catalog_options(const kerrspin_catalog *catalog);
const kerrspin_observer *ks_catalog_observer(const kerrspin_catalog *catalog);

/* Solves on the best table that covers the whole run, as kerrspin_catalog_solve_with() describes.
 */
kerrspin_status ks_catalog_solve(kerrspin_catalog *catalog, const ks_problem *problem,
                                 const kerrspin_solve_options *options, kerrspin_inspiral *inspiral,
                                 kerrspin_table **table, kerrspin_error *error);

/* The best table after `*item` that may hold the problem, at its a; NULL when there is none. Start
 * from a NULL item, and free each table. */
kerrspin_status ks_catalog_next(kerrspin_catalog *catalog, const ks_problem *problem,
                                const ks_entry **item, kerrspin_table **table,
                                kerrspin_error *error);

/* The best table over spins, of any tolerance, as near to `a` as it goes; NULL if there is none. */
kerrspin_status ks_catalog_nearest(kerrspin_catalog *catalog, double a, kerrspin_table **table,
                                   kerrspin_error *error);

/* Takes over a reference, and gives a table that lasts as long as the catalog; NULL without memory.
 */
const kerrspin_table *ks_catalog_keep(kerrspin_catalog *catalog, kerrspin_table *table);

#endif
