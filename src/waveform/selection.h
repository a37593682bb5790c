/* Chooses and solves the modes that matter to the strain of one orbit. */
#ifndef KS_SELECTION_H
#define KS_SELECTION_H

#include "waveform/multipoles.h"

#include <kerrspin/waveform.h>

#define KS_ROUGH_DERIVATIVE_ERROR 0.07
#define KS_FINE_DERIVATIVE_ERROR 1e-3

/* A mode that a user chose, under the voice of its entry. */
typedef struct {
    int l;
    ks_voice voice;
} ks_chosen_mode;

typedef struct {
    double omitted; /* the share of the power, averaged over the sky, that may be left out */
    int max_l, max_n;
    bool spherical;               /* the l of `chosen` and `max_l` */
    double spin;                  /* s */
    double sense;                 /* voices are labelled as on orbits with this sign of x */
    double derivative_error;      /* relative, between the two above; or 0 for no derivatives */
    const ks_chosen_mode *chosen; /* NULL to choose by power */
    size_t chosen_count;
    /* If not NULL, the power at each frequency in 1/M counts this many times. */
    double (*emphasis)(const void *context, double omega);
    /* If not NULL, this many times as much may be wrong at a value of the solver's variable. */
    double (*leniency)(const void *context, double progress);
    const void *context;
} ks_selection;

/* With `earlier`, its modes are solved and no others are sought. Free the multipoles whatever the
 * status. */
kerrspin_status ks_selection_solve(const ks_selection *selection, kerrspin_elements orbit,
                                   const ks_multipoles *earlier, ks_multipoles *multipoles,
                                   kerrspin_error *error);

/* Checks a user's modes and merges them with each other's mirror images. `chosen` has room for all.
 */
kerrspin_status ks_selection_choose(const kerrspin_waveform_options *options,
                                    kerrspin_elements orbit, ks_chosen_mode *chosen,
                                    size_t *chosen_count, kerrspin_error *error);

#endif
