/* The jumps that a run meets at its transient resonances (Berry et al., arXiv:1608.08951), and what
 * they do to its phases. */
#ifndef KS_JUMPS_H
#define KS_JUMPS_H

#include "inspiral/history.h"

/* Fills in the problem's resonances, and the crossings with their jumps. The table is at the
 * problem's a, and the problem has its starting p. */
kerrspin_status ks_jumps_solve(const kerrspin_table *table, int threads, ks_problem *problem,
                               ks_crossings *crossings, kerrspin_error *error);

typedef struct {
    double shift[3], bound[3]; /* resonance_shift, and the most that it could be */
} ks_resonance_shift;

/* After that, sets the crossings' phases too. */
kerrspin_status ks_resonance_shift_solve(const kerrspin_table *table, const ks_problem *problem,
                                         ks_crossings *crossings, ks_resonance_shift *found,
                                         kerrspin_error *error);

void ks_jumps_warn(const ks_crossings *crossings, const kerrspin_observer *observer);

#endif
