/* Voices in the lanes of vectors. */
#ifndef KS_LANES_H
#define KS_LANES_H

#include "teukolsky/kernel/simd.h"
#include "waveform/voices.h"

#include <string.h>

INLINE vec load(const double *values)
{
    vec result;
    memcpy(&result, values, sizeof result);
    return result;
}

INLINE void store(double *values, vec f)
{
    memcpy(values, &f, sizeof f);
}

INLINE cvec c_sub(cvec f, cvec g)
{
    return (cvec){f.re - g.re, f.im - g.im};
}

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

/* The series on two bases, as [the voice, or the conjugate of its mirror image][basis]. */
INLINE void load_amplitudes(const ks_voices *voices, const double basis[2][KS_SPAN_NODES],
                            size_t first, cvec amplitude[2][2])
{
    vec sums[2][KS_VOICE_PARTS] = {{{0}}};
    for (int c = 0; c < voices->terms; c++)
#pragma GCC unroll 4
        for (int part = 0; part < KS_VOICE_PARTS; part++) {
            const vec term = load(ks_voices_row(voices, KS_AMPLITUDE, c, part) + first);
            sums[0][part] += basis[0][c] * term;
            sums[1][part] += basis[1][c] * term;
        }
    for (int i = 0; i < 2; i++) {
        amplitude[0][i] = (cvec){sums[i][0], sums[i][1]};
        amplitude[1][i] = (cvec){sums[i][2], -sums[i][3]};
    }
}

#endif
