#include "waveform/pruning.h"

#include <stdlib.h>
#include <string.h>

/* An earlier choice serves until it loses this many times what is allowed. */
static const double earlier_slack = 2;

enum {
    /* Across the spread. The strong harmonics have up to three lobes from pole to pole. */
    OBSERVERS = 5,
    OCTAVES = 80
};

static double node_power(const ks_voices *voices, int node)
{
    double power = 0;
    for (size_t place = 0; place < voices->count; place++)
        power += ks_voice_power_at(voices, node, place);
    return power;
}

uint64_t ks_kept_nodes(const ks_kept_voice **list, ks_voice voice)
{
    while ((*list)->nodes && ks_voices_compare(*list, &voice) < 0)
        ++*list;
    return ks_voices_compare(*list, &voice) == 0 ? (*list)->nodes : 0;
}

/* Where the earlier choice would lose too much, nothing is left out. */
static void choose_as_before(ks_voices *voices, const ks_pruning *pruning)
{
    const ks_kept_voice *list = pruning->earlier;
    for (size_t place = 0; place < voices->count; place++)
        voices->kept[place].nodes = ks_kept_nodes(&list, voices->voices[place]);
    for (int node = 0; node < voices->nodes; node++) {
        double lost = 0;
        for (size_t place = 0; place < voices->count; place++)
            lost +=
                voices->kept[place].nodes >> node & 1 ? 0 : ks_voice_power_at(voices, node, place);
        if (lost > earlier_slack * pruning->omitted * node_power(voices, node))
            for (size_t place = 0; place < voices->count; place++)
                voices->kept[place].nodes |= (uint64_t)(ks_voice_power_at(voices, node, place) > 0)
                                             << node;
    }
}

/* Adds all but the faintest voices, which go by whole octaves of power. A node that two spans share
 * loses the same ones in both. */
static void choose_by_power(const ks_voices *voices, double omitted, ks_kept_voice *kept)
{
    for (int node = 0; node < voices->nodes; node++) {
        const double total = node_power(voices, node);
        double in_octave[OCTAVES] = {0}, lost = 0;
        for (size_t place = 0; place < voices->count && total > 0; place++) {
            const double share = ks_voice_power_at(voices, node, place) / total;
            if (share > 0)
                in_octave[-ilogb(share) < OCTAVES ? abs(ilogb(share)) : OCTAVES - 1] += share;
        }
        int octave = OCTAVES - 1;
        while (octave > 0 && (lost += in_octave[octave]) <= omitted)
            octave--;
        const double least = omitted > 0 ? ldexp(total, -octave) : 0;
        for (size_t place = 0; place < voices->count; place++) {
            const double power = ks_voice_power_at(voices, node, place);
            kept[place].nodes |= (uint64_t)(power > 0 && power >= least) << node;
        }
    }
}

static void drop_the_rest(ks_voices *voices)
{
    size_t count = 0;
    for (int node = 0; node < voices->nodes; node++)
        for (int part = 0; part < KS_VOICE_PARTS; part++) {
            double *row = ks_voices_row(voices, KS_AMPLITUDE, node, part), *to = row;
            for (size_t place = 0; place < voices->count; place++)
                if (voices->kept[place].nodes)
                    *to++ = voices->kept[place].nodes >> node & 1 ? row[place] : 0;
            memset(to, 0, (size_t)(row + voices->stride - to) * sizeof *to);
        }
    for (size_t place = 0; place < voices->count; place++)
        if (voices->kept[place].nodes) {
            voices->kept[count] = (ks_kept_voice){voices->voices[place], voices->kept[place].nodes};
            voices->voices[count++] = voices->voices[place];
        }
    memset(voices->voices + count, 0, (voices->stride - count) * sizeof *voices->voices);
    voices->kept[count] = (ks_kept_voice){.nodes = 0};
    voices->count = count;
}

static kerrspin_status choose_for_others(const ks_span *span, ks_direction direction,
                                         const ks_pruning *pruning, ks_kept_voice *kept,
                                         kerrspin_error *error)
{
    const double low = fmax(direction.theta - pruning->spread, 0),
                 high = fmin(direction.theta + pruning->spread, M_PI);
    for (int i = 0; i < OBSERVERS; i++) {
        ks_voices other;
        direction.theta = low + (high - low) * i / (OBSERVERS - 1);
        const kerrspin_status status = ks_voices_project(span, direction, 1, &other, error);
        if (status == KERRSPIN_OK)
            choose_by_power(&other, pruning->omitted, kept);
        ks_voices_free(&other);
        KS_TRY(status);
    }
    return KERRSPIN_OK;
}

kerrspin_status ks_voices_select(const ks_span *span, ks_direction direction,
                                 const ks_pruning *pruning, ks_voices *voices,
                                 kerrspin_error *error)
{
    KS_TRY(ks_voices_project(span, direction, 1, voices, error));
    if (!(voices->kept = calloc(voices->count + 1, sizeof *voices->kept)))
        return KS_NO_MEMORY(error);
    if (pruning->earlier)
        choose_as_before(voices, pruning);
    else
        choose_by_power(voices, pruning->omitted, voices->kept);
    if (pruning->spread > 0)
        KS_TRY(choose_for_others(span, direction, pruning, voices->kept, error));
    drop_the_rest(voices);
    return KERRSPIN_OK;
}
