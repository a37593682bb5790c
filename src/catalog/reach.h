/* How far back a run can go before e or p passes its limit, found without solving any flux. */
#ifndef KS_REACH_H
#define KS_REACH_H

#include "catalog/catalog.h"

typedef struct {
    bool falls_short; /* clearly so, of the run's stop; only then is the rest set */
    double years, p;  /* about where it ends */
    const char *limit;
} ks_reach;

/* A run with no stop goes as far as its table, and no fluxes take it further. */
static inline bool ks_is_open_ended(const ks_problem *problem)
{
    return problem->backward && problem->stop.slow_time == 0 && problem->stop.p == 0;
}

kerrspin_status ks_reach_estimate(kerrspin_catalog *catalog, const ks_problem *problem,
                                  ks_reach *reach, kerrspin_error *error);

#endif
