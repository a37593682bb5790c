/* What a detector can measure of a source. kerrspin_source_measure() makes a measurement, and
 * docs/fisher.md has the method and its limits. */
#ifndef KERRSPIN_INFERENCE_H
#define KERRSPIN_INFERENCE_H

#include <kerrspin/detector.h>

typedef struct kerrspin_measurement kerrspin_measurement;

typedef struct {
    size_t parameters; /* free or not */
    double snr, distance_gpc;
    double sigma_chi_error;   /* an estimate of the numerical error of chi's sigma */
    double mismatch;          /* between the waveforms with and without the spin */
    double residual_mismatch; /* that a fit without the spin leaves */
    bool bias_is_linear;      /* small enough for that and the biases, which are of linear order */
    double unheard_share;     /* of snr^2, outside the noise's range if it went on level there */
    double duration_seconds;
    kerrspin_stop stop;
    size_t modes, nodes;  /* as a waveform's */
    double sky_area_deg2; /* that holds the source at 90%; NaN unless qS and phiS are free */
    /* The same for a fit without the jumps at resonances; NaN unless resonances.jumps asks for
     * them. */
    double jump_residual_mismatch;
    bool jump_bias_is_linear;
} kerrspin_measurement_info;

KERRSPIN_API const kerrspin_measurement_info *
kerrspin_measurement_describe(const kerrspin_measurement *measurement);

typedef enum {
    KERRSPIN_MEASURED,
    KERRSPIN_UNCONSTRAINED, /* free, but with an error wider than its whole range */
    KERRSPIN_LEFT_OUT,      /* the signal says next to nothing of it */
    KERRSPIN_FIXED          /* taken as known */
} kerrspin_role;

/* All but `value` is NaN for a parameter that is left out or fixed. */
typedef struct {
    const char *name;
    kerrspin_role role;
    double value, sigma;
    double bias; /* fitted less true, from a fit without the spin; NaN for chi */
    const double *fisher, *covariance; /* its row of each matrix, over all the parameters */
    double jump_bias; /* from a fit without the jumps at resonances, or NaN as above */
} kerrspin_estimate;

/* NULL past the last. */
KERRSPIN_API const kerrspin_estimate *
kerrspin_measurement_parameter(const kerrspin_measurement *measurement, size_t index);

KERRSPIN_API void kerrspin_measurement_free(kerrspin_measurement *measurement);

#endif
