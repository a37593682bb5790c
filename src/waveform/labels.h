/* The labels (m, k, n) of a voice: all the modes of one frequency, summed over l (Drasco and
 * Hughes, arXiv:gr-qc/0509101). */
#ifndef KS_LABELS_H
#define KS_LABELS_H

#include <complex.h>
#include <stdbool.h>
#include <stdint.h>

/* The voices that matter have labels up to about this. */
#define KS_USUAL_LABEL 4.0

enum {
    KS_VOICE = 1,
    KS_MIRROR = 2
};

/* A voice and its mirror image (-m, -k, -n) share an entry, under the one whose first index other
 * than 0 is positive. `sides` says which of the two are there. */
typedef struct {
    int16_t m, k, n, sides;
} ks_voice;

/* Unlike re + I * im, this multiplies nothing. */
static inline double complex ks_complex(double re, double im)
{
    return (union {
               double parts[2];
               double complex whole;
           }){{re, im}}
        .whole;
}

/* C's own product tests for infinities, which costs more than the product. */
static inline double complex ks_times(double complex one, double complex other)
{
    return ks_complex(creal(one) * creal(other) - cimag(one) * cimag(other),
                      creal(one) * cimag(other) + cimag(one) * creal(other));
}

/* Orders voices. */
static inline int64_t ks_voice_rank(ks_voice voice)
{
    return (((int64_t)voice.m * 65536 + voice.k) * 65536 + voice.n) * 4 + voice.sides;
}

/* For qsort() and bsearch(), on lists whose items begin with their voices. */
static inline int ks_voices_compare(const void *left, const void *right)
{
    const int64_t one = ks_voice_rank(*(const ks_voice *)left),
                  other = ks_voice_rank(*(const ks_voice *)right);
    return (one > other) - (one < other);
}

/* Its phase or its frequency, from the orbit's (r, z, phi). */
static inline double ks_voice_dot(ks_voice voice, const double values[3])
{
    return voice.n * values[0] + voice.k * values[1] + voice.m * values[2];
}

/* The entry of (m, k, n), and whether that is the entry's mirror image. */
static inline ks_voice ks_voice_entry(int m, int k, int n, bool *mirrored)
{
    *mirrored = m ? m < 0 : k ? k < 0 : n <= 0;
    const int sign = *mirrored ? -1 : 1;
    return (ks_voice){(int16_t)(sign * m), (int16_t)(sign * k), (int16_t)(sign * n), 0};
}

/* Orders triples of labels. */
static inline int ks_labels_compare(const int one[3], const int other[3])
{
    return one[0] != other[0]   ? one[0] - other[0]
           : one[1] != other[1] ? one[1] - other[1]
                                : one[2] - other[2];
}

#endif
