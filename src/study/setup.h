/* What a config asks for, in the terms of the layers below. */
#ifndef KS_SETUP_H
#define KS_SETUP_H

#include "config/config.h"
#include "inspiral/problem.h"

/* A config's single numbers, which a scan varies. NaN where a key has no value. */
typedef struct {
    double of[KEY_COUNT];
    bool turned; /* by ks_numbers_upright() */
} ks_numbers;

ks_numbers ks_numbers_from(const kerrspin_config *config);

/* FastEMRIWaveforms writes a retrograde equatorial orbit with a < 0. This turns such a source
 * upside down, about the axis phi = 0, and leaves any other as it is. */
ks_numbers ks_numbers_upright(const ks_numbers *numbers);

/* Checks the value, and drops those that it conflicts with. Put mu first. */
kerrspin_status ks_numbers_put(ks_numbers *numbers, ks_key key, double value,
                               kerrspin_error *error);

/* Refuses a config that lacks one of the keys from `first` to `last`. */
kerrspin_status ks_numbers_require(const ks_numbers *numbers, ks_key first, ks_key last,
                                   kerrspin_error *error);

double ks_numbers_or(const ks_numbers *numbers, ks_key key, double fallback);

/* The key that gives the start; KEY_P if there is none. */
ks_key ks_start_key(const ks_numbers *numbers);

/* These refuse what is missing, whatever the values. */
kerrspin_status ks_setup_require_orbit(const ks_numbers *numbers, kerrspin_error *error);
kerrspin_status ks_setup_require_problem(const ks_numbers *numbers, kerrspin_error *error);

/* e and x without p, from the keys that do not need it. */
kerrspin_elements ks_setup_shape(const ks_numbers *numbers);
kerrspin_status ks_setup_orbit(const ks_numbers *numbers, kerrspin_elements *orbit,
                               kerrspin_error *error);

/* Leaves out the list of output times. Where mu is to be solved for, or x together with p, it holds
 * a first guess. On failure `*culprit` is the key to blame. */
kerrspin_status ks_setup_problem(const kerrspin_config *config, const ks_numbers *given,
                                 ks_problem *problem, ks_key *culprit, kerrspin_error *error);

#endif
