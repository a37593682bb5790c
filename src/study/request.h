/* What a config asks for, in the terms of the layers below. */
#ifndef KS_REQUEST_H
#define KS_REQUEST_H

#include "study/config.h"

/* A config's single numbers, which a scan varies. NaN where a key has no value. */
typedef struct {
    double of[KEY_COUNT];
} ks_numbers;

ks_numbers ks_numbers_from(const kerrspin_config *config);

/* Checks the value, and drops any other way of giving the start. */
kerrspin_status ks_numbers_put(ks_numbers *numbers, ks_key key, double value,
                               kerrspin_error *error);

/* Refuses a config that lacks one of the keys from `first` to `last`. */
kerrspin_status ks_numbers_require(const ks_numbers *numbers, ks_key first, ks_key last,
                                   kerrspin_error *error);

kerrspin_status ks_request_orbit(const ks_numbers *numbers, kerrspin_elements *orbit,
                                 kerrspin_error *error);

/* Leaves out the list of output times. On failure `*culprit` is the key to blame. */
kerrspin_status ks_request_problem(const kerrspin_config *config, const ks_numbers *numbers,
                                   kerrspin_problem *problem, ks_key *culprit,
                                   kerrspin_error *error);

/* The key that gives the start. */
ks_key ks_start_key(const ks_numbers *numbers);

struct kerrspin_source {
    double tolerance, order;
    kerrspin_table *table; /* one or the other */
    kerrspin_catalog *catalog;
};

/* Close the source whatever the status. */
kerrspin_status ks_source_open(const kerrspin_config *config, const ks_numbers *numbers,
                               const kerrspin_observer *observer, kerrspin_source *source,
                               kerrspin_error *error);
void ks_source_close(kerrspin_source *source);
kerrspin_status ks_source_solve(const kerrspin_source *source, const kerrspin_problem *problem,
                                bool may_build, kerrspin_inspiral *inspiral,
                                const kerrspin_table **table, kerrspin_error *error);

/* As kerrspin_run_solve(), giving back the problem without its output times. `adjust` may be
 * NULL, or changes the problem before it is solved. */
kerrspin_status ks_run_solve(const kerrspin_config *config, const kerrspin_observer *observer,
                             void (*adjust)(kerrspin_problem *), kerrspin_problem *problem,
                             kerrspin_run *run, kerrspin_error *error);

#endif
