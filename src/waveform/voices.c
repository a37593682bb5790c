#include "waveform/voices.h"

#include <stdlib.h>

/* A place among the voices of one node. */
typedef struct {
    const ks_voice_batch *batch, *end;
    int lane;
} cursor;

static int64_t rank_at(const cursor *at)
{
    return at->batch < at->end ? ks_voice_rank(at->batch->voices[at->lane]) : INT64_MAX;
}

/* Merges the nodes' ordered lists. Returns how many voices there are. */
static size_t unite(const ks_span *span, ks_voice *voices)
{
    cursor next[KS_SPAN_NODES];
    int64_t ranks[KS_SPAN_NODES];
    for (int i = 0; i < span->count; i++) {
        const ks_multipoles *node = span->nodes[i];
        next[i] = (cursor){node->batches, node->batches + node->count, 0};
        ranks[i] = rank_at(&next[i]);
    }
    for (size_t count = 0;; count++) {
        int64_t least = INT64_MAX;
        for (int i = 0; i < span->count; i++)
            least = ranks[i] < least ? ranks[i] : least;
        if (least == INT64_MAX)
            return count;
        for (int i = 0; i < span->count; i++) {
            cursor *at = &next[i];
            if (ranks[i] != least)
                continue;
            voices[count] = at->batch->voices[at->lane];
            if (++at->lane == at->batch->count)
                *at = (cursor){at->batch + 1, at->end, 0};
            ranks[i] = rank_at(at);
        }
    }
}

static void project_node(const ks_multipoles *multipoles, const ks_harmonics *at_zero, int node,
                         ks_voices *voices)
{
    ks_projection *project = KS_KERNEL_OF(ks_project);
    size_t place = 0, places[KS_BATCH];
    for (const ks_voice_batch *batch = multipoles->batches;
         batch < multipoles->batches + multipoles->count; batch++) {
        for (int lane = 0; lane < batch->count; places[lane++] = place)
            while (ks_voices_compare(&voices->voices[place], &batch->voices[lane]) != 0)
                place++;
        for (int i = 0; i < voices->components && i < batch->components; i++) {
            ks_lanes parts[KS_VOICE_PARTS];
            project(batch, i, at_zero, parts);
            for (int part = 0; part < KS_VOICE_PARTS; part++) {
                double *row = ks_voices_row(voices, i, node, part);
                for (int lane = 0; lane < batch->count; lane++)
                    row[places[lane]] = parts[part][lane];
            }
        }
    }
}

kerrspin_status ks_voices_project(const ks_span *span, ks_direction direction, int components,
                                  ks_voices *voices, kerrspin_error *error)
{
    size_t most = KS_BATCH;
    ks_harmonic_bases bases = {0};
    for (int i = 0; i < span->count; i++)
        for (size_t j = 0; j < span->nodes[i]->count; j++, most += KS_BATCH)
            ks_bases_include(&bases, &span->nodes[i]->batches[j]);
    *voices = (ks_voices){.nodes = span->count,
                          .components = components,
                          .progress = {span->progress[0], span->progress[1]},
                          .voices = calloc(most, sizeof *voices->voices)};
    if (!voices->voices)
        return KS_NO_MEMORY(error);
    voices->count = unite(span, voices->voices);
    voices->stride = (voices->count / KS_BATCH + 1) * KS_BATCH;
    voices->values =
        calloc((size_t)(components * voices->nodes * KS_VOICE_PARTS) * voices->stride + KS_BATCH,
               sizeof(double));
    KS_TRY(ks_bases_prepare(&bases, error));
    ks_harmonics *harmonics = voices->values ? ks_harmonics_tabulate(&bases, direction) : NULL;
    free(bases.of);
    if (!harmonics)
        return KS_NO_MEMORY(error);
    for (int i = 0; i < span->count; i++)
        project_node(span->nodes[i], harmonics + bases.most_m, i, voices);
    free(harmonics);
    return KERRSPIN_OK;
}

void ks_voices_free(ks_voices *voices)
{
    free(voices->voices);
    free(voices->values);
    free(voices->kept);
    *voices = (ks_voices){0};
}

/* Lagrange's polynomials, in barycentric form. */
void ks_voices_basis(const ks_voices *voices, double progress, double basis[KS_SPAN_NODES])
{
    const int last = voices->nodes - 1;
    const double limit = 1 + 2 * KS_SPAN_OVERLAP, *ends = voices->progress,
                 x = fmin(fmax(2 * (progress - ends[0]) / (ends[1] - ends[0]) - 1, -limit), limit);
    double sum = 0;
    for (int i = 0; i <= last; i++) {
        const double apart = x + cos(M_PI * i / last);
        sum += basis[i] = (i % 2 ? -1 : 1) * (i % last ? 1 : 0.5) / (apart != 0 ? apart : 1e-100);
    }
    for (int i = 0; i <= last; i++)
        basis[i] /= sum;
}

void ks_voices_term(const ks_voices *voices, int term, double basis[KS_SPAN_NODES])
{
    const int last = voices->nodes - 1;
    for (int i = 0; i <= last; i++)
        basis[i] = (i % last ? 2.0 : 1.0) * (term % last ? 1 : 0.5) / last *
                   cos(M_PI * (term * (last - i) % (2 * last)) / last);
}

void ks_voice_evaluate(const ks_voices *voices, int component, const double *basis, size_t place,
                       double parts[KS_VOICE_PARTS])
{
    const double *value = ks_voices_row(voices, component, 0, 0) + place;
    double sums[KS_VOICE_PARTS] = {0};
    for (int node = 0; node < voices->nodes; node++)
#pragma GCC unroll 4
        for (int part = 0; part < KS_VOICE_PARTS; part++, value += voices->stride)
            sums[part] += basis[node] * *value;
    for (int part = 0; part < KS_VOICE_PARTS; part++)
        parts[part] = sums[part];
}

double ks_voice_power(const ks_voices *voices, int component, const double *basis, size_t place)
{
    double of[KS_VOICE_PARTS];
    ks_voice_evaluate(voices, component, basis, place, of);
    return of[0] * of[0] + of[1] * of[1] + of[2] * of[2] + of[3] * of[3];
}

double ks_voice_power_at(const ks_voices *voices, int node, size_t place)
{
    double power = 0;
    for (int part = 0; part < KS_VOICE_PARTS; part++) {
        const double value = ks_voices_row(voices, KS_AMPLITUDE, node, part)[place];
        power += value * value;
    }
    return power;
}
