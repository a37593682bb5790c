/* The mode solver. It is compiled once per instruction set, and solves one mode per SIMD lane. */
#ifndef KS_KERNEL_H
#define KS_KERNEL_H

#include "teukolsky/workspace.h"

#include <kerrspin/teukolsky.h>

enum {
    KS_INFINITY,
    KS_HORIZON,
    KS_BOUNDARIES
};

/* Lanes of the portable kernel. With 8, it tests the AVX-512 kernel's layout on any processor. */
#ifndef KS_PORTABLE_LANES
#define KS_PORTABLE_LANES 2
#endif

/* Precision is counted in e-folds below the size of the integrand. */
#define KS_LEAST_PRECISION 4.0
#define KS_FULL_PRECISION 35.0

typedef struct {
    int n, k;
    double radial_precision, polar_precision;
    /* For interpolated modes alone: the error in Z that interpolation may add. */
    double allowed_error;
} ks_mode_spec;

/* Spheroidal harmonics mix degrees this far apart by less than 1e-9, up to a omega of about l/2. */
enum {
    KS_MIXING_REACH = 20
};

/* A spheroidal harmonic's coefficients on the spherical ones. */
typedef struct {
    int first, count;
    dual of[2 * KS_MIXING_REACH + 1];
} ks_mixing;

typedef struct {
    dual omega, lambda, alpha;
    dual amplitude[KS_BOUNDARIES][2]; /* real and imaginary, without ks_amplitude()'s phase */
    dual Z[KS_BOUNDARIES];
    /* |Z| if nothing cancelled in the radial average, and the further factor if nothing cancelled
     * in the polar one. These, with the precisions used, bound the error. */
    double gross[KS_BOUNDARIES], polar_loss;
    double radial_precision, polar_precision;
    bool unresolved;  /* interpolation could not meet the allowed error */
    ks_mixing mixing; /* if the workspace wants it */
} ks_mode_result;

/* Solves up to `lanes` modes of one (l, m), none of them static. */
typedef kerrspin_status ks_batch_solver(ks_workspace *workspace, int l, int m, int count,
                                        const ks_mode_spec *specs, ks_mode_result *results);

typedef struct {
    const char *name;
    int lanes;
    ks_batch_solver *solve;
    /* Gives no amplitudes, and takes the radial solutions of positive frequencies from the
     * workspace's panels. Call ks_workspace_begin_block() whenever l or m changes. */
    ks_batch_solver *interpolate;
} ks_kernel;

ks_batch_solver ks_solve_batch_portable, ks_solve_batch_avx2, ks_solve_batch_avx512;
ks_batch_solver ks_interpolate_batch_portable, ks_interpolate_batch_avx2,
    ks_interpolate_batch_avx512;

/* The amplitude at a boundary, as real and imaginary parts. The kernel leaves out the phase of the
 * radial solutions at periapsis, as fluxes need none. */
void ks_amplitude(const ks_geodesic *g, int m, const ks_mode_result *result, int boundary,
                  dual parts[2]);

kerrspin_status ks_mode_index_check(kerrspin_mode_index index, kerrspin_error *error);

const ks_kernel *ks_kernel_select(void);

/* Of any function that is compiled for each instruction set, the one that goes with that kernel. */
#ifdef KERRSPIN_X86_KERNELS
#define KS_KERNEL_OF(name)                                                                         \
    (ks_kernel_select()->solve == ks_solve_batch_portable ? name##_portable                        \
     : ks_kernel_select()->solve == ks_solve_batch_avx2   ? name##_avx2                            \
                                                          : name##_avx512)
#else
#define KS_KERNEL_OF(name) name##_portable
#endif

/* Solves any number of modes of one (l, m). Neighbours in frequency should be adjacent. */
kerrspin_status ks_kernel_run(const ks_kernel *kernel, bool interpolate, ks_workspace *workspace,
                              int l, int m, int count, const ks_mode_spec *specs,
                              ks_mode_result *results, kerrspin_error *error);

#endif
