#include "forcing/scales.h"

/* Eq. (32). */
void ks_forcing_scales(const dual orbit[3], dual pole, dual scale[3], dual *spin_scale)
{
    const dual one = dual_constant(1), inverse_p = dual_div(one, orbit[0]);
    const dual roundness = dual_sub(one, dual_mul(orbit[1], orbit[1]));
    const dual ratio = dual_mul(roundness, dual_mul(inverse_p, inverse_p));
    const dual peters = dual_mul(ratio, dual_sqrt(ratio)); /* (1 - e^2)^(3/2) / p^3 */
    *spin_scale = dual_sqrt(inverse_p);
    scale[0] = dual_div(peters, pole);
    scale[1] = dual_mul(scale[0], dual_mul(orbit[1], inverse_p));
    scale[2] =
        dual_mul(dual_mul(peters, dual_mul(dual_sub(one, orbit[2]), dual_add(one, orbit[2]))),
                 dual_mul(*spin_scale, dual_mul(inverse_p, inverse_p)));
}

void ks_forcing_scale(kerrspin_elements orbit, const kerrspin_triples *forcing, double f0[3],
                      double f1[3])
{
    dual scale[3], spin_scale;
    ks_forcing_scales((const dual[3]){{orbit.p, 0}, {orbit.e, 0}, {orbit.x, 0}},
                      dual_constant(ks_pole(orbit)), scale, &spin_scale);
    for (int i = 0; i < 3; i++) {
        const double unit = scale[i].value * (i == 1 ? 2 * orbit.e : 1);
        f0[i] = unit == 0 ? 0 : forcing->geodesic[i] / unit;
        f1[i] = unit == 0 ? 0 : forcing->spin[i] / (unit * spin_scale.value);
    }
}
