/* Voices interfere for a while where their frequencies meet. In a short or a heavy inspiral that
 * makes a few percent of <dh|dh>. */
#include "likelihood/score.h"

#include <stdlib.h>

/* A duet that could make this share of <h|h> is kept. The others add up in quadrature. */
static const double least_share = 1e-4;

/* A beat is faded out beyond this many times the root of its sweep, or beyond this many radians in
 * the whole run. */
static const double widths = 5, slow_beat = 40;

enum {
    MOST_SINGERS = 160, /* of a piece's strongest voices */
    FEWEST_TICKS = 64,
    MOST_TICKS = 4096
};

/* A voice in the present piece. In a coherent score it is a whole chord, whose voices cancel. */
typedef struct {
    ks_voice voice;
    ks_section *section;
    int lane;
    double power, weights[KS_GAUSS_POINTS];
    double complex values[KS_GAUSS_POINTS][2]; /* the reference's */
} singer;

/* One step of the midpoint rule over a piece. */
typedef struct {
    ks_moment at;
    double sweep[3], duration, basis[KS_GAUSS_POINTS];
} tick;

typedef struct {
    const ks_score *score;
    const kerrspin_waveform *reference;
    double least_power, cross_power;
    ks_staff *staff;
    size_t first_node, tick_count;
    tick ticks[MOST_TICKS];
} matcher;

static void set_ticks(matcher *run, const ks_piece *piece)
{
    const kerrspin_waveform *waveform = run->reference;
    const double *ends = piece->progress;
    double seconds = ks_waveform_seconds(waveform, ends[0]), change = 0;
    const double last = ks_waveform_seconds(waveform, ends[1]);
    ks_moment before = ks_waveform_moment(waveform, seconds);
    const ks_moment end = ks_waveform_moment(waveform, last);
    for (int i = 0; i < 3; i++)
        change += KS_USUAL_LABEL * fabs(end.frequency[i] - before.frequency[i]);
    run->tick_count =
        (size_t)fmin(fmax(widths * sqrt(change * fabs(last - seconds)), FEWEST_TICKS), MOST_TICKS);
    for (size_t j = 0; j < run->tick_count; j++) {
        tick *now = &run->ticks[j];
        const double share = 1 / (double)run->tick_count, place = ((double)j + 0.5) * share;
        const double middle = ks_waveform_seconds(waveform, ends[0] + place * (ends[1] - ends[0])),
                     next = ks_waveform_seconds(waveform, ends[0] + (place + 0.5 * share) *
                                                                        (ends[1] - ends[0]));
        const ks_moment after = ks_waveform_moment(waveform, next);
        now->at = ks_waveform_moment(waveform, middle);
        now->duration = fabs(next - seconds);
        for (int i = 0; i < 3; i++)
            now->sweep[i] = (after.frequency[i] - before.frequency[i]) / now->duration;
        ks_share_piece(&run->score->rule, place, now->basis);
        before = after;
        seconds = next;
    }
}

/* The beat's frequency at one tick, over that at which it fades. */
static double beat_speed(const matcher *run, ks_voice beat, const tick *now)
{
    const double slowest = slow_beat / run->score->seconds;
    const double limit =
        sqrt(widths * widths * fabs(ks_voice_dot(beat, now->sweep)) + slowest * slowest);
    return ks_voice_dot(beat, now->at.frequency) * fmax(1 / limit, 0.5 * now->duration);
}

/* Each node's mean of exp(-i phase) over the piece. False if the beat is fast throughout. */
static bool average_beat(const matcher *run, ks_voice beat, double complex means[KS_GAUSS_POINTS])
{
    const double faded = 1.7;
    int sides = 0;
    for (size_t j = 0; j <= 4; j++) {
        const double speed = beat_speed(run, beat, &run->ticks[j * (run->tick_count - 1) / 4]);
        sides |= (speed > -faded) | (speed < faded) << 1;
    }
    if (sides != 3)
        return false;
    double durations[KS_GAUSS_POINTS] = {0};
    for (int g = 0; g < KS_GAUSS_POINTS; g++)
        means[g] = 0;
    for (const tick *now = run->ticks; now < run->ticks + run->tick_count; now++) {
        const double speed = beat_speed(run, beat, now), square = speed * speed;
        const double complex turn =
            fabs(speed) < faded ? cexp(-square * square - I * ks_voice_dot(beat, now->at.phase))
                                : 0;
        for (int g = 0; g < KS_GAUSS_POINTS; g++) {
            durations[g] += now->duration * now->basis[g];
            means[g] += now->duration * now->basis[g] * turn;
        }
    }
    for (int g = 0; g < KS_GAUSS_POINTS; g++)
        means[g] /= durations[g];
    return true;
}

static size_t solo_of(const matcher *run, const singer *voice)
{
    ks_staff *staff = run->staff;
    if (run->score->coherent)
        return (size_t)abs(voice->section->chords[voice->lane]) - 1;
    int *solo = &voice->section->solos[voice->lane];
    if (*solo == 0)
        *solo = (int)++staff->solo_count;
    voice->section->has_solos = true;
    return (size_t)*solo - 1;
}

/* False without memory. */
static bool try_duet(matcher *run, const singer *one, const singer *other, bool opposed)
{
    const ks_voice first = one->voice, second = other->voice;
    const int sign = opposed ? 1 : -1;
    const ks_voice beat = {.m = (int16_t)(first.m + sign * second.m),
                           .k = (int16_t)(first.k + sign * second.k),
                           .n = (int16_t)(first.n + sign * second.n)};
    ks_duet duet = {run->first_node, .opposed = opposed};
    if (!average_beat(run, beat, duet.weight))
        return true;
    double complex whole[2] = {0};
    for (int g = 0; g < KS_GAUSS_POINTS; g++) {
        duet.weight[g] *= one->weights[g] + other->weights[g];
        for (int c = 0; c < 2; c++)
            whole[c] += duet.weight[g] * one->values[g][c] *
                        (opposed ? other->values[g][c] : conj(other->values[g][c]));
    }
    if (!(cabs(whole[0]) + cabs(whole[1]) > run->least_power))
        return true;
    ks_staff *staff = run->staff;
    ks_duet *duets = realloc(staff->duets, (staff->duet_count + 1) * sizeof *duets);
    if (!duets)
        return false;
    duet.solos[0] = solo_of(run, one);
    duet.solos[1] = solo_of(run, other);
    staff->duets = duets;
    duets[staff->duet_count++] = duet;
    run->cross_power += creal(whole[0] + whole[1]);
    return true;
}

static int by_power(const void *left, const void *right)
{
    const singer *one = left, *other = right;
    return (one->power < other->power) - (one->power > other->power);
}

static void add_voice(const matcher *run, ks_section *section, int lane, singer *to)
{
    const bool coherent = run->score->coherent;
    const ks_voice own = section->voices[lane];
    int chord[3];
    const bool reversed = coherent && ks_chord_of(own, (int)run->score->sense, true, chord);
    const int sign = reversed ? -1 : 1;
    to->voice = coherent
                    ? (ks_voice){.k = (int16_t)(sign * chord[1]), .n = (int16_t)(sign * chord[0])}
                    : own;
    to->section = section;
    to->lane = lane;
    for (size_t g = 0; g < KS_GAUSS_POINTS; g++) {
        ks_lanes *cell = section->cells[run->first_node + g];
        const double complex turn =
            coherent ? cexp(-I * (own.m * run->staff->nodes[run->first_node + g].nodal_phase)) : 1;
        to->weights[g] = cell[KS_CELL_POWER][lane];
        for (int c = 0; c < 2; c++) {
            const double complex value = turn * (cell[KS_CELL_REFERENCE + 2 * c][lane] +
                                                 I * cell[KS_CELL_REFERENCE + 2 * c + 1][lane]);
            to->values[g][c] += reversed ? conj(value) : value;
        }
    }
}

static bool pair_piece(matcher *run, size_t piece, singer *singers)
{
    const ks_staff *staff = run->staff;
    const size_t count = staff->section_count * KS_SECTION;
    run->first_node = piece * KS_GAUSS_POINTS;
    for (size_t i = 0; i < count; i++)
        singers[i] = (singer){.power = 0};
    for (size_t i = 0; i < count; i++) {
        ks_section *section = &staff->sections[i / KS_SECTION];
        const int lane = (int)(i % KS_SECTION);
        add_voice(run, section, lane,
                  &singers[run->score->coherent ? (size_t)abs(section->chords[lane]) - 1 : i]);
    }
    for (singer *voice = singers; voice < singers + count; voice++)
        for (int g = 0; g < KS_GAUSS_POINTS; g++)
            for (int c = 0; c < 2; c++)
                voice->power += fabs(voice->weights[g]) *
                                creal(voice->values[g][c] * conj(voice->values[g][c]));
    qsort(singers, count, sizeof *singers, by_power);
    set_ticks(run, &staff->pieces[piece]);
    for (size_t i = 1; i < count && i < MOST_SINGERS; i++)
        for (size_t j = 0;
             j < i && 2 * sqrt(singers[i].power * singers[j].power) > run->least_power; j++)
            if (!try_duet(run, &singers[i], &singers[j], false) ||
                !try_duet(run, &singers[i], &singers[j], true))
                return false;
    return true;
}

kerrspin_status ks_score_pair(ks_score *score, const kerrspin_waveform *reference,
                              ks_fast_sum *silence, kerrspin_error *error)
{
    matcher *run = calloc(1, sizeof *run);
    if (!run)
        return KS_NO_MEMORY(error);
    run->score = score;
    run->reference = reference;
    run->least_power = least_share * silence->power;
    bool done = true;
    for (int i = 0; i < score->staff_count && done; i++) {
        run->staff = &score->staves[i];
        singer *singers = calloc(run->staff->section_count * KS_SECTION + 1, sizeof *singers);
        done = singers;
        for (size_t piece = 0; piece < run->staff->piece_count && done; piece++)
            done = pair_piece(run, piece, singers);
        free(singers);
    }
    silence->power += run->cross_power;
    silence->value -= 0.5 * run->cross_power;
    free(run);
    return done ? KERRSPIN_OK : KS_NO_MEMORY(error);
}
