/* The radiation of one orbit: each voice's amplitude 2 C+ S / omega^2 of eq. (34), as coefficients
 * of the spin-weighted spherical harmonics, which serve every observer. */
#ifndef KS_MULTIPOLES_H
#define KS_MULTIPOLES_H

#include "core/error.h"
#include "waveform/labels.h"

#include <kerrspin/orbit.h>

/* A waveform has the first component alone. A Fisher matrix has its derivatives too. */
enum {
    KS_AMPLITUDE,
    KS_PER_SPIN,
    KS_PER_ELEMENT, /* a, p, e and x */
    KS_COMPONENTS = KS_PER_ELEMENT + 4
};

enum {
    KS_BATCH = 16 /* voices; they fill the widest vector of floats */
};

typedef double ks_lanes[KS_BATCH];

/* Voices of one m. Those beyond `count` have no sides, and are 0. */
typedef struct {
    ks_voice voices[KS_BATCH];
    int count, components, first_degree, degrees;
    ks_lanes (*values)[2]; /* [component][degree], real and imaginary */
} ks_voice_batch;

static inline ks_lanes *ks_batch_row(const ks_voice_batch *batch, int component, int degree)
{
    return batch->values[component * batch->degrees + degree - batch->first_degree];
}

/* Makes the values, as zeros. Returns false without memory. */
bool ks_batch_alloc(ks_voice_batch *batch);

/* A mode as it was solved, with its precisions in e-folds. */
typedef struct {
    int16_t l, m, k, n;
    float radial_precision, polar_precision, omega, weight;
} ks_solved_mode;

typedef struct {
    size_t count, modes;
    ks_voice_batch *batches; /* in order of rank */
    kerrspin_elements orbit;
    size_t solved_count; /* a waveform keeps its modes, block by block, to serve as a plan */
    ks_solved_mode *solved;
} ks_multipoles;

/* The batch that holds a voice, or NULL. */
const ks_voice_batch *ks_multipoles_find(const ks_multipoles *multipoles, ks_voice voice,
                                         int *lane);

/* Gathers terms of any voices, in any order. */
typedef struct {
    size_t count, capacity, used, room;
    struct ks_term *terms;
    double complex *values;
} ks_multipole_sum;

/* Returns room for the `count` values of a term, or NULL without memory. */
double complex *ks_multipole_sum_add(ks_multipole_sum *sum, ks_voice voice, int component,
                                     int first, int count);

/* Adds some earlier terms again, times a factor, to another component. Returns false without
 * memory.
 */
bool ks_multipole_sum_repeat(ks_multipole_sum *sum, size_t first, size_t count, int component,
                             double factor);

/* Adds up each voice's terms, but for those of further components. Free both whatever the status.
 */
kerrspin_status ks_multipole_sum_finish(ks_multipole_sum *sum, int components,
                                        ks_multipoles *multipoles, kerrspin_error *error);
void ks_multipole_sum_free(ks_multipole_sum *sum);
void ks_multipoles_free(ks_multipoles *multipoles);

#endif
