/* The strain over one window of samples, by the Gaussian gridding of the non-uniform Fourier
 * transform (Dutt and Rokhlin 1993). Within a window every voice has a linear amplitude and a
 * quadratic phase. Times a Gaussian, it has a Gaussian spectrum a few bins wide, eq. (38). So the
 * voices are added up in frequency, transformed once, and divided by the Gaussian again. */
#ifndef KS_SYNTHESIS_H
#define KS_SYNTHESIS_H

#include "waveform/fft.h"
#include "waveform/voices.h"

enum {
    KS_MOST_TRANSFORM = 13, /* as a power of 2; it fits the second-level cache */
    KS_MOST_BINS = 80,      /* that a voice covers, at any precision */
    KS_WINDOW_SLACK = 2     /* the samples that a window may gain from a detector's motion */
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

/* The bins to each side of a voice. Dividing by the Gaussian magnifies what is cut off by 0.26 of
 * the precision, and a chirp widens it. */
static inline int ks_gaussian_reach(double precision, double chirp)
{
    const int reach = (int)(precision * sqrt(2.52 * 16 / 3 * (1 + chirp * chirp)) / (2 * M_PI));
    return reach < KS_MOST_BINS / 2 ? reach : KS_MOST_BINS / 2 - 1;
}

/* Sample j of a window is at the offset j - count/2. */
typedef struct {
    size_t first;
    int count, power, span;
    double progress[2]; /* at its first and last samples */
    double phase[3][3]; /* [power of the offset][r, z, phi] */
    double chirp; /* the most that any voice's frequency moves within the Gaussian, in its widths */
} ks_window;

typedef struct {
    ks_fft fft;
    double *inverse_gaussian; /* by the size of the offset */
} ks_window_tables;

/* Those of each size that has been asked for. It starts as zeros but for the precision. */
typedef struct {
    double precision; /* e-folds */
    ks_window_tables of[KS_MOST_TRANSFORM + 1];
} ks_window_cache;

/* NULL without memory. */
const ks_window_tables *ks_window_tables_of(ks_window_cache *cache, int power);
void ks_window_cache_free(ks_window_cache *cache);

/* A thread's tables and scratch memory, which it frees. */
typedef struct {
    ks_window_cache tables;
    void *spectrum;
} ks_synthesiser;

/* Writes all the window's samples. Returns false without memory. */
typedef bool ks_synthesis(ks_synthesiser *synthesiser, const ks_voices *voices,
                          const ks_window *window, double *h_plus, double *h_cross);

ks_synthesis ks_synthesise_portable, ks_synthesise_avx2, ks_synthesise_avx512;

#endif
