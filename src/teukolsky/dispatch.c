/* Chooses the kernel for this processor, and feeds it batches. */
#include "teukolsky/kernel.h"

#include "core/parallel.h"

#include <kerrspin/teukolsky.h>
#include <stdlib.h>
#include <string.h>

const ks_kernel *ks_kernel_select(void)
{
    static const ks_kernel portable = {"portable", KS_PORTABLE_LANES, ks_solve_batch_portable,
                                       ks_interpolate_batch_portable};
#ifdef KERRSPIN_X86_KERNELS
    static const ks_kernel avx2 = {"avx2", 4, ks_solve_batch_avx2, ks_interpolate_batch_avx2};
    static const ks_kernel avx512 = {"avx512", 8, ks_solve_batch_avx512,
                                     ks_interpolate_batch_avx512};
    const char *wanted = getenv("KERRSPIN_SIMD");
    if (wanted && strcmp(wanted, portable.name) == 0)
        return &portable;
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        !(wanted && strcmp(wanted, avx2.name) == 0))
        return &avx512;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return &avx2;
#endif
    return &portable;
}

const char *kerrspin_simd_name(void)
{
    return ks_kernel_select()->name;
}

kerrspin_status ks_kernel_run(const ks_kernel *kernel, bool interpolate, ks_workspace *workspace,
                              int l, int m, int count, const ks_mode_spec *specs,
                              ks_mode_result *results, kerrspin_error *error)
{
    for (int first = 0; first < count; first += kernel->lanes) {
        KS_TRY(ks_check_interrupt(error));
        const int size = count - first < kernel->lanes ? count - first : kernel->lanes;
        const kerrspin_status status = (interpolate ? kernel->interpolate : kernel->solve)(
            workspace, l, m, size, specs + first, results + first);
        if (status == KERRSPIN_NO_MEMORY)
            return KS_NO_MEMORY(error);
        if (status != KERRSPIN_OK)
            return KS_FAIL(error, status,
                           "the modes near (l, m, n, k) = (%d, %d, %d, %d) oscillate too fast to "
                           "be resolved",
                           l, m, specs[first].n, specs[first].k);
    }
    return KERRSPIN_OK;
}

void ks_amplitude(const ks_geodesic *g, int m, const ks_mode_result *result, int boundary,
                  dual parts[2])
{
    const double a = g->elements.a;
    const dual theta = dual_sub(dual_scale(ks_tortoise(g, g->r[1]), result->omega),
                                dual_constant(m * ks_dragging(g, g->r[1])));
    const dual angle =
        boundary == KS_INFINITY
            ? dual_neg(theta)
            : dual_sub(theta, dual_constant(
                                  m * (a / 2 + a / g->r_plus * log((g->r_plus - g->r_minus) / 2))));
    const double cosine = cos(angle.value), sine = sin(angle.value);
    const dual re = result->amplitude[boundary][0], im = result->amplitude[boundary][1];
    const dual turn_re = {cosine, -sine * angle.slope}, turn_im = {sine, cosine * angle.slope};
    parts[0] = dual_sub(dual_mul(re, turn_re), dual_mul(im, turn_im));
    parts[1] = dual_add(dual_mul(re, turn_im), dual_mul(im, turn_re));
}
