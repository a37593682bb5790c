/* The state within one step of the solver. */
#ifndef KS_DENSE_H
#define KS_DENSE_H

#include "inspiral/equations.h"

enum {
    KS_MOST_ORDER = 10, /* of CVODE's Adams methods; higher ones are too unstable to gain */
    KS_DENSE_WIDTH = (KS_STATE_SIZE + 3) / 4 * 4 /* whole vectors of four */
};

/* A Taylor series in the solver's variable, about the step's end. */
typedef struct {
    double origin, length;
    int order;
    double term[KS_MOST_ORDER + 1][KS_DENSE_WIDTH];
} ks_dense_step;

typedef struct {
    double state[KS_DENSE_WIDTH], rates[KS_DENSE_WIDTH];
    double chirp;          /* d(Omega_phi)/dT */
    double progress, pace; /* the solver's variable, and the slow time per unit of it */
} ks_dense_point;

/* Where the solver's variable is `offset` from `origin`. */
void ks_dense_at(const ks_dense_step *step, double offset, ks_dense_point *point);

/* At a slow time within the step. `offset` holds a guess for the solver's variable less `origin`,
 * and receives its value. */
void ks_dense_evaluate(const ks_dense_step *step, double time, double *offset,
                       ks_dense_point *point);

#endif
