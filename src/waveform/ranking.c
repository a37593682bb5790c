/* A strain's voices one by one. */
#include "waveform/strain.h"

#include <stdlib.h>

enum {
    POINTS = 5 /* of a span, at which its voices are weighed */
};

static int by_harmonic(const void *left, const void *right)
{
    return ks_labels_compare(((const ks_ranked_voice *)left)->harmonic,
                             ((const ks_ranked_voice *)right)->harmonic);
}

static int stronger_first(const void *left, const void *right)
{
    const ks_ranked_voice *one = left, *other = right;
    return one->energy != other->energy ? (one->energy < other->energy ? 1 : -1)
                                        : by_harmonic(left, right);
}

/* Adds each voice and each mirror image to the list, and returns their highest frequency. */
static double weigh_span(const kerrspin_waveform *waveform, const ks_voices *voices,
                         ks_ranked_voice *list)
{
    double seconds[POINTS], basis[KS_SPAN_NODES], highest = 0;
    for (int i = 0; i < POINTS; i++)
        seconds[i] = ks_waveform_moment_at(waveform, voices->progress[0] + (voices->progress[1] -
                                                                            voices->progress[0]) *
                                                                               i / (POINTS - 1))
                         .seconds;
    for (int i = 0; i < POINTS; i++) {
        const ks_moment at = ks_waveform_moment(waveform, seconds[i]);
        const double duration = 0.5 * fabs(seconds[i + (i < POINTS - 1)] - seconds[i - (i > 0)]);
        ks_voices_basis(voices, at.progress, basis);
        for (size_t v = 0; v < voices->count; v++) {
            const ks_voice voice = voices->voices[v];
            double parts[KS_VOICE_PARTS];
            ks_voice_evaluate(voices, KS_AMPLITUDE, basis, v, parts);
            highest = fmax(highest, fabs(ks_voice_dot(voice, at.frequency)));
            for (size_t side = 0; side < 2; side++) {
                const double re = parts[2 * side], im = parts[2 * side + 1];
                const int sign = side ? -1 : 1;
                list[2 * v + side] =
                    (ks_ranked_voice){{sign * voice.m, sign * voice.k, sign * voice.n},
                                      list[2 * v + side].energy + duration * (re * re + im * im)};
            }
        }
    }
    return highest;
}

kerrspin_status ks_voices_rank(kerrspin_strain *strain, kerrspin_error *error)
{
    const int spans = strain->waveform->amplitudes.count;
    size_t total = 0, count = 0;
    for (int s = 0; s < spans; s++)
        total += 2 * strain->voices[s].count;
    ks_ranked_voice *list = strain->ranking = calloc(total + 1, sizeof *list);
    if (!list)
        return KS_NO_MEMORY(error);
    double highest = 0;
    for (int s = 0; s < spans; count += 2 * strain->voices[s++].count)
        highest = fmax(highest, weigh_span(strain->waveform, &strain->voices[s], list + count));
    qsort(list, total, sizeof *list, by_harmonic);
    count = 0;
    for (size_t i = 0; i < total; i++)
        if (count > 0 && by_harmonic(&list[count - 1], &list[i]) == 0)
            list[count - 1].energy += list[i].energy;
        else if (list[i].energy > 0)
            list[count++] = list[i];
    qsort(list, count, sizeof *list, stronger_first);
    strain->info.voices = count;
    strain->info.longest_step_seconds = M_PI / highest;
    return KERRSPIN_OK;
}

/* A harmonic may have several entries, which differ in their sides. */
static void add_amplitude(const ks_voices *voices, const int harmonic[3], double progress,
                          double amplitude[2])
{
    bool mirrored;
    const int64_t rank =
        ks_voice_rank(ks_voice_entry(harmonic[0], harmonic[1], harmonic[2], &mirrored));
    size_t low = 0;
    for (size_t high = voices->count; low < high;) {
        const size_t middle = (low + high) / 2;
        if (ks_voice_rank(voices->voices[middle]) < rank)
            low = middle + 1;
        else
            high = middle;
    }
    double basis[KS_SPAN_NODES];
    ks_voices_basis(voices, progress, basis);
    for (;
         low < voices->count && ks_voice_rank(voices->voices[low]) <= rank + (KS_VOICE | KS_MIRROR);
         low++) {
        double parts[KS_VOICE_PARTS];
        ks_voice_evaluate(voices, KS_AMPLITUDE, basis, low, parts);
        for (int i = 0; i < 2; i++)
            amplitude[i] += parts[2 * mirrored + i];
    }
}

kerrspin_status kerrspin_strain_voice(const kerrspin_strain *strain, size_t voice, int harmonic[3],
                                      size_t count, const double *t_seconds,
                                      kerrspin_voice_sample *samples, kerrspin_error *error)
{
    const kerrspin_waveform *waveform = strain->waveform;
    const double *range = waveform->info.t_seconds,
                 slack = KS_END_SLACK * strain->info.step_seconds;
    if (voice >= strain->info.voices)
        return KS_REFUSE(error, "there is no voice number %zu: the strain has %zu", voice,
                         strain->info.voices);
    for (int i = 0; i < 3; i++)
        harmonic[i] = strain->ranking[voice].harmonic[i];
    for (size_t j = 0; j < count; j++) {
        if (!(t_seconds[j] >= range[0] - slack && t_seconds[j] <= range[1] + slack))
            return KS_REFUSE(error, "the time %.10g s is outside the run, from %.10g to %.10g s",
                             t_seconds[j], range[0], range[1]);
        const ks_moment at = ks_waveform_moment(waveform, t_seconds[j]);
        int span = 0;
        while (span < waveform->amplitudes.count - 1 &&
               fabs(at.progress) > fabs(strain->voices[span].progress[1]))
            span++;
        samples[j] = (kerrspin_voice_sample){.phase = 0};
        add_amplitude(&strain->voices[span], harmonic, at.progress, samples[j].amplitude);
        for (int i = 0; i < 3; i++) {
            samples[j].phase += harmonic[2 - i] * at.phase[i];
            samples[j].frequency += harmonic[2 - i] * at.frequency[i];
        }
    }
    return KERRSPIN_OK;
}
