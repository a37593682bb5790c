/* What an inspiral is asked, its checks, and the states that it starts from. */
#ifndef KS_PROBLEM_H
#define KS_PROBLEM_H

#include "core/error.h"

#include <kerrspin/inspiral.h>

/* The library's own form of kerrspin_problem, which describes the members that they share. That one
 * is frozen, and this one grows. */
typedef struct {
    double M, mu, redshift; /* the masses are as the observer sees them: times 1 + redshift */
    double a, chi, p, e, x, phase[3];
    kerrspin_gauge match, gauge;
    bool backward;
    double plunge_slow_time;
    struct {
        double slow_time, p, separatrix_gap;
    } stop;
    double rtol;

    const double *times;
    size_t time_count;
    double step;
    size_t samples;
    int harmonic[3];
    bool phase_shifts, spinning, error_estimate, self_force;
} ks_problem;

ks_problem ks_problem_default(void);

/* Offsets in the state. Phases are times the mass ratio; the last two triples are d/ds at
 * fixed slow time. */
enum {
    KS_ORBIT = 0,
    KS_PHASE = 3,
    KS_TIME = 6,
    KS_ORBIT_SHIFT = 7,
    KS_PHASE_SHIFT = 10,
    KS_STATE_SIZE = 13
};

/* Everything that can be checked without a table. */
kerrspin_status ks_problem_check(const ks_problem *problem, kerrspin_error *error);

static inline kerrspin_elements ks_problem_orbit(const ks_problem *problem)
{
    return (kerrspin_elements){problem->a, problem->p, problem->e, problem->x};
}

typedef struct {
    double reference[KS_STATE_SIZE]; /* with its derivatives in s */
    double spinning[KS_STATE_SIZE];
} ks_start;

kerrspin_status ks_problem_start(const ks_problem *problem, ks_start *start, kerrspin_error *error);

#endif
