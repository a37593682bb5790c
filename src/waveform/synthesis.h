/* The strain over one window of samples, within which every voice is a tone with a linear amplitude
 * and a quadratic phase. Times a Gaussian, such a tone has a Gaussian spectrum a few bins wide, eq.
 * (38). So the voices are added up in frequency, transformed once, and divided by the Gaussian
 * again. */
#ifndef KS_SYNTHESIS_H
#define KS_SYNTHESIS_H

#include "waveform/voices.h"

enum {
    KS_LEAST_TRANSFORM = 6, /* powers of 2; the largest fits the second-level cache */
    KS_MOST_TRANSFORM = 13,
    KS_WINDOW_SLACK = 2 /* the samples that a window may gain from a detector's motion */
};

/* The samples that a transform of 2^power points gives; the Gaussian falls off in the rest. */
static inline int ks_window_samples(int power)
{
    return 5 << (power - 3);
}

/* With that share of 5/8, the Gaussian's repeats are e^-precision below it at the window's ends. */
static inline double ks_gaussian_variance(int power, double precision)
{
    return (double)(1 << (2 * power)) * 3 / (16 * precision);
}

/* Sample j of a window is at the offset j - count/2. */
typedef struct {
    size_t first;
    int count, power, span;
    double progress[2]; /* at its first and last samples */
    double phase[3][3]; /* [power of the offset][r, z, phi] */
    double chirp; /* the most that any tone's frequency moves within the Gaussian, in its widths */
} ks_window;

/* A thread's tables and scratch memory, which it frees. It starts as zeros but for the precision.
 */
typedef struct {
    double precision; /* e-folds */
    void *tables[KS_MOST_TRANSFORM + 1], *spectrum;
} ks_synthesiser;

/* Writes all the window's samples. Returns false without memory. */
typedef bool ks_synthesis(ks_synthesiser *synthesiser, const ks_voices *voices,
                          const ks_window *window, double *h_plus, double *h_cross);

ks_synthesis ks_synthesise_portable, ks_synthesise_avx2, ks_synthesise_avx512;

#endif
