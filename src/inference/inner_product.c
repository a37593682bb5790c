#include "inference/inner_product.h"

#include <stdlib.h>
#include <string.h>

typedef struct ks_member {
    uint32_t multiplet;
    int16_t m;
    bool mirrored; /* its mirror image has the multiplet's labels */
} member;

/* m Phi_phi + k Phi_z is m times the nodal phase, plus (k + sgn(x) m) Phi_z. */
static ks_voice multiplet_of(ks_voice voice, int sense, bool *mirrored)
{
    return ks_voice_entry(0, voice.k + sense * voice.m, voice.n, mirrored);
}

kerrspin_status ks_multiplets_find(const ks_quadrature *quadrature, size_t count,
                                   const ks_voice *voices, ks_multiplets *multiplets,
                                   kerrspin_error *error)
{
    ks_voice *labels = calloc(count + 1, sizeof *labels);
    member *members = quadrature->degenerate ? calloc(count + 1, sizeof *members) : NULL;
    *multiplets = (ks_multiplets){count, count, labels, members};
    if (!labels || (quadrature->degenerate && !members))
        return KS_NO_MEMORY(error);
    memcpy(labels, voices, count * sizeof *labels);
    if (!members)
        return KERRSPIN_OK;
    const int sense = (int)ks_labelling_sense(&quadrature->waveform->history);
    for (size_t v = 0; v < count; v++)
        labels[v] = multiplet_of(voices[v], sense, &members[v].mirrored);
    qsort(labels, count, sizeof *labels, ks_voices_compare);
    multiplets->count = 0;
    for (size_t v = 0; v < count; v++)
        if (v == 0 || ks_voices_compare(&labels[v], &labels[v - 1]) != 0)
            labels[multiplets->count++] = labels[v];
    for (size_t v = 0; v < count; v++) {
        const ks_voice own = multiplet_of(voices[v], sense, &members[v].mirrored),
                       *found =
                           bsearch(&own, labels, multiplets->count, sizeof own, ks_voices_compare);
        members[v].multiplet = (uint32_t)(found - labels);
        members[v].m = voices[v].m;
    }
    return KERRSPIN_OK;
}

void ks_multiplets_free(ks_multiplets *multiplets)
{
    free(multiplets->labels);
    free(multiplets->members);
    *multiplets = (ks_multiplets){0};
}

ks_whitened ks_multiplets_sum(const ks_multiplets *multiplets, double nodal_phase,
                              const ks_whitened *voices, ks_lanes *scratch)
{
    if (!multiplets->members)
        return *voices;
    const ks_whitened sums = {(multiplets->count + KS_BATCH - 1) / KS_BATCH, voices->signals,
                              voices->rows, scratch};
    memset(scratch, 0, ks_whitened_size(&sums) * sizeof *scratch);
    double complex turn = 1;
    for (size_t v = 0, m = 0; v < multiplets->voice_count; v++) {
        const member voice = multiplets->members[v];
        if (voice.m > 0 && (size_t)voice.m != m) /* voices come in order of m, but for blanks */
            turn = cexp(-I * ((double)(m = (size_t)voice.m) * nodal_phase));
        const double *from = ks_whitened_at(voices, v), sign = voice.mirrored ? -1 : 1;
        double *to = ks_whitened_at(&sums, voice.multiplet);
        for (int row = 0; row < voices->signals * voices->rows * KS_BATCH; row += 2 * KS_BATCH) {
            const double complex value =
                ks_times(turn, ks_complex(from[row], from[row + KS_BATCH]));
            to[row] += creal(value);
            to[row + KS_BATCH] += sign * cimag(value);
        }
    }
    return sums;
}

kerrspin_status ks_interval_init(ks_interval *interval, const ks_quadrature *quadrature,
                                 double from, double to, kerrspin_error *error)
{
    *interval = (ks_interval){.progress = {from, to}};
    size_t count;
    ks_fine_point *points = ks_interval_refine(quadrature, interval->progress, 1, &count);
    if (!points)
        return KS_NO_MEMORY(error);
    for (int g = 0; g < KS_GAUSS_POINTS; g++) {
        interval->at[g] = ks_waveform_moment_at(quadrature->waveform,
                                                from + (to - from) * quadrature->rule.place[g]);
        for (size_t i = 0; i < count; i++)
            interval->duration[g] += points[i].duration * points[i].basis[g];
    }
    free(points);
    return KERRSPIN_OK;
}

double ks_whitened_power(const ks_whitened *signals, int signal, size_t place)
{
    const double *values =
        ks_whitened_at(signals, place) + (ptrdiff_t)signal * signals->rows * KS_BATCH;
    double power = 0;
    for (int row = 0; row < signals->rows * KS_BATCH; row += KS_BATCH)
        power += values[row] * values[row];
    return power;
}

void ks_add_own_terms(const ks_interval *interval, int point, const ks_whitened *multiplets,
                      size_t stride, double *products)
{
    ks_gram_kernel *add = KS_KERNEL_OF(ks_add_gram);
    add(multiplets, interval->duration[point], stride, products);
}

/* The terms of one partner are adjacent, and are summed before they meet it. */
static inline __attribute__((always_inline)) void add_cross_terms(const ks_interval *interval,
                                                                  int point,
                                                                  const ks_whitened *multiplets,
                                                                  size_t stride, double *products)
{
    const size_t channels = (size_t)multiplets->rows / 2, signals = (size_t)multiplets->signals,
                 step = 2 * (size_t)KS_BATCH;
    const ks_cross_term *term = interval->cross, *end = term ? term + interval->cross_count : NULL;
    while (term != end) {
        const uint32_t partner = term->pair[1];
        double complex sums[KS_MOST_SIGNALS * KS_MOST_ROWS];
        memset(sums, 0, signals * channels * sizeof *sums);
        for (; term != end && term->pair[1] == partner; term++) {
            const double *own = ks_whitened_at(multiplets, term->pair[0]),
                         sign = term->opposed ? -1 : 1;
            for (size_t i = 0; i < signals * channels; i++, own += step) {
                const double complex value =
                    ks_times(term->duration[point], ks_complex(own[0], own[KS_BATCH]));
                sums[i] += ks_complex(creal(value), sign * cimag(value));
            }
        }
        const double *other = ks_whitened_at(multiplets, partner);
        for (size_t j = 0; j < signals; j++, other += channels * step)
            for (size_t i = 0; i < signals; i++) {
                double product = 0;
                for (size_t c = 0; c < channels; c++)
                    product += creal(sums[i * channels + c]) * other[c * step] +
                               cimag(sums[i * channels + c]) * other[c * step + KS_BATCH];
                products[i < j ? i * stride + j : j * stride + i] += (1 + (i == j)) * product;
            }
    }
}

void ks_add_cross_terms(const ks_interval *interval, int point, const ks_whitened *multiplets,
                        size_t stride, double *products)
{
    /* A likelihood's case is compiled by itself, with its sizes known. */
    const ks_whitened single = {multiplets->batches, 1, 4, multiplets->values};
    double sum = 0;
    if (multiplets->signals == single.signals && multiplets->rows == single.rows)
        add_cross_terms(interval, point, &single, 1, &sum);
    else
        add_cross_terms(interval, point, multiplets, stride, products);
    *products += sum;
}
