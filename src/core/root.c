#include "core/root.h"

#include <gsl/gsl_errno.h>
#include <gsl/gsl_roots.h>

enum {
    MOST_ITERATIONS = 200
};

kerrspin_status ks_root_find(double (*function)(double, void *), void *context, double low,
                             double high, double tolerance, double *root, kerrspin_error *error)
{
    ks_gsl_enter();
    gsl_root_fsolver *solver = gsl_root_fsolver_alloc(gsl_root_fsolver_brent);
    if (!solver) {
        ks_gsl_leave();
        return KS_NO_MEMORY(error);
    }
    gsl_function wrapped = {function, context};
    int code = gsl_root_fsolver_set(solver, &wrapped, low, high);
    bool converged = false;
    for (int i = 0; i < MOST_ITERATIONS && code == GSL_SUCCESS && !converged; i++) {
        code = gsl_root_fsolver_iterate(solver);
        *root = gsl_root_fsolver_root(solver);
        converged =
            gsl_root_fsolver_x_upper(solver) - gsl_root_fsolver_x_lower(solver) <= tolerance;
    }
    gsl_root_fsolver_free(solver);
    ks_gsl_leave();
    if (code != GSL_SUCCESS || !converged)
        return KS_FAIL(error, KERRSPIN_NOT_CONVERGED, "no root was found between %g and %g", low,
                       high);
    return KERRSPIN_OK;
}
