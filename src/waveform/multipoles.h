/* The radiation of one orbit: each voice's amplitude 2 C+ S / omega^2 of eq. (34), as coefficients
 * of the spin-weighted spherical harmonics, which serve every observer. */
#ifndef KS_MULTIPOLES_H
#define KS_MULTIPOLES_H

#include "core/error.h"

#include <complex.h>
#include <kerrspin/orbit.h>
#include <stdint.h>

enum {
    KS_VOICE = 1,
    KS_MIRROR = 2
};

/* A voice and its mirror image (-m, -k, -n) share an entry, under the one whose first index other
 * than 0 is positive. `sides` says which of the two sound. */
typedef struct {
    int16_t m, k, n, sides;
} ks_voice;

/* C's own product tests for infinities, which costs more than the product. */
static inline double complex ks_times(double complex one, double complex other)
{
    return (creal(one) * creal(other) - cimag(one) * cimag(other)) +
           I * (creal(one) * cimag(other) + cimag(one) * creal(other));
}

/* Orders voices. */
static inline int64_t ks_voice_rank(ks_voice voice)
{
    return (((int64_t)voice.m * 65536 + voice.k) * 65536 + voice.n) * 4 + voice.sides;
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

/* Voices of one "chord" share a frequency, and interfere. Unless the orbit is coherent, each is a
 * chord of its own. Returns whether the mirror image is the one with the positive labels. */
static inline bool ks_chord_of(ks_voice voice, int sense, bool coherent, int chord[3])
{
    chord[0] = voice.n;
    chord[1] = voice.k + sense * voice.m;
    chord[2] = coherent ? 0 : voice.m;
    return ks_labels_compare(chord, (const int[3]){0}) < 0;
}

/* A waveform has the first channel alone. A Fisher matrix has its derivatives too. */
enum {
    KS_AMPLITUDE,
    KS_PER_SPIN,
    KS_PER_ELEMENT, /* a, p, e and x */
    KS_CHANNELS = KS_PER_ELEMENT + 4
};

typedef struct {
    ks_voice voice;
    int first, count; /* of its degrees */
    size_t offset;    /* of its coefficients, channel by channel */
} ks_multipole_entry;

/* A mode as it was solved, with its precisions in e-folds. */
typedef struct {
    int16_t l, m, k, n;
    float radial_precision, polar_precision, omega, weight;
} ks_solved_mode;

/* Floats keep seven digits, which is a mismatch of 1e-14. Differences under a plan would magnify
 * their rounding, so there `exact` takes the place of `coefficients`. */
typedef struct {
    size_t count, modes;
    int channels, last_degree;
    ks_multipole_entry *entries; /* in order of rank */
    float complex *coefficients;
    double complex *exact;
    kerrspin_elements orbit;
    size_t solved_count; /* a waveform keeps its modes, block by block, to serve as a plan */
    ks_solved_mode *solved;
} ks_multipoles;

/* Gathers terms of any voices, in any order. */
typedef struct {
    size_t count, capacity, used, room;
    struct ks_term *terms;
    double complex *values;
} ks_multipole_sum;

/* Returns room for the `count` values of a term, or NULL without memory. */
double complex *ks_multipole_sum_add(ks_multipole_sum *sum, ks_voice voice, int channel, int first,
                                     int count);

/* Adds some earlier terms again, times a factor, to another channel. Returns false without memory.
 */
bool ks_multipole_sum_repeat(ks_multipole_sum *sum, size_t first, size_t count, int channel,
                             double factor);

/* Adds up each voice's terms, but for those of further channels. Free both whatever the status. */
kerrspin_status ks_multipole_sum_finish(ks_multipole_sum *sum, int channels, bool rounded,
                                        ks_multipoles *multipoles, kerrspin_error *error);
void ks_multipole_sum_free(ks_multipole_sum *sum);
void ks_multipoles_free(ks_multipoles *multipoles);

#endif
