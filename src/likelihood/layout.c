/* The nodes and the sections of a score. */
#include "likelihood/score.h"

#include <gsl/gsl_sf_legendre.h>
#include <stdlib.h>
#include <string.h>

/* Of a span's power: a section with less keeps the amplitudes of the reference's orbit, and a
 * degree with less is dropped. */
static const double weak_section = 3e-4, faint_degree = 1e-13;

typedef struct {
    ks_score *score;
    const ks_template *reference;
    const ks_data *data;
    ks_resolution needs;
    ks_voices slopes; /* of the present span */
} planner;

static double progress_heard(const planner *run, double sample)
{
    const ks_clock *clock = &run->reference->tdi->clock;
    return ks_waveform_moment(run->reference->waveform,
                              ks_clock_seconds(clock, (double)run->data->first + sample))
        .progress;
}

/* Counted from the data's first sample. */
static double sample_hearing(const planner *run, double progress)
{
    return ks_clock_sample(&run->reference->tdi->clock,
                           ks_waveform_seconds(run->reference->waveform, progress)) -
           (double)run->data->first;
}

static bool add_piece(const planner *run, ks_staff *staff, double from, double to)
{
    const double ends[2] = {sample_hearing(run, from), sample_hearing(run, to)},
                 count = (double)run->data->count;
    const ks_piece piece = {(size_t)fmin(fmax(ceil(fmin(ends[0], ends[1])), 0), count),
                            (size_t)fmin(fmax(ceil(fmax(ends[0], ends[1])), 0), count),
                            {from, to}};
    if (piece.first == piece.end)
        return true;
    ks_piece *pieces = realloc(staff->pieces, (staff->piece_count + 1) * sizeof *pieces);
    if (!pieces)
        return false;
    staff->pieces = pieces;
    pieces[staff->piece_count++] = piece;
    return true;
}

/* Lagrange's polynomials on the extrema of a Chebyshev polynomial, in barycentric form. */
static void share_nodes(const ks_span *span, double progress, double *basis)
{
    const int last = span->count - 1;
    const double x =
        2 * (progress - span->progress[0]) / (span->progress[1] - span->progress[0]) - 1;
    double sum = 0;
    for (int i = 0; i <= last; i++) {
        const double apart = x + cos(M_PI * i / last);
        sum += basis[i] = (i % 2 ? -1 : 1) * (i % last ? 1 : 0.5) / (apart != 0 ? apart : 1e-100);
    }
    for (int i = 0; i <= last; i++)
        basis[i] /= sum;
}

static void place_node(const planner *run, const ks_staff *staff, double progress, ks_node *node)
{
    const kerrspin_waveform *waveform = run->reference->waveform;
    const ks_data *data = run->data;
    const ks_moment at = ks_waveform_moment(waveform, ks_waveform_seconds(waveform, progress));
    node->progress = progress;
    node->seconds = (data->first_step + (double)data->first + sample_hearing(run, progress)) *
                    data->step_seconds;
    memcpy(node->frequency, at.frequency, sizeof at.frequency);
    node->nodal_phase = remainder(at.phase[2] - run->score->sense * at.phase[1], 2 * M_PI);
    share_nodes(&waveform->amplitudes.spans[staff->span], progress, node->basis);
}

static kerrspin_status cut_pieces(const planner *run, ks_staff *staff, kerrspin_error *error)
{
    const double *span = run->reference->waveform->amplitudes.spans[staff->span].progress;
    const double ends[2] = {fabs(progress_heard(run, 0)),
                            fabs(progress_heard(run, (double)run->data->count - 1))};
    const double first = fmax(fabs(span[0]), fmin(ends[0], ends[1])),
                 last = fmin(fabs(span[1]), fmax(ends[0], ends[1]));
    staff->piece_count = 0;
    for (double to = copysign(first, span[1]); fabs(to) < last;) {
        const double from = to;
        to = ks_piece_end(&run->needs, staff->span, from, copysign(last, span[1]));
        if (!add_piece(run, staff, from, to))
            return KS_NO_MEMORY(error);
    }
    if (!(staff->nodes = calloc(ks_node_count(staff) + 1, sizeof *staff->nodes)))
        return KS_NO_MEMORY(error);
    for (size_t i = 0; i < staff->piece_count; i++) {
        const double *piece = staff->pieces[i].progress;
        for (size_t g = 0; g < KS_GAUSS_POINTS; g++)
            place_node(run, staff, piece[0] + (piece[1] - piece[0]) * run->score->rule.place[g],
                       &staff->nodes[i * KS_GAUSS_POINTS + g]);
    }
    return KERRSPIN_OK;
}

typedef struct {
    ks_heard heard;
    double power; /* as the noise weighs it, over the whole span's */
} member;

static int by_m_and_power(const void *left, const void *right)
{
    const member *one = left, *other = right;
    const int apart = one->heard.voice.m - other->heard.voice.m;
    return apart ? apart : (one->power < other->power) - (one->power > other->power);
}

/* For lists whose items begin with their voices. */
static int by_rank(const void *left, const void *right)
{
    const int64_t one = ks_voice_rank(*(const ks_voice *)left),
                  other = ks_voice_rank(*(const ks_voice *)right);
    return (one > other) - (one < other);
}

static const ks_multipole_entry *entry_of(const ks_span *span, int term, const member *voice)
{
    const ks_multipoles *node = span->nodes[term];
    return voice->heard.nodes >> term & 1 ? bsearch(&voice->heard.voice, node->entries, node->count,
                                                    sizeof *node->entries, by_rank)
                                          : NULL;
}

/* The power in each degree, of some voices at all of the span's nodes. */
static double weigh_degrees(const ks_span *span, const member *voices, size_t count, double *powers)
{
    double whole = 0;
    for (int term = 0; term < span->count; term++)
        for (const member *voice = voices; voice < voices + count; voice++) {
            const ks_multipole_entry *entry = entry_of(span, term, voice);
            for (int j = 0; entry && j < entry->count; j++) {
                const double complex value = span->nodes[term]->exact[entry->offset + (size_t)j];
                powers[entry->first + j] += creal(value * conj(value));
                whole += creal(value * conj(value));
            }
        }
    return whole;
}

static bool take_multipoles(const ks_span *span, const member *voices, size_t count, double faint,
                            ks_section *section)
{
    double powers[KS_MAX_DEGREE + 1] = {0};
    weigh_degrees(span, voices, count, powers);
    int last = KS_MAX_DEGREE;
    section->first = abs(voices->heard.voice.m) > 2 ? abs(voices->heard.voice.m) : 2;
    while (last > section->first && !(powers[last] > faint))
        last--;
    section->count = last - section->first + 1;
    if (!(section->multipoles =
              calloc((size_t)span->count * (size_t)section->count, sizeof *section->multipoles)))
        return false;
    for (int term = 0; term < span->count; term++)
        for (size_t lane = 0; lane < count; lane++) {
            const ks_multipole_entry *entry = entry_of(span, term, &voices[lane]);
            for (int j = 0; entry && j < entry->count && entry->first + j <= last; j++) {
                const double complex value = span->nodes[term]->exact[entry->offset + (size_t)j];
                ks_lanes *to =
                    section->multipoles[term * section->count + entry->first + j - section->first];
                to[0][lane] = creal(value);
                to[1][lane] = cimag(value);
            }
        }
    return true;
}

/* A voice's h+ and hx in one channel of the slopes' waveform, as real and imaginary parts. */
static void evaluate_wave(const ks_voices *voices, size_t place, int channel, const double *basis,
                          double wave[KS_VOICE_PARTS])
{
    double parts[KS_VOICE_PARTS] = {0};
    for (int part = 0; part < KS_VOICE_PARTS; part++)
        for (int term = 0; term < voices->terms; term++)
            parts[part] += basis[term] * ks_voices_row(voices, channel, term, part)[place];
    wave[0] = parts[0] + parts[2];
    wave[1] = parts[1] - parts[3];
    wave[2] = -parts[1] - parts[3];
    wave[3] = parts[0] - parts[2];
}

/* It also gathers the nodes' Gram matrices, with the power that they are over in `power`. */
static void take_slopes(const ks_voices *slopes, const ks_staff *staff, size_t lane,
                        ks_section *section)
{
    const ks_voice *found =
        bsearch(&section->voices[lane], slopes->voices, slopes->count, sizeof *found, by_rank);
    for (size_t i = 0; found && i < ks_node_count(staff); i++) {
        ks_node *node = &staff->nodes[i];
        double basis[KS_SPAN_NODES], waves[KS_CHANNELS][KS_VOICE_PARTS];
        ks_voices_basis(slopes, node->progress, basis);
        for (int channel = 0; channel < KS_CHANNELS; channel++)
            evaluate_wave(slopes, (size_t)(found - slopes->voices), channel, basis, waves[channel]);
        for (int part = 0; part < KS_VOICE_PARTS; part++) {
            node->power += waves[KS_AMPLITUDE][part] * waves[KS_AMPLITUDE][part];
            for (int move = 0; move < KS_MOVES; move++) {
                section->slopes[i][move][part][lane] = (float)waves[KS_PER_SPIN + move][part];
                for (int other = 0; other < KS_MOVES; other++)
                    node->gram[move][other] +=
                        waves[KS_PER_SPIN + move][part] * waves[KS_PER_SPIN + other][part];
            }
        }
    }
}

/* Numbers the chords as they first come. */
static int chord_number(const planner *run, ks_staff *staff, ks_voice voice, int (*known)[3])
{
    int *chord = known[staff->chord_count];
    const int sign = ks_chord_of(voice, (int)run->score->sense, true, chord) ? -1 : 1;
    for (int i = 0; i < 3; i++)
        chord[i] *= sign;
    size_t number = 0;
    while (ks_labels_compare(known[number], chord) != 0)
        number++;
    staff->chord_count += number == staff->chord_count;
    return sign * (int)(number + 1);
}

static bool add_section(const planner *run, ks_staff *staff, const member *voices, size_t count,
                        double faint, int (*chords)[3])
{
    ks_section *section = &staff->sections[staff->section_count++];
    const size_t nodes = ks_node_count(staff);
    double power = 0;
    for (size_t lane = 0; lane < KS_SECTION; lane++) {
        section->voices[lane] = voices[lane < count ? lane : 0].heard.voice;
        power += lane < count ? voices[lane].power : 0;
        if (run->score->coherent)
            section->chords[lane] = chord_number(run, staff, section->voices[lane], chords);
    }
    if (!(section->cells = calloc(nodes, sizeof *section->cells)) ||
        !take_multipoles(&run->reference->waveform->amplitudes.spans[staff->span], voices, count,
                         faint, section) ||
        (power > weak_section && !(section->slopes = calloc(nodes, sizeof *section->slopes))))
        return false;
    for (size_t lane = 0; lane < count && section->slopes; lane++)
        take_slopes(&run->slopes, staff, lane, section);
    ks_score *score = run->score;
    score->most_m = section->voices->m > score->most_m ? section->voices->m : score->most_m;
    score->last_degree = (int)fmax(score->last_degree, section->first + section->count - 1);
    return true;
}

static void rank_voices(const planner *run, const ks_staff *staff, const ks_voices *heard,
                        member *voices)
{
    const ks_node *middle = &staff->nodes[ks_node_count(staff) / 2];
    double whole = 1e-300;
    for (size_t v = 0; v < heard->count; v++) {
        const double hertz = fabs(ks_voice_dot(heard->voices[v], middle->frequency)) / (2 * M_PI);
        voices[v] = (member){heard->heard[v], .power = ks_voice_power(heard, 0, v) *
                                                       ks_noise_weight(&run->data->noise, hertz)};
        whole += voices[v].power;
    }
    for (size_t v = 0; v < heard->count; v++)
        voices[v].power /= whole;
    qsort(voices, heard->count, sizeof *voices, by_m_and_power);
}

static kerrspin_status seat_voices(const planner *run, ks_staff *staff, kerrspin_error *error)
{
    const ks_voices *heard = &run->reference->strain->voices[staff->span];
    member *voices = calloc(heard->count + 1, sizeof *voices);
    int(*chords)[3] = calloc(heard->count + 1, sizeof *chords);
    staff->sections =
        calloc(heard->count / KS_SECTION + KERRSPIN_MAX_L + 2, sizeof *staff->sections);
    bool done = voices && chords && staff->sections;
    double faint = 0;
    if (done) {
        rank_voices(run, staff, heard, voices);
        faint =
            faint_degree * weigh_degrees(&run->reference->waveform->amplitudes.spans[staff->span],
                                         voices, heard->count, (double[KS_MAX_DEGREE + 1]){0});
    }
    for (size_t first = 0, count; first < heard->count && done; first += count) {
        for (count = 1; count < KS_SECTION && first + count < heard->count &&
                        voices[first + count].heard.voice.m == voices[first].heard.voice.m;)
            count++;
        done = add_section(run, staff, voices + first, count, faint, chords);
    }
    free(voices);
    free(chords);
    for (ks_node *node = staff->nodes; node < staff->nodes + ks_node_count(staff); node++)
        for (int i = 0; i < KS_MOVES * KS_MOVES; i++)
            node->gram[i / KS_MOVES][i % KS_MOVES] /= node->power + 1e-300;
    return done ? KERRSPIN_OK : KS_NO_MEMORY(error);
}

static kerrspin_status add_staff(planner *run, const kerrspin_waveform *slopes, int span,
                                 kerrspin_error *error)
{
    ks_staff *staff = &run->score->staves[span];
    *staff = (ks_staff){span, .terms = run->reference->waveform->amplitudes.spans[span].count};
    KS_TRY(cut_pieces(run, staff, error));
    if (staff->piece_count == 0)
        return KERRSPIN_OK;
    kerrspin_status status =
        ks_voices_project(&slopes->amplitudes.spans[span],
                          &(ks_direction){run->score->theta, .factor = 1}, &run->slopes, error);
    if (status == KERRSPIN_OK)
        status = seat_voices(run, staff, error);
    ks_voices_free(&run->slopes);
    return status;
}

kerrspin_status ks_score_lay_out(ks_score *score, const ks_template *reference,
                                 const kerrspin_waveform *slopes, kerrspin_view view,
                                 const ks_data *data, bool ripples, kerrspin_error *error)
{
    const kerrspin_waveform *waveform = reference->waveform;
    *score = (ks_score){.coherent = ks_is_coherent(waveform, true),
                        .sense = ks_labelling_sense(&waveform->history),
                        .theta = view.theta,
                        .last_degree = 2};
    KS_TRY(ks_gauss_rule_init(&score->rule, error));
    const int last = KS_GAUSS_POINTS - 1;
    for (int g = 0; g <= last; g++)
        score->top[g] = sqrt(2 * last + 1) * score->rule.weight[g] *
                        gsl_sf_legendre_Pl(last, 2 * score->rule.place[g] - 1);
    if (!(score->staves = calloc((size_t)waveform->amplitudes.count, sizeof *score->staves)))
        return KS_NO_MEMORY(error);
    score->staff_count = waveform->amplitudes.count;
    planner run = {score, reference, data,
                   .needs = {waveform, score->coherent, true, .ripples = ripples}};
    for (int span = 0; span < score->staff_count; span++)
        KS_TRY(add_staff(&run, slopes, span, error));
    if (!(score->bases = calloc(2 * (size_t)score->most_m + 1, sizeof *score->bases)))
        return KS_NO_MEMORY(error);
    for (int m = -score->most_m; m <= score->most_m; m++)
        ks_basis_prepare(&score->bases[m + score->most_m], m, score->last_degree);
    return KERRSPIN_OK;
}

void ks_score_free(ks_score *score)
{
    for (int i = 0; i < score->staff_count; i++) {
        ks_staff *staff = &score->staves[i];
        for (size_t j = 0; j < staff->section_count; j++) {
            free(staff->sections[j].multipoles);
            free(staff->sections[j].cells);
            free(staff->sections[j].slopes);
        }
        free(staff->sections);
        free(staff->duets);
        free(staff->nodes);
        free(staff->pieces);
    }
    free(score->staves);
    free(score->bases);
}
