#include "detector/instrument.h"

#include <math.h>

double ks_averaged_sensitivity(double f, double arm, double links)
{
    const double transfer = KS_SPEED_OF_LIGHT / (2 * M_PI * arm);
    return 10 / (3 * arm * arm) * links * (1 + 0.6 * pow(f / transfer, 2));
}

double ks_metrology_noise(double f, double level)
{
    const double low = (2e-3 / f) * (2e-3 / f);
    return level * level * (1 + low * low);
}

double ks_acceleration_noise(double f)
{
    const double low = 4e-4 / f, high = (f / 8e-3) * (f / 8e-3);
    return 3e-15 * 3e-15 * (1 + low * low) * (1 + high * high);
}

double ks_heliocentric_sensitivity(double f, double arm, double metrology)
{
    const double cosine = cos(2 * M_PI * f * arm / KS_SPEED_OF_LIGHT);
    return ks_averaged_sensitivity(f, arm,
                                   ks_metrology_noise(f, metrology) + 2 * (1 + cosine * cosine) *
                                                                          ks_acceleration_noise(f) /
                                                                          pow(2 * M_PI * f, 4));
}

double ks_lisa_instrument(double f)
{
    return ks_heliocentric_sensitivity(f, KS_LISA_ARM, KS_LISA_METROLOGY);
}
