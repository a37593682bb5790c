#include "waveform/voices.h"

#include "teukolsky/harmonics.h"

#include <stdlib.h>
#include <string.h>

/* factor exp(i m phi) Y_jm(theta), at [m + last][j]. */
static double complex *tabulate_harmonics(const ks_direction *direction, int last)
{
    const size_t width = (size_t)last + 1;
    double complex *table = calloc((2 * width - 1) * width, sizeof *table);
    ks_basis *basis = calloc(1, sizeof *basis);
    const ks_polar_node node = {.z = cos(direction->theta), .sin_theta = sin(direction->theta)};
    for (int m = -last; m <= last && table && basis; m++) {
        double values[KS_MAX_DEGREE + 1][3];
        ks_basis_prepare(basis, m, last);
        ks_basis_tabulate(basis, last, 1, &node, values);
        const double complex turn = direction->factor * cexp(I * (m * direction->phi));
        for (int j = basis->first; j <= last; j++)
            table[(size_t)(m + last) * width + (size_t)j] = turn * values[j - basis->first][0];
    }
    if (!basis) {
        free(table);
        return NULL;
    }
    free(basis);
    return table;
}

/* Merges the nodes' ordered lists. Returns how many voices there are. */
static size_t unite(const ks_span *span, ks_voice *voices)
{
    size_t next[KS_SPAN_NODES] = {0}, count = 0;
    for (;; count++) {
        int64_t least = INT64_MAX;
        for (int i = 0; i < span->count; i++)
            if (next[i] < span->nodes[i]->count &&
                ks_voice_rank(span->nodes[i]->entries[next[i]].voice) < least) {
                voices[count] = span->nodes[i]->entries[next[i]].voice;
                least = ks_voice_rank(voices[count]);
            }
        if (least == INT64_MAX)
            return count;
        for (int i = 0; i < span->count; i++)
            next[i] += next[i] < span->nodes[i]->count &&
                       ks_voice_rank(span->nodes[i]->entries[next[i]].voice) == least;
    }
}

/* Leaves a node's values where its term of the series will be. */
static void project(const ks_multipoles *node, const double complex *harmonics, int last, int term,
                    ks_voices *voices)
{
    size_t place = 0;
    for (const ks_multipole_entry *entry = node->entries; entry < node->entries + node->count;
         entry++) {
        const ks_voice voice = entry->voice;
        while (ks_voice_rank(voices->voices[place]) != ks_voice_rank(voice))
            place++;
        const double complex *own =
            harmonics + (ptrdiff_t)(last + voice.m) * (last + 1) + entry->first;
        const double complex *mirrored =
            harmonics + (ptrdiff_t)(last - voice.m) * (last + 1) + entry->first;
        size_t at = entry->offset;
        for (int channel = 0; channel < voices->channels; channel++) {
            double sums[KS_VOICE_PARTS] = {0};
            for (int j = 0; j < entry->count; j++, at++) { /* eqs. (34) and (35) */
                const double sign = (entry->first + j + voice.k) % 2 ? -1 : 1;
                const double complex value = node->exact ? node->exact[at] : node->coefficients[at];
                const double re = creal(value), im = cimag(value);
                sums[0] += re * creal(own[j]) - im * cimag(own[j]);
                sums[1] += re * cimag(own[j]) + im * creal(own[j]);
                sums[2] += sign * (re * creal(mirrored[j]) + im * cimag(mirrored[j]));
                sums[3] += sign * (re * cimag(mirrored[j]) - im * creal(mirrored[j]));
            }
            for (int part = 0; part < KS_VOICE_PARTS; part++)
                ks_voices_row(voices, channel, term, part)[place] =
                    voice.sides & (part < 2 ? KS_VOICE : KS_MIRROR) ? sums[part] : 0;
        }
    }
}

double ks_voice_power(const ks_voices *voices, int term, size_t place)
{
    double power = 0;
    for (int part = 0; part < KS_VOICE_PARTS; part++)
        power += ks_voices_row(voices, KS_AMPLITUDE, term, part)[place] *
                 ks_voices_row(voices, KS_AMPLITUDE, term, part)[place];
    return power;
}

static double term_power(const ks_voices *voices, int term)
{
    double power = 0;
    for (size_t place = 0; place < voices->count; place++)
        power += ks_voice_power(voices, term, place);
    return power;
}

static void silence(ks_voices *voices, int term, size_t place)
{
    for (int part = 0; part < KS_VOICE_PARTS; part++)
        ks_voices_row(voices, KS_AMPLITUDE, term, part)[place] = 0;
}

/* Both lists are in order of rank, so the cursor only moves on. */
static bool was_heard(const ks_heard **cursor, ks_voice voice, int term)
{
    while ((*cursor)->nodes && ks_voice_rank((*cursor)->voice) < ks_voice_rank(voice))
        ++*cursor;
    return (*cursor)->nodes >> term & 1 && ks_voice_rank((*cursor)->voice) == ks_voice_rank(voice);
}

/* For another observer the earlier choice would lose too much, and then nothing is left out. */
static void prune_as_before(ks_voices *voices, int term, const ks_direction *direction)
{
    const double slack = 2;
    const ks_heard *cursor = direction->earlier;
    double lost = 0;
    for (size_t place = 0; place < voices->count; place++)
        if (!was_heard(&cursor, voices->voices[place], term))
            lost += ks_voice_power(voices, term, place);
    if (lost > slack * direction->omitted * term_power(voices, term))
        return;
    cursor = direction->earlier;
    for (size_t place = 0; place < voices->count; place++)
        if (!was_heard(&cursor, voices->voices[place], term))
            silence(voices, term, place);
}

/* Silences a node's faintest voices, by whole octaves of power. A node that two spans share loses
 * the same ones in both. */
static void prune(ks_voices *voices, int term, double omitted)
{
    enum {
        OCTAVES = 80
    };
    const double total = term_power(voices, term);
    double in_octave[OCTAVES] = {0}, lost = 0;
    for (size_t place = 0; place < voices->count && total > 0; place++) {
        const double share = ks_voice_power(voices, term, place) / total;
        if (share > 0)
            in_octave[-ilogb(share) < OCTAVES ? abs(ilogb(share)) : OCTAVES - 1] += share;
    }
    int octave = OCTAVES - 1;
    while (octave > 0 && (lost += in_octave[octave]) <= omitted)
        octave--;
    for (size_t place = 0; place < voices->count; place++)
        if (ks_voice_power(voices, term, place) < ldexp(total, -octave))
            silence(voices, term, place);
}

/* From values at the nodes to series, in place, dropping the voices that are silent throughout. */
static void transform(ks_voices *voices, bool drop_silent)
{
    const int last = voices->terms - 1;
    double weights[KS_SPAN_NODES][KS_SPAN_NODES], values[KS_SPAN_NODES];
    for (int c = 0; c <= last; c++)
        for (int i = 0; i <= last; i++)
            weights[c][i] = (i % last ? 2.0 : 1.0) * (c % last ? 1 : 0.5) / last *
                            cos(M_PI * (c * (last - i) % (2 * last)) / last);
    size_t kept = 0;
    for (size_t place = 0; place < voices->count; place++) {
        uint64_t nodes = 0;
        for (int i = 0; i <= last; i++)
            nodes |= (uint64_t)(ks_voice_power(voices, i, place) > 0) << i;
        if (drop_silent && !nodes)
            continue;
        for (int row = 0; row < voices->channels * KS_VOICE_PARTS; row++) {
            const int channel = row / KS_VOICE_PARTS, part = row % KS_VOICE_PARTS;
            for (int i = 0; i <= last; i++) {
                values[i] = ks_voices_row(voices, channel, i, part)[place];
                ks_voices_row(voices, channel, i, part)[place] = 0;
            }
            for (int c = 0; c <= last; c++) {
                double sum = 0;
                for (int i = 0; i <= last; i++)
                    sum += weights[c][i] * values[i];
                ks_voices_row(voices, channel, c, part)[kept] = sum;
            }
        }
        voices->heard[kept] = (ks_heard){voices->voices[place], nodes};
        voices->voices[kept++] = voices->voices[place];
    }
    memset(voices->voices + kept, 0, (voices->stride - kept) * sizeof *voices->voices);
    voices->count = kept;
}

kerrspin_status ks_voices_project(const ks_span *span, const ks_direction *direction,
                                  ks_voices *voices, kerrspin_error *error)
{
    size_t most = KS_WIDEST_VECTOR;
    int last = 2;
    for (int i = 0; i < span->count; i++) {
        most += span->nodes[i]->count;
        last = span->nodes[i]->last_degree > last ? span->nodes[i]->last_degree : last;
    }
    *voices = (ks_voices){.terms = span->count,
                          .channels = span->nodes[0]->channels,
                          .progress = {span->progress[0], span->progress[1]},
                          .voices = malloc(most * sizeof *voices->voices)};
    if (!voices->voices)
        return KS_NO_MEMORY(error);
    voices->count = unite(span, voices->voices);
    voices->stride = (voices->count / KS_WIDEST_VECTOR + 1) * KS_WIDEST_VECTOR;
    voices->series =
        calloc((size_t)(voices->channels * voices->terms * KS_VOICE_PARTS) * voices->stride,
               sizeof(double));
    voices->heard = calloc(voices->count + 1, sizeof *voices->heard);
    double complex *harmonics =
        voices->series && voices->heard ? tabulate_harmonics(direction, last) : NULL;
    if (!harmonics)
        return KS_NO_MEMORY(error);
    for (int i = 0; i < span->count; i++) {
        project(span->nodes[i], harmonics, last, i, voices);
        if (direction->omitted > 0 && direction->earlier)
            prune_as_before(voices, i, direction);
        else if (direction->omitted > 0)
            prune(voices, i, direction->omitted);
    }
    free(harmonics);
    transform(voices, direction->omitted > 0);
    return KERRSPIN_OK;
}

void ks_voices_free(ks_voices *voices)
{
    free(voices->voices);
    free(voices->heard);
    free(voices->series);
    *voices = (ks_voices){0};
}

void ks_voices_basis(const ks_voices *voices, double progress, double basis[KS_SPAN_NODES])
{
    const double x =
        2 * (progress - voices->progress[0]) / (voices->progress[1] - voices->progress[0]) - 1;
    basis[0] = 1;
    basis[1] = fmin(fmax(x, -1 - 2 * KS_SPAN_OVERLAP), 1 + 2 * KS_SPAN_OVERLAP);
    for (int c = 2; c < voices->terms; c++)
        basis[c] = 2 * basis[1] * basis[c - 1] - basis[c - 2];
}

void ks_voices_evaluate(const ks_voices *voices, int channel, const double *basis, double *values)
{
    const size_t size = KS_VOICE_PARTS * voices->stride;
    for (size_t first = 0; first < size; first += KS_WIDEST_VECTOR) {
        double sum[KS_WIDEST_VECTOR] = {0};
        for (int c = 0; c < voices->terms; c++) {
            const double *row = ks_voices_row(voices, channel, c, 0) + first;
#pragma GCC unroll 8
            for (int i = 0; i < KS_WIDEST_VECTOR; i++)
                sum[i] += basis[c] * row[i];
        }
        memcpy(values + first, sum, sizeof sum);
    }
}
