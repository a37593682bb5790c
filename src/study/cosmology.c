#include "study/cosmology.h"

#include <gsl/gsl_integration.h>
#include <math.h>

/* Planck Collaboration, arXiv:1807.06209, with lensing and baryon acoustic oscillations. */
static const double hubble_km_s_mpc = 67.66, matter = 0.3111;

/* dz/E(z), per unit of ln(1 + z). */
static double comoving_rate(double log_expansion, void *context)
{
    (void)context;
    const double expansion = exp(log_expansion);
    return expansion / sqrt(matter * pow(expansion, 3) + 1 - matter);
}

kerrspin_status ks_luminosity_distance(double redshift, double *gpc, kerrspin_error *error)
{
    const double hubble_gpc = 299.792458 / hubble_km_s_mpc;
    gsl_integration_glfixed_table *rule = gsl_integration_glfixed_table_alloc(64); /* built in */
    if (!rule)
        return KS_NO_MEMORY(error);
    *gpc = (1 + redshift) * hubble_gpc *
           gsl_integration_glfixed(&(gsl_function){comoving_rate, NULL}, 0, log1p(redshift), rule);
    gsl_integration_glfixed_table_free(rule);
    return KERRSPIN_OK;
}
