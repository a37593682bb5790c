/* How the spinning body's orbit and phases at a fixed time depend on the parameters: the
 * variational equations of eq. (41), solved along its track by Gauss collocation. */
#ifndef KS_SENSITIVITY_H
#define KS_SENSITIVITY_H

#include "inference/parameters.h"
#include "inference/quadrature.h"

enum {
    KS_CAUSES = 6 /* a, p, e, x, s, and the mass ratio in a table's other 1PA terms */
};

typedef struct {
    const ks_history *history;
    const kerrspin_table *table;
    const kerrspin_table *neighbours[2]; /* at a lower and a higher a; NULL if a is not varied */
    bool rival;                          /* use the tables' rival fits */
    double state[6][KS_CAUSES];          /* d(p, e, x, eps Phi) at a fixed slow time */
} ks_sensitivity;

/* Sets the state at t = 0. */
kerrspin_status ks_sensitivity_start(ks_sensitivity *sensitivity, kerrspin_error *error);

/* Moves over one piece, of that length in the solver's variable, and gives each point's Jacobian,
 * but for the observer's angles.
 */
kerrspin_status ks_sensitivity_advance(ks_sensitivity *sensitivity, const ks_gauss_rule *rule,
                                       double length, const ks_track_point points[KS_GAUSS_POINTS],
                                       ks_jacobian jacobians[KS_GAUSS_POINTS],
                                       kerrspin_error *error);

#endif
