#include "inference/measurement.h"

#include <stdlib.h>

static kerrspin_role role_of(const kerrspin_measurement *measurement, int parameter)
{
    if (measurement->free >> parameter & 1)
        return measurement->unconstrained >> parameter & 1 ? KERRSPIN_UNCONSTRAINED
                                                           : KERRSPIN_MEASURED;
    return measurement->left_out >> parameter & 1 ? KERRSPIN_LEFT_OUT : KERRSPIN_FIXED;
}

void ks_measurement_publish(kerrspin_measurement *measurement)
{
    measurement->info.parameters = KS_PARAMETERS;
    for (int i = 0; i < KS_PARAMETERS; i++)
        measurement->estimates[i] =
            (kerrspin_estimate){kerrspin_parameter_name((kerrspin_parameter)i),
                                role_of(measurement, i),
                                measurement->value[i],
                                measurement->sigma[i],
                                measurement->bias[i],
                                measurement->fisher[i],
                                measurement->covariance[i]};
}

const kerrspin_measurement_info *
kerrspin_measurement_describe(const kerrspin_measurement *measurement)
{
    return &measurement->info;
}

const kerrspin_estimate *kerrspin_measurement_parameter(const kerrspin_measurement *measurement,
                                                        size_t index)
{
    return index < measurement->info.parameters ? &measurement->estimates[index] : NULL;
}

void kerrspin_measurement_free(kerrspin_measurement *measurement)
{
    free(measurement);
}
