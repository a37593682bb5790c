/* Gravitational-wave amplitudes and fluxes, with their parts linear in the secondary's specific
 * spin s. Fluxes are losses of (E, Lz, K) in units of the mass ratio squared. */
#ifndef KERRSPIN_TEUKOLSKY_H
#define KERRSPIN_TEUKOLSKY_H

#include <kerrspin/orbit.h>

#define KERRSPIN_MIN_TOLERANCE 1e-12
#define KERRSPIN_MAX_TOLERANCE 1e-2
#define KERRSPIN_MAX_N 20000
#define KERRSPIN_MAX_K 400

typedef struct {
    double geodesic[3], spin[3];
} kerrspin_triples;

typedef struct {
    int l, m, n, k;
} kerrspin_mode_index;

/* Each pair is a value and its spin part; amplitudes are [value or spin part][real or imaginary].
 */
typedef struct {
    double omega[2], lambda[2], alpha[2];
    double amplitude_infinity[2][2], amplitude_horizon[2][2];
    kerrspin_triples infinity, horizon; /* of this mode alone, without its mirror image */
    double error;                       /* a bound on the amplitudes' relative error */
} kerrspin_mode;

/* Zero in any field selects its default. */
typedef struct {
    double tolerance;     /* relative, for each total flux and spin part; default 1e-8 */
    int threads;          /* default: every core */
    int max_l;            /* the last l solved; the rest is extrapolated. Default: as needed */
    kerrspin_gauge gauge; /* what the spin parts hold fixed; default: shifted constants */
} kerrspin_flux_options;

#define KERRSPIN_FLUX_OPTIONS_INIT                                                                 \
    {                                                                                              \
        0, 0, 0, KERRSPIN_SHIFTED                                                                  \
    }

typedef struct {
    kerrspin_triples infinity, horizon;
    kerrspin_triples forcing; /* f0 and f1: d(p, e^2, x)/dT at fixed shifted constants */
    double error;             /* the estimated relative error, in the sense of the tolerance */
    size_t modes;             /* how many were solved */
    int last_l;
} kerrspin_flux;

/* `options` may be NULL. In other gauges than the shifted one, a spin part's error is relative to
 * the larger of itself and its value in the shifted gauge. The result does not depend on the number
 * of threads. */
KERRSPIN_API kerrspin_status kerrspin_flux_solve(kerrspin_elements elements,
                                                 const kerrspin_flux_options *options,
                                                 kerrspin_flux *flux, kerrspin_error *error);

/* Solves `count` modes of one orbit, with amplitudes good to `tolerance` (0: as good as doubles
 * allow). Neighbours in the list that share l and m are solved together, which is fastest. */
KERRSPIN_API kerrspin_status kerrspin_modes_solve(kerrspin_elements elements, kerrspin_gauge gauge,
                                                  double tolerance, size_t count,
                                                  const kerrspin_mode_index *indices,
                                                  kerrspin_mode *modes, kerrspin_error *error);

#define KERRSPIN_DEFAULT_RESONANT_TOLERANCE 1e-4

/* On a resonant orbit the losses of (E, Lz, K) are mean + 2 first cos q, and further harmonics of
 * the resonant phase q that are under 1% of that one. */
typedef struct {
    double p, mean[3], first[3];
    double first_infinity[3][2], first_horizon[3][2]; /* real and imaginary; the latter cancel */
    double error;                                     /* the estimated relative error of `first` */
    size_t modes;
    int last_l;
    kerrspin_flux flux; /* the usual sum at that orbit */
} kerrspin_resonant_flux;

/* Solves for the p at which Omega_r : Omega_z is `ratio`. The tolerance is that of `first`, and has
 * the default above. `options` may be NULL. */
KERRSPIN_API kerrspin_status kerrspin_resonant_flux_solve(double a, double e, double x,
                                                          const int ratio[2],
                                                          const kerrspin_flux_options *options,
                                                          kerrspin_resonant_flux *flux,
                                                          kerrspin_error *error);

/* The instruction set in use: "avx512", "avx2" or "portable". The environment variable
 * KERRSPIN_SIMD selects a narrower one than the processor's best. */
KERRSPIN_API const char *kerrspin_simd_name(void);

#endif
