#include "waveform/multipoles.h"

#include <stdlib.h>

typedef struct ks_term {
    int64_t rank;
    ks_voice voice;
    int component, first, count; /* the last two are of its degrees */
    size_t offset;
} term;

double complex *ks_multipole_sum_add(ks_multipole_sum *sum, ks_voice voice, int component,
                                     int first, int count)
{
    if (sum->count == sum->capacity) {
        term *terms = realloc(sum->terms, (2 * sum->count + 1024) * sizeof *terms);
        if (!terms)
            return NULL;
        sum->terms = terms;
        sum->capacity = 2 * sum->count + 1024;
    }
    if (sum->used + (size_t)count > sum->room) {
        double complex *values = realloc(sum->values, (2 * sum->used + 8192) * sizeof *values);
        if (!values)
            return NULL;
        sum->values = values;
        sum->room = 2 * sum->used + 8192;
    }
    sum->terms[sum->count++] =
        (term){ks_voice_rank(voice), voice, component, first, count, sum->used};
    sum->used += (size_t)count;
    return sum->values + sum->used - count;
}

bool ks_multipole_sum_repeat(ks_multipole_sum *sum, size_t first, size_t count, int component,
                             double factor)
{
    for (size_t i = first; i < first + count; i++) {
        const term entry = sum->terms[i];
        double complex *values =
            ks_multipole_sum_add(sum, entry.voice, component, entry.first, entry.count);
        if (!values)
            return false;
        for (int j = 0; j < entry.count; j++)
            values[j] = factor * sum->values[entry.offset + (size_t)j];
    }
    return true;
}

static int by_rank(const void *left, const void *right)
{
    const term *one = left, *other = right;
    if (one->rank != other->rank)
        return one->rank < other->rank ? -1 : 1;
    return (one->offset > other->offset) - (one->offset < other->offset);
}

bool ks_batch_alloc(ks_voice_batch *batch)
{
    batch->values =
        calloc((size_t)batch->components * (size_t)batch->degrees + 1, sizeof *batch->values);
    return batch->values;
}

/* Gives a batch its voices and its degrees, and returns the first term of the next. */
static const term *lay_out(const term *head, const term *end, int components, ks_voice_batch *batch)
{
    int last = head->first;
    *batch = (ks_voice_batch){.components = 1, .first_degree = head->first};
    const term *next = head;
    for (; next < end && next->voice.m == head->voice.m; next++) {
        const bool another = next == head || next->rank != next[-1].rank;
        if (another && batch->count == KS_BATCH)
            break;
        if (another)
            batch->voices[batch->count++] = next->voice;
        if (next->component < components && next->component >= batch->components)
            batch->components = next->component + 1;
        batch->first_degree = next->first < batch->first_degree ? next->first : batch->first_degree;
        last = next->first + next->count - 1 > last ? next->first + next->count - 1 : last;
    }
    batch->degrees = last - batch->first_degree + 1;
    return next;
}

static void add_terms(const ks_multipole_sum *sum, const term *head, const term *end,
                      ks_voice_batch *batch)
{
    int lane = 0;
    for (const term *next = head; next < end; next++) {
        lane += next > head && next->rank != next[-1].rank;
        for (int j = 0; j < next->count && next->component < batch->components; j++) {
            ks_lanes *to = ks_batch_row(batch, next->component, next->first + j);
            to[0][lane] += creal(sum->values[next->offset + (size_t)j]);
            to[1][lane] += cimag(sum->values[next->offset + (size_t)j]);
        }
    }
}

kerrspin_status ks_multipole_sum_finish(ks_multipole_sum *sum, int components,
                                        ks_multipoles *multipoles, kerrspin_error *error)
{
    size_t most = KERRSPIN_MAX_L + 1; /* each m may end in a batch that is not full */
    if (sum->count > 0)
        qsort(sum->terms, sum->count, sizeof *sum->terms, by_rank);
    for (size_t i = 1, voices = 1; i < sum->count; i++)
        most += sum->terms[i].rank != sum->terms[i - 1].rank && ++voices % KS_BATCH == 0;
    *multipoles = (ks_multipoles){.batches = calloc(most, sizeof *multipoles->batches)};
    if (!multipoles->batches)
        return KS_NO_MEMORY(error);
    for (size_t done = 0; done < sum->count;) {
        ks_voice_batch *batch = &multipoles->batches[multipoles->count++];
        const term *head = sum->terms + done,
                   *next = lay_out(head, sum->terms + sum->count, components, batch);
        if (!ks_batch_alloc(batch))
            return KS_NO_MEMORY(error);
        add_terms(sum, head, next, batch);
        done += (size_t)(next - head);
    }
    return KERRSPIN_OK;
}

static int against_batch(const void *voice, const void *item)
{
    const ks_voice_batch *batch = item;
    return ks_voices_compare(voice, batch->voices) < 0
               ? -1
               : ks_voices_compare(voice, &batch->voices[batch->count - 1]) > 0;
}

const ks_voice_batch *ks_multipoles_find(const ks_multipoles *multipoles, ks_voice voice, int *lane)
{
    const ks_voice_batch *batch =
        bsearch(&voice, multipoles->batches, multipoles->count, sizeof *batch, against_batch);
    for (*lane = 0; batch && *lane < batch->count; ++*lane)
        if (ks_voices_compare(&voice, &batch->voices[*lane]) == 0)
            return batch;
    return NULL;
}

void ks_multipole_sum_free(ks_multipole_sum *sum)
{
    free(sum->terms);
    free(sum->values);
}

void ks_multipoles_free(ks_multipoles *multipoles)
{
    for (size_t i = 0; i < multipoles->count; i++)
        free(multipoles->batches[i].values);
    free(multipoles->batches);
    free(multipoles->solved);
    *multipoles = (ks_multipoles){0};
}
