/* When a run's results deserve a warning. */
#ifndef KS_WARNINGS_H
#define KS_WARNINGS_H

#include "inspiral/errors.h"

/* In radians. The estimate is cautious, so below this the real error seldom reaches a radian. */
#define KS_LARGE_PHASE_ERROR 2.0

/* Whether the match moves the spinning body's start by far more than the size of its spin. If so,
 * `moved` receives its (p, e, x). `p` is the reference's. */
bool ks_match_strays(const ks_problem *problem, double p, double moved[3]);

void ks_inspiral_warn(const kerrspin_inspiral *inspiral, const ks_problem *problem,
                      const kerrspin_observer *observer);

#endif
