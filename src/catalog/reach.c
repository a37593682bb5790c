#include "catalog/reach.h"

#include "catalog/trace.h"

#include <stdlib.h>

/* A trace beyond the table's edge mostly lasts a little too long. It is short by at most the first
 * share, or the second if even the start is outside; p is good to a quarter of that. */
static const double inside_error = 0.02, outside_error = 0.1;

kerrspin_status ks_reach_estimate(kerrspin_catalog *catalog, const ks_problem *problem,
                                  ks_reach *reach, kerrspin_error *error)
{
    *reach = (ks_reach){false};
    if (!problem->backward || ks_is_open_ended(problem))
        return KERRSPIN_OK;
    kerrspin_table *model;
    KS_TRY(ks_catalog_nearest(catalog, problem->a, &model, error));
    ks_trace *trace = malloc(sizeof *trace);
    const kerrspin_status status =
        trace ? ks_trace_run(model, problem, trace, error) : KS_NO_MEMORY(error);
    if (status == KERRSPIN_OK && model && trace->cut_short) {
        const double *end = trace->end.y;
        const double doubt = kerrspin_table_margin(model, problem->p, problem->e, problem->x) > 0
                                 ? inside_error
                                 : outside_error;
        *reach = (ks_reach){
            (problem->stop.slow_time == 0 || (1 + doubt) * -end[3] < problem->stop.slow_time) &&
                (problem->stop.p == 0 || (1 + doubt / 4) * end[0] < problem->stop.p),
            -end[3] * kerrspin_slow_time_seconds(problem->M, problem->mu) / KERRSPIN_YEAR_SECONDS,
            end[0],
            end[0] > 0.99 * KERRSPIN_MAX_P ? "p = " KS_TEXT_OF(KERRSPIN_MAX_P)
                                           : "e = " KS_TEXT_OF(KERRSPIN_MAX_E)};
    }
    free(trace);
    kerrspin_table_free(model);
    return status;
}
