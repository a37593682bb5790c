/* Normal deviates, by the method of Box and Muller (1958). */
#include "detector/realisation.h"
#include "teukolsky/kernel/simd.h"

void KERNEL_NAME(ks_draw_normals)(uint64_t origin, size_t count, const double *sigma,
                                  double complex *values)
{
    for (size_t first = 0; first < count; first += KERNEL_LANES) {
        double *pairs = (double *)(values + first);
        double uniform[2][KERNEL_LANES]; /* whole numbers below 2^53 */
#pragma GCC unroll 16
        for (size_t i = 0; i < 2 * (size_t)KERNEL_LANES; i++)
            uniform[i % 2][i / 2] = (double)(int64_t)(ks_splitmix(origin + 2 * first + i) >> 11);
        const vec radius = vsqrt(-2 * vlog((load(uniform[0]) + 1) * 0x1p-53));
        const cvec pair = c_scale(unit_phase(load(uniform[1]) * (2 * M_PI * 0x1p-53)),
                                  radius * load(sigma + first));
#pragma GCC unroll 8
        for (size_t lane = 0; lane < KERNEL_LANES; lane++) {
            pairs[2 * lane] = pair.re[lane];
            pairs[2 * lane + 1] = pair.im[lane];
        }
    }
}
