#include "inference/products.h"

#include <stdlib.h>

/* Harmonics are exact to rounding, so a one-sided step leaves errors of 1e-6. */
static const double theta_step = 1e-6;

enum {
    TURNED = KS_CHANNELS /* the amplitudes a step away in theta come after the channels */
};

typedef struct ks_tone {
    int labels[3]; /* n, k and m, which go with the phases r, z and phi */
    int chord[3];
    size_t place; /* of its real part within a channel */
} tone;

static int by_chord(const void *left, const void *right)
{
    return ks_labels_compare(((const tone *)left)->chord, ((const tone *)right)->chord);
}

kerrspin_status ks_chords_init(ks_chords *chords, int span, kerrspin_view view,
                               kerrspin_error *error)
{
    const kerrspin_waveform *waveform = chords->waveform;
    ks_direction direction = ks_view_direction(view, waveform->problem.mu);
    chords->theta_step = direction.theta < M_PI_2 ? theta_step : -theta_step;
    const bool differentiated = waveform->amplitudes.spans[span].nodes[0]->channels > 1;
    for (int i = 0; i <= differentiated; i++) {
        KS_TRY(ks_voices_project(&waveform->amplitudes.spans[span], &direction, &chords->voices[i],
                                 error));
        direction.theta += chords->theta_step;
    }
    const ks_voices *voices = chords->voices;
    chords->count = 2 * voices->count;
    chords->tones = calloc(chords->count + 1, sizeof *chords->tones);
    chords->values =
        calloc((size_t)(TURNED + 1) * KS_VOICE_PARTS * voices->stride, sizeof *chords->values);
    if (!chords->tones || !chords->values)
        return KS_NO_MEMORY(error);
    const int sense = (int)ks_labelling_sense(&waveform->history);
    for (size_t i = 0; i < chords->count; i++) {
        const int sign = i % 2 ? -1 : 1;
        const int n = sign * voices->voices[i / 2].n, k = sign * voices->voices[i / 2].k,
                  m = sign * voices->voices[i / 2].m;
        chords->tones[i] = (tone){{n, k, m},
                                  {n, k + sense * m, chords->coherent ? 0 : m},
                                  i % 2 * 2 * voices->stride + i / 2};
    }
    qsort(chords->tones, chords->count, sizeof *chords->tones, by_chord);
    return KERRSPIN_OK;
}

void ks_chords_free(ks_chords *chords)
{
    ks_voices_free(&chords->voices[0]);
    ks_voices_free(&chords->voices[1]);
    free(chords->tones);
    free(chords->values);
}

double ks_nodal_angle(const kerrspin_waveform *waveform, const ks_track_point *at)
{
    return (at->phase[2] - ks_labelling_sense(&waveform->history) * at->phase[1]) *
           waveform->problem.M / waveform->problem.mu;
}

typedef struct {
    const ks_chords *chords;
    double hertz[3];
    double complex
        turn[2 * KERRSPIN_MAX_L + 1]; /* exp(-i m nodal phase), which a chord's voices differ by */
} moment;

static void prepare(const ks_chords *chords, const ks_track_point *at, int channels, moment *now)
{
    const ks_problem *problem = &chords->waveform->problem;
    const size_t size = KS_VOICE_PARTS * chords->voices->stride;
    double basis[KS_SPAN_NODES];
    ks_voices_basis(chords->voices, at->point.progress, basis);
    for (int channel = 0; channel < channels; channel++)
        ks_voices_evaluate(&chords->voices[channel == TURNED], channel % TURNED, basis,
                           chords->values + (size_t)channel * size);
    now->chords = chords;
    for (int i = 0; i < 3; i++)
        now->hertz[i] = at->rate[i] / (2 * M_PI * problem->M * KERRSPIN_SOLAR_MASS_SECONDS);
    const double nodal = problem->phase[2] -
                         ks_labelling_sense(&chords->waveform->history) * problem->phase[1] +
                         ks_nodal_angle(chords->waveform, at);
    for (int m = -KERRSPIN_MAX_L; m <= KERRSPIN_MAX_L; m++)
        now->turn[KERRSPIN_MAX_L + m] = chords->coherent ? cexp(-I * (m * nodal)) : 1;
}

static double complex value_of(const moment *now, const tone *voice, int channel)
{
    const size_t stride = now->chords->voices->stride;
    const double *re =
        now->chords->values + (size_t)channel * KS_VOICE_PARTS * stride + voice->place;
    const double complex turn = now->turn[KERRSPIN_MAX_L + voice->labels[2]];
    return (re[0] * creal(turn) - re[stride] * cimag(turn)) +
           I * (re[0] * cimag(turn) + re[stride] * creal(turn));
}

static double dot(const int labels[3], const double values[3])
{
    return labels[0] * values[0] + labels[1] * values[1] + labels[2] * values[2];
}

static double real_product(double complex one, double complex other)
{
    return creal(one) * creal(other) + cimag(one) * cimag(other);
}

static const tone *chord_end(const ks_chords *chords, const tone *first)
{
    const tone *end = first + 1;
    while (end < chords->tones + chords->count && by_chord(first, end) == 0)
        end++;
    return end;
}

static ks_overlap measure_lag(const moment *now, const double *lag)
{
    const ks_chords *chords = now->chords;
    ks_overlap sums = {0};
    for (const tone *voice = chords->tones; voice < chords->tones + chords->count;) {
        const double frequency = fabs(dot(voice->labels, now->hertz));
        double complex whole = 0, lost = 0;
        for (const tone *end = chord_end(chords, voice); voice < end; voice++) {
            const double complex amplitude = value_of(now, voice, KS_AMPLITUDE);
            const double half = lag ? 0.5 * dot(voice->labels, lag) : 0;
            whole += amplitude;
            if (half != 0)
                lost += amplitude * (2 * sin(half)) * (sin(half) - I * cos(half));
        }
        const double weight = 2 * ks_noise_weight(chords->noise, frequency);
        if (ks_noise_spans(chords->noise, frequency)) {
            sums.power += weight * real_product(whole, whole);
            sums.loss += weight * real_product(whole, lost);
        } else {
            sums.unheard += weight * real_product(whole, whole);
        }
    }
    return sums;
}

ks_overlap ks_overlap_at(const ks_chords *chords, const ks_track_point *at, const double lag[3])
{
    moment now;
    prepare(chords, at, 1, &now);
    return measure_lag(&now, lag);
}

static void add_derivatives(const moment *now, const tone *voice,
                            double complex derivatives[KS_SLOW_VARIABLES])
{
    const double complex amplitude = value_of(now, voice, KS_AMPLITUDE);
    for (int i = 0; i < 3; i++)
        derivatives[KS_SLOW_PHASE + i] +=
            voice->labels[i] * (cimag(amplitude) - I * creal(amplitude));
    for (int channel = KS_PER_SPIN; channel < KS_CHANNELS; channel++)
        derivatives[KS_SLOW_SPIN + channel - KS_PER_SPIN] += value_of(now, voice, channel);
    derivatives[KS_SLOW_THETA] +=
        (value_of(now, voice, TURNED) - amplitude) / now->chords->theta_step;
    derivatives[KS_SLOW_LN_SIZE] += amplitude;
}

void ks_products_at(const ks_chords *chords, const ks_track_point *at, double weak_share,
                    ks_products *products)
{
    moment now;
    prepare(chords, at, TURNED + 1, &now);
    const ks_overlap whole = measure_lag(&now, NULL);
    *products = (ks_products){.unheard = whole.unheard};
    for (const tone *voice = chords->tones; voice < chords->tones + chords->count;) {
        const double frequency = fabs(dot(voice->labels, now.hertz));
        double complex derivatives[KS_SLOW_VARIABLES] = {0};
        for (const tone *end = chord_end(chords, voice); voice < end; voice++)
            add_derivatives(&now, voice, derivatives);
        const double weight = 2 * ks_noise_weight(chords->noise, frequency);
        const double power =
            weight * real_product(derivatives[KS_SLOW_LN_SIZE], derivatives[KS_SLOW_LN_SIZE]);
        if (!ks_noise_spans(chords->noise, frequency))
            continue;
        double(*gram)[KS_SLOW_VARIABLES] =
            power < weak_share * whole.power ? products->weak : products->strong;
        for (int i = 0; i < KS_SLOW_VARIABLES; i++)
            for (int j = i; j < KS_SLOW_VARIABLES; j++)
                gram[i][j] += weight * real_product(derivatives[i], derivatives[j]);
    }
}
