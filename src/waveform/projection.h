/* From multipoles to what one observer receives: eqs. (34) and (35). */
#ifndef KS_PROJECTION_H
#define KS_PROJECTION_H

#include "teukolsky/kernel.h"
#include "waveform/multipoles.h"

enum {
    KS_VOICE_PARTS = 4 /* real and imaginary, of the voice and of its mirror image */
};

typedef struct {
    double theta, phi;
    double complex factor;
} ks_direction;

/* The recurrences of the harmonics, which serve every direction. They start as zeros. */
typedef struct {
    int most_m, last_degree;
    ks_basis *of; /* from the lowest m */
} ks_harmonic_bases;

/* The first makes room for a batch, and the second then prepares them. Free `of` afterwards. */
void ks_bases_include(ks_harmonic_bases *bases, const ks_voice_batch *batch);
kerrspin_status ks_bases_prepare(ks_harmonic_bases *bases, kerrspin_error *error);

/* The harmonic of degree j is `turn` times the j-th of the `values`. */
typedef struct {
    double complex turn;
    double values[KERRSPIN_MAX_L + KS_MIXING_REACH + 1];
} ks_harmonics;

/* Those of each m, from the lowest; NULL without memory. Free them afterwards. */
ks_harmonics *ks_harmonics_tabulate(const ks_harmonic_bases *bases, ks_direction direction);

/* `at_zero` points to the harmonics of m = 0. */
typedef void ks_projection(const ks_voice_batch *batch, int component, const ks_harmonics *at_zero,
                           ks_lanes parts[KS_VOICE_PARTS]);
ks_projection ks_project_portable, ks_project_avx2, ks_project_avx512;

#endif
