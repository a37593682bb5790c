#include "waveform/multipoles.h"

#include <stdlib.h>

typedef struct ks_term {
    int64_t rank;
    ks_multipole_entry entry;
    int channel;
} term;

double complex *ks_multipole_sum_add(ks_multipole_sum *sum, ks_voice voice, int channel, int first,
                                     int count)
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
        (term){ks_voice_rank(voice), {voice, first, count, sum->used}, channel};
    sum->used += (size_t)count;
    return sum->values + sum->used - count;
}

bool ks_multipole_sum_repeat(ks_multipole_sum *sum, size_t first, size_t count, int channel,
                             double factor)
{
    for (size_t i = first; i < first + count; i++) {
        const ks_multipole_entry entry = sum->terms[i].entry;
        double complex *values =
            ks_multipole_sum_add(sum, entry.voice, channel, entry.first, entry.count);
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
    return (one->entry.offset > other->entry.offset) - (one->entry.offset < other->entry.offset);
}

/* Returns how many coefficients the entries have. */
static size_t lay_out(const ks_multipole_sum *sum, ks_multipoles *multipoles)
{
    size_t total = 0;
    for (const term *next = sum->terms, *end = next + sum->count; next < end;) {
        const term *head = next;
        int first = head->entry.first, last = first;
        for (; next < end && next->rank == head->rank; next++) {
            const int own_last = next->entry.first + next->entry.count - 1;
            first = next->entry.first < first ? next->entry.first : first;
            last = own_last > last ? own_last : last;
        }
        multipoles->entries[multipoles->count++] =
            (ks_multipole_entry){head->entry.voice, first, last - first + 1, total};
        multipoles->last_degree = last > multipoles->last_degree ? last : multipoles->last_degree;
        total += (size_t)multipoles->channels * (size_t)(last - first + 1);
    }
    return total;
}

kerrspin_status ks_multipole_sum_finish(ks_multipole_sum *sum, int channels, bool rounded,
                                        ks_multipoles *multipoles, kerrspin_error *error)
{
    *multipoles =
        (ks_multipoles){.channels = channels,
                        .last_degree = 2,
                        .entries = malloc((sum->count + 1) * sizeof *multipoles->entries)};
    if (!multipoles->entries)
        return KS_NO_MEMORY(error);
    if (sum->count > 0)
        qsort(sum->terms, sum->count, sizeof *sum->terms, by_rank);
    const size_t total = lay_out(sum, multipoles);
    double complex *exact = multipoles->exact = calloc(total + 1, sizeof *exact);
    if (!exact)
        return KS_NO_MEMORY(error);
    const ks_multipole_entry *entry = multipoles->entries;
    for (size_t i = 0; i < sum->count; i++) {
        const term *next = &sum->terms[i];
        entry += i > 0 && next->rank != next[-1].rank;
        if (next->channel >= channels)
            continue;
        double complex *to = exact + entry->offset +
                             (next->channel * entry->count + next->entry.first - entry->first);
        for (int j = 0; j < next->entry.count; j++)
            to[j] += sum->values[next->entry.offset + (size_t)j];
    }
    if (!rounded)
        return KERRSPIN_OK;
    if (!(multipoles->coefficients = malloc((total + 1) * sizeof *multipoles->coefficients)))
        return KS_NO_MEMORY(error);
    for (size_t i = 0; i < total; i++) /* only now, since derivatives are differences */
        multipoles->coefficients[i] = (float complex)exact[i];
    free(exact);
    multipoles->exact = NULL;
    return KERRSPIN_OK;
}

void ks_multipole_sum_free(ks_multipole_sum *sum)
{
    free(sum->terms);
    free(sum->values);
}

void ks_multipoles_free(ks_multipoles *multipoles)
{
    free(multipoles->solved);
    free(multipoles->entries);
    free(multipoles->coefficients);
    free(multipoles->exact);
    *multipoles = (ks_multipoles){0};
}
