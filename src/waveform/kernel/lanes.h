/* Voices in the lanes of vectors. */
#ifndef KS_LANES_H
#define KS_LANES_H

#include "teukolsky/kernel/simd.h"
#include "waveform/voices.h"

/* (n, k, m), which go with the phases (r, z, phi). */
INLINE void load_labels(const ks_voice *voices, vec labels[3])
{
    for (int lane = 0; lane < KERNEL_LANES; lane++) {
        labels[0][lane] = voices[lane].n;
        labels[1][lane] = voices[lane].k;
        labels[2][lane] = voices[lane].m;
    }
}

INLINE vec labels_dot(const vec labels[3], const double values[3])
{
    return labels[0] * values[0] + labels[1] * values[1] + labels[2] * values[2];
}

/* One component: the voice, and the conjugate of its mirror image. */
INLINE void load_amplitudes(const ks_voices *voices, int component, const double *basis,
                            size_t first, cvec amplitude[2])
{
    const double *row = ks_voices_row(voices, component, 0, 0) + first;
    vec sums[KS_VOICE_PARTS] = {{0}};
    for (int node = 0; node < voices->nodes; node++)
#pragma GCC unroll 4
        for (int part = 0; part < KS_VOICE_PARTS; part++, row += voices->stride) {
            sums[part] += basis[node] * load(row);
            __builtin_prefetch(row +
                               KS_BATCH); /* the rows are too many for the processor to foresee */
        }
    amplitude[0] = (cvec){sums[0], sums[1]};
    amplitude[1] = (cvec){sums[2], -sums[3]};
}

#endif
