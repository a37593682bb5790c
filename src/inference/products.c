#include "inference/products.h"

#include "teukolsky/kernel.h"

#include <stdlib.h>

/* Harmonics are exact to rounding, so a one-sided step leaves errors of 1e-6. The response's
 * derivatives nearly cancel that in psi at a pole, so they are central, and good to 1e-10. */
static const double theta_step = 1e-6, sky_step = 1e-5;

enum {
    TURNED = KS_CHANNELS, /* the amplitudes a step away in theta come after the channels */
    SKIES = 5,            /* the source's own, and a step to each side in qS and in phiS */
    ANSWER_ROWS = 12      /* of a ks_transfer with three channels */
};

/* For the averaged response a voice and its mirror image are two tones. LISA's channels are real,
 * and take them as one. */
typedef struct ks_tone {
    int labels[3]; /* n, k and m, which go with the phases r, z and phi */
    int chord[3];
    size_t voice;
    bool mirrored;
} tone;

static int by_chord(const void *left, const void *right)
{
    return ks_labels_compare(((const tone *)left)->chord, ((const tone *)right)->chord);
}

static void list_tones(ks_chords *chords)
{
    const ks_voices *voices = chords->voices;
    const int sense = (int)ks_labelling_sense(&chords->waveform->history);
    for (size_t i = 0; i < 2 * voices->count; i++) {
        const int sign = i % 2 ? -1 : 1;
        const ks_voice voice = voices->voices[i / 2];
        tone next = {
            {sign * voice.n, sign * voice.k, sign * voice.m}, .voice = i / 2, .mirrored = i % 2};
        const bool reversed = ks_chord_of(voice, sense, chords->coherent, next.chord);
        for (int j = 0; j < 3; j++)
            next.chord[j] *= sign;
        if (!chords->listener->tdi || next.mirrored == reversed)
            chords->tones[chords->count++] = next;
    }
    qsort(chords->tones, chords->count, sizeof *chords->tones, by_chord);
}

kerrspin_status ks_chords_init(ks_chords *chords, int span, kerrspin_error *error)
{
    const kerrspin_waveform *waveform = chords->waveform;
    ks_direction direction = ks_view_direction(chords->listener->view, waveform->problem.mu);
    chords->theta_step = direction.theta < M_PI_2 ? theta_step : -theta_step;
    const bool differentiated = waveform->amplitudes.spans[span].nodes[0]->channels > 1;
    for (int i = 0; i <= differentiated; i++) {
        KS_TRY(ks_voices_project(&waveform->amplitudes.spans[span], &direction, &chords->voices[i],
                                 error));
        direction.theta += chords->theta_step;
    }
    const size_t stride = chords->voices->stride;
    chords->tones = calloc(2 * stride, sizeof *chords->tones);
    chords->values = calloc((size_t)(TURNED + 1) * KS_VOICE_PARTS * stride, sizeof(double));
    chords->answers = calloc((SKIES * ANSWER_ROWS + 1) * stride, sizeof(double));
    if (!chords->tones || !chords->values || !chords->answers)
        return KS_NO_MEMORY(error);
    list_tones(chords);
    return KERRSPIN_OK;
}

void ks_chords_free(ks_chords *chords)
{
    ks_voices_free(&chords->voices[0]);
    ks_voices_free(&chords->voices[1]);
    free(chords->tones);
    free(chords->values);
    free(chords->answers);
}

typedef struct {
    const ks_chords *chords;
    int outputs; /* h+ - i hx, or LISA's channels */
    double hertz[3], delay_slopes[2];
    double complex
        turn[2 * KERRSPIN_MAX_L + 1]; /* exp(-i m nodal phase), which a chord's voices differ by */
} moment;

static double dot(const int labels[3], const double values[3])
{
    return labels[0] * values[0] + labels[1] * values[1] + labels[2] * values[2];
}

/* LISA's answers to every tone, in the tones' order. */
static void answer_tones(const ks_track_point *at, int skies, moment *now)
{
    const ks_chords *chords = now->chords;
    const ks_problem *problem = &chords->waveform->problem;
    const size_t stride = chords->voices->stride;
    double *omega = chords->answers + (size_t)SKIES * ANSWER_ROWS * stride;
    for (size_t i = 0; i < chords->count; i++)
        omega[i] = 2 * M_PI * dot(chords->tones[i].labels, now->hertz);
    ks_transfer *transfer = KS_KERNEL_OF(ks_transfer);
    double seconds = at->point.state[KS_TIME] * kerrspin_slow_time_seconds(problem->M, problem->mu);
    now->delay_slopes[0] = now->delay_slopes[1] = 0;
    for (int sky = 0; sky < skies; sky++) {
        const int angle = sky > 2, side = sky == 0 ? 0 : sky % 2 ? 1 : -1;
        ks_listener moved = *chords->listener;
        moved.angles[angle] += side * sky_step;
        const ks_antenna antenna = ks_listener_antenna(&moved);
        const double delay = ks_antenna_delay(&antenna, seconds);
        seconds += sky == 0 ? delay : 0;
        now->delay_slopes[angle] += side * delay / (2 * sky_step);
        ks_arms arms;
        ks_arms_at(&antenna, seconds, 1, &arms);
        transfer(&arms, stride, omega, chords->answers + (size_t)sky * ANSWER_ROWS * stride);
        now->outputs = arms.channels;
    }
}

static void prepare(const ks_chords *chords, const ks_track_point *at, bool derivatives,
                    moment *now)
{
    const ks_problem *problem = &chords->waveform->problem;
    const size_t size = KS_VOICE_PARTS * chords->voices->stride;
    double basis[KS_SPAN_NODES];
    ks_voices_basis(chords->voices, at->point.progress, basis);
    for (int channel = 0; channel <= (derivatives ? TURNED : 0); channel++)
        ks_voices_evaluate(&chords->voices[channel == TURNED], channel % TURNED, basis,
                           chords->values + (size_t)channel * size);
    now->chords = chords;
    now->outputs = 1;
    for (int i = 0; i < 3; i++)
        now->hertz[i] = at->rate[i] / (2 * M_PI * problem->M * KERRSPIN_SOLAR_MASS_SECONDS);
    const double nodal = problem->phase[2] -
                         ks_labelling_sense(&chords->waveform->history) * problem->phase[1] +
                         ks_nodal_angle(chords->waveform, at);
    for (int m = -KERRSPIN_MAX_L; m <= KERRSPIN_MAX_L; m++)
        now->turn[KERRSPIN_MAX_L + m] = chords->coherent ? cexp(-I * (m * nodal)) : 1;
    if (chords->listener->tdi)
        answer_tones(at, derivatives ? SKIES : 1, now);
}

static double real_product(double complex one, double complex other)
{
    return creal(one) * creal(other) + cimag(one) * cimag(other);
}

/* A tone's term in h+ - i hx. For LISA's channels, the terms whose real parts are h+ and hx. */
static inline void wave_of(const moment *now, const tone *voice, int channel,
                           double complex wave[2])
{
    const size_t stride = now->chords->voices->stride;
    const double *parts =
        now->chords->values + (size_t)channel * KS_VOICE_PARTS * stride + voice->voice;
    const double *own = parts + (voice->mirrored ? 2 * stride : 0),
                 *other = parts + (voice->mirrored ? 0 : 2 * stride);
    const double complex turn = now->turn[KERRSPIN_MAX_L + voice->labels[2]];
    if (now->outputs == 1) {
        wave[0] = wave[1] = ks_times(turn, own[0] + I * own[stride]);
        return;
    }
    wave[0] = ks_times(turn, (own[0] + other[0]) + I * (own[stride] - other[stride]));
    wave[1] = ks_times(turn, -(own[stride] + other[stride]) + I * (own[0] - other[0]));
}

static inline double complex heard(const moment *now, const tone *voice, int sky, int output,
                                   const double complex wave[2])
{
    if (now->outputs == 1)
        return wave[0];
    const size_t stride = now->chords->voices->stride;
    const double *answer = now->chords->answers +
                           (size_t)(sky * ANSWER_ROWS + 4 * output) * stride +
                           (voice - now->chords->tones);
    return ks_times(answer[0] + I * answer[stride], wave[0]) +
           ks_times(answer[2 * stride] + I * answer[3 * stride], wave[1]);
}

/* What each output's squared size counts per second. */
static void weigh(const moment *now, double frequency, double weights[3])
{
    const kerrspin_noise *noise = now->chords->listener->noise;
    if (now->outputs == 1)
        weights[0] = 2 * ks_noise_weight(noise, frequency);
    else
        ks_channel_weights(noise, frequency, now->outputs, weights);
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
        double complex whole[3] = {0}, lost[3] = {0}, wave[2];
        for (const tone *end = chord_end(chords, voice); voice < end; voice++) {
            const double half = lag ? 0.5 * dot(voice->labels, lag) : 0;
            /* 1 - exp(i lag), without cancellation */
            const double complex loss = lag ? 2 * sin(half) * (sin(half) - I * cos(half)) : 0;
            wave_of(now, voice, KS_AMPLITUDE, wave);
            for (int output = 0; output < now->outputs; output++) {
                const double complex value = heard(now, voice, 0, output, wave);
                whole[output] += value;
                lost[output] += ks_times(value, loss);
            }
        }
        double weights[3];
        weigh(now, frequency, weights);
        const bool spanned = ks_noise_spans(chords->listener->noise, frequency);
        for (int output = 0; output < now->outputs; output++) {
            *(spanned ? &sums.power : &sums.unheard) +=
                weights[output] * real_product(whole[output], whole[output]);
            sums.loss += spanned * weights[output] * real_product(whole[output], lost[output]);
        }
    }
    return sums;
}

ks_overlap ks_overlap_at(const ks_chords *chords, const ks_track_point *at, const double lag[3])
{
    moment now;
    prepare(chords, at, false, &now);
    return measure_lag(&now, lag);
}

static void add_derivatives(const moment *now, const tone *voice,
                            double complex derivatives[3][KS_SLOW_VARIABLES])
{
    double complex waves[TURNED + 1][2];
    for (int channel = 0; channel <= TURNED; channel++)
        wave_of(now, voice, channel, waves[channel]);
    const double complex *wave = waves[KS_AMPLITUDE], per_psi[2] = {-2 * wave[1], 2 * wave[0]};
    const double omega = 2 * M_PI * dot(voice->labels, now->hertz);
    for (int output = 0; output < now->outputs; output++) {
        double complex *to = derivatives[output];
        const double complex amplitude = heard(now, voice, 0, output, wave),
                             per_phase = cimag(amplitude) - I * creal(amplitude);
        for (int i = 0; i < 3; i++)
            to[KS_SLOW_PHASE + i] += voice->labels[i] * per_phase;
        for (int channel = KS_PER_SPIN; channel < KS_CHANNELS; channel++)
            to[KS_SLOW_SPIN + channel - KS_PER_SPIN] +=
                heard(now, voice, 0, output, waves[channel]);
        to[KS_SLOW_THETA] +=
            (heard(now, voice, 0, output, waves[TURNED]) - amplitude) / now->chords->theta_step;
        to[KS_SLOW_LN_SIZE] += amplitude;
        if (now->outputs == 1)
            return;
        to[KS_SLOW_PSI] += heard(now, voice, 0, output, per_psi);
        for (int i = 0; i < 2; i++)
            to[KS_SLOW_SKY + i] += (heard(now, voice, 1 + 2 * i, output, wave) -
                                    heard(now, voice, 2 + 2 * i, output, wave)) /
                                       (2 * sky_step) -
                                   omega * now->delay_slopes[i] * per_phase;
    }
}

/* Most weak voices have no derivatives in the orbit, and their rows are passed over. */
static void add_outer_product(double weight, const double complex *derivatives, int count,
                              ks_gram gram)
{
    typedef double pair __attribute__((vector_size(2 * sizeof(double)), aligned(sizeof(double))));
    double re[KS_SLOW_VARIABLES], im[KS_SLOW_VARIABLES];
    for (int i = 0; i < count; i++) {
        re[i] = creal(derivatives[i]);
        im[i] = cimag(derivatives[i]);
    }
    for (int i = 0; i < count; i++) {
        if (re[i] == 0 && im[i] == 0)
            continue;
        const double weighted[2] = {weight * re[i], weight * im[i]};
        const int odd = (count - i) % 2;
        gram[i][i] += odd * (weighted[0] * re[i] + weighted[1] * im[i]);
        for (int j = i + odd; j < count; j += 2)
            *(pair *)&gram[i][j] += weighted[0] * *(pair *)&re[j] + weighted[1] * *(pair *)&im[j];
    }
}

void ks_products_at(const ks_chords *chords, const ks_track_point *at, double weak_share,
                    ks_products *products)
{
    moment now;
    prepare(chords, at, true, &now);
    const ks_overlap whole = measure_lag(&now, NULL);
    const int variables = chords->listener->tdi ? KS_SLOW_VARIABLES : KS_SLOW_PSI;
    *products = (ks_products){.unheard = whole.unheard};
    for (const tone *voice = chords->tones; voice < chords->tones + chords->count;) {
        const double frequency = fabs(dot(voice->labels, now.hertz));
        double complex derivatives[3][KS_SLOW_VARIABLES] = {0};
        for (const tone *end = chord_end(chords, voice); voice < end; voice++)
            add_derivatives(&now, voice, derivatives);
        if (!ks_noise_spans(chords->listener->noise, frequency))
            continue;
        double weights[3], power = 0;
        weigh(&now, frequency, weights);
        for (int output = 0; output < now.outputs; output++)
            power += weights[output] * real_product(derivatives[output][KS_SLOW_LN_SIZE],
                                                    derivatives[output][KS_SLOW_LN_SIZE]);
        double(*gram)[KS_SLOW_VARIABLES] =
            power < weak_share * whole.power ? products->weak : products->strong;
        for (int output = 0; output < now.outputs; output++)
            add_outer_product(weights[output], derivatives[output], variables, gram);
    }
}
