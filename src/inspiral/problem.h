/* Checking a problem, and the states that it starts from. */
#ifndef KS_PROBLEM_H
#define KS_PROBLEM_H

#include "inspiral/equations.h"

/* Everything that can be checked without a table. */
kerrspin_status ks_problem_check(const kerrspin_problem *problem, kerrspin_error *error);

static inline kerrspin_elements ks_problem_orbit(const kerrspin_problem *problem)
{
    return (kerrspin_elements){problem->a, problem->p, problem->e, problem->x};
}

typedef struct {
    double reference[KS_STATE_SIZE]; /* with its derivatives in s */
    double spinning[KS_STATE_SIZE];
} ks_start;

kerrspin_status ks_problem_start(const kerrspin_problem *problem, ks_start *start,
                                 kerrspin_error *error);

#endif
