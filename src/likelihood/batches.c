/* The voices of the summary data, in batches, with their multipoles and their slopes. */
#include "likelihood/summary.h"

#include <stdlib.h>
#include <string.h>

/* A batch with less than this share of the amplitudes' power, and of each slope's, gets no slopes.
 * Those batches hold about 3e-3 between them, and so leave out 5% of the amplitudes' change. */
static const double weak_batch = 3e-4;

/* A batch's degrees with less of a node's power are dropped. Only a template's change feels that,
 * by about 1e-4 of itself. */
static const double faint_degree = 1e-9;

typedef struct {
    ks_kept_voice kept;
    const ks_voice *moving; /* among the voices that have slopes, or NULL */
    double shares[KS_COMPONENTS],
        share; /* of each one's power as the noise weighs it; the largest */
} member;

typedef struct {
    ks_summary *summary;
    const ks_summary_source *source;
    ks_summary_span *span;
    const ks_span *amplitudes;
    ks_voices slopes;
    double faint[KS_SPAN_NODES]; /* that power, at each node */
} builder;

/* Zeros, with each row on a cache line of its own. NULL without memory. */
static void *alloc_rows(size_t bytes)
{
    void *rows = aligned_alloc(sizeof(ks_floats), bytes);
    return rows ? memset(rows, 0, bytes) : NULL;
}

/* In the middle of the span. */
static double noise_weight(const builder *run, ks_voice voice)
{
    const ks_moment *at =
        &run->span->intervals[run->span->interval_count / 2].rule.at[KS_MIDDLE_POINT];
    return ks_noise_weight(&run->source->data->noise,
                           fabs(ks_voice_dot(voice, at->frequency)) / (2 * M_PI));
}

static int by_m_and_share(const void *left, const void *right)
{
    const member *one = left, *other = right;
    return one->kept.voice.m != other->kept.voice.m ? one->kept.voice.m - other->kept.voice.m
           : one->share != other->share             ? (one->share < other->share ? 1 : -1)
                                                    : ks_voices_compare(left, right);
}

static void rank_voices(const builder *run, const ks_voices *kept, member *voices)
{
    const ks_voices *slopes = &run->slopes;
    double mean[KS_SPAN_NODES], whole[KS_COMPONENTS] = {0};
    ks_voices_term(slopes, 0, mean);
    for (member *voice = voices; voice < voices + kept->count; voice++) {
        voice->kept = kept->kept[voice - voices];
        voice->moving = bsearch(&voice->kept.voice, slopes->voices, slopes->count,
                                sizeof *slopes->voices, ks_voices_compare);
        const double weight = noise_weight(run, voice->kept.voice);
        for (int i = 0; i < KS_COMPONENTS && voice->moving; i++)
            whole[i] += voice->shares[i] =
                weight * ks_voice_power(slopes, i, mean, (size_t)(voice->moving - slopes->voices));
    }
    for (member *voice = voices; voice < voices + kept->count; voice++)
        for (int i = 0; i < KS_COMPONENTS; i++) {
            voice->shares[i] = whole[i] > 0 ? voice->shares[i] / whole[i] : 0;
            voice->share = fmax(voice->share, voice->shares[i]);
        }
    qsort(voices, kept->count, sizeof *voices, by_m_and_share);
}

static double degree_power(const ks_voice_batch *batch, int degree)
{
    ks_lanes *row = ks_batch_row(batch, KS_AMPLITUDE, degree);
    double power = 0;
    for (int lane = 0; lane < KS_BATCH; lane++)
        power += row[0][lane] * row[0][lane] + row[1][lane] * row[1][lane];
    return power;
}

static void find_faint_powers(builder *run)
{
    for (int node = 0; node < run->span->nodes; node++) {
        const ks_multipoles *all = run->amplitudes->nodes[node];
        for (const ks_voice_batch *batch = all->batches; batch < all->batches + all->count; batch++)
            for (int j = 0; j < batch->degrees; j++)
                run->faint[node] += faint_degree * degree_power(batch, batch->first_degree + j);
    }
}

/* Returns false without memory. */
static bool take_multipoles(const builder *run, int node, const member *voices, int count,
                            ks_voice_batch *to)
{
    const ks_voice_batch *from[KS_BATCH];
    int lanes[KS_BATCH], end = 0;
    *to = (ks_voice_batch){.count = count, .components = 1, .first_degree = KS_MAX_DEGREE};
    for (int i = 0; i < count; i++) {
        to->voices[i] = voices[i].kept.voice;
        from[i] = voices[i].kept.nodes >> node & 1
                      ? ks_multipoles_find(run->amplitudes->nodes[node], to->voices[i], &lanes[i])
                      : NULL;
        if (from[i]) {
            to->first_degree = (int)fmin(to->first_degree, from[i]->first_degree);
            end = (int)fmax(end, from[i]->first_degree + from[i]->degrees);
        }
    }
    to->first_degree = (int)fmin(to->first_degree, end);
    to->degrees = end - to->first_degree;
    if (!ks_batch_alloc(to))
        return false;
    for (int i = 0; i < count; i++)
        for (int j = 0; from[i] && j < from[i]->degrees; j++)
            for (int part = 0; part < 2; part++)
                ks_batch_row(to, KS_AMPLITUDE, from[i]->first_degree + j)[part][i] =
                    from[i]->values[j][part][lanes[i]];
    while (to->degrees > 0 &&
           !(degree_power(to, to->first_degree + to->degrees - 1) > run->faint[node]))
        to->degrees--;
    ks_bases_include(&run->summary->bases, to);
    return true;
}

/* It also adds to the points' Gram matrices, and to the power that those are over. */
static void take_slopes(const builder *run, size_t index, const member *voices, int count,
                        ks_summary_batch *batch, double *power)
{
    ks_summary_interval *interval = &run->span->intervals[index / KS_GAUSS_POINTS];
    const ks_moment *at = &interval->rule.at[index % KS_GAUSS_POINTS];
    double(*gram)[KS_OFFSETS] = interval->points[index % KS_GAUSS_POINTS].gram;
    double basis[KS_SPAN_NODES], of[KS_COMPONENTS][KS_VOICE_PARTS];
    ks_voices_basis(&run->slopes, at->progress, basis);
    for (int lane = 0; lane < count; lane++) {
        if (!voices[lane].moving)
            continue;
        for (int i = 0; i < KS_COMPONENTS; i++)
            ks_voice_evaluate(&run->slopes, i, basis,
                              (size_t)(voices[lane].moving - run->slopes.voices), of[i]);
        for (int part = 0; part < KS_VOICE_PARTS; part++) {
            *power += of[KS_AMPLITUDE][part] * of[KS_AMPLITUDE][part];
            for (int i = 0; i < KS_OFFSETS; i++) {
                batch->slopes[index][i][part][lane] = (float)of[KS_PER_SPIN + i][part];
                for (int j = 0; j < KS_OFFSETS; j++)
                    gram[i][j] += of[KS_PER_SPIN + i][part] * of[KS_PER_SPIN + j][part];
            }
        }
    }
}

static bool needs_slopes(const member *voices, int count)
{
    for (int i = 0; i < KS_COMPONENTS; i++) {
        double share = 0;
        for (int lane = 0; lane < count; lane++)
            share += voices[lane].shares[i];
        if (share > weak_batch)
            return true;
    }
    return false;
}

/* Returns false without memory. */
static bool add_batch(const builder *run, const member *voices, int count, double *powers)
{
    ks_summary_span *span = run->span;
    const size_t points = span->interval_count * KS_GAUSS_POINTS;
    ks_voice *listed = span->voices + span->batch_count * KS_BATCH;
    ks_summary_batch *batch = &span->batches[span->batch_count++];
    for (int lane = 0; lane < count; lane++) {
        listed[lane] = voices[lane].kept.voice;
        batch->labels[0][lane] = listed[lane].n;
        batch->labels[1][lane] = listed[lane].k;
        batch->labels[2][lane] = listed[lane].m;
    }
    if (!(batch->multipoles = calloc((size_t)span->nodes, sizeof *batch->multipoles)) ||
        (needs_slopes(voices, count) &&
         !(batch->slopes = alloc_rows(points * sizeof *batch->slopes))))
        return false;
    for (size_t i = 0; i < points && batch->slopes; i++)
        take_slopes(run, i, voices, count, batch, &powers[i]);
    for (int node = 0; node < span->nodes; node++)
        if (!take_multipoles(run, node, voices, count, &batch->multipoles[node]))
            return false;
    return true;
}

/* Returns false without memory. */
static bool form_batches(builder *run, const ks_voices *kept)
{
    ks_summary_span *span = run->span;
    const size_t most = kept->count / KS_BATCH + KERRSPIN_MAX_L + 2;
    member *voices = calloc(kept->count + 1, sizeof *voices);
    double *powers = calloc(span->interval_count * KS_GAUSS_POINTS, sizeof *powers);
    span->batches = calloc(most, sizeof *span->batches);
    span->voices = calloc(most * KS_BATCH, sizeof *span->voices);
    bool done = voices && powers && span->batches && span->voices;
    if (done)
        rank_voices(run, kept, voices);
    find_faint_powers(run);
    for (size_t first = 0, count; first < kept->count && done; first += count) {
        for (count = 1; count < KS_BATCH && first + count < kept->count &&
                        voices[first + count].kept.voice.m == voices[first].kept.voice.m;)
            count++;
        done = add_batch(run, voices + first, (int)count, powers);
    }
    for (size_t i = 0; i < span->interval_count && done; i++) {
        ks_summary_interval *interval = &span->intervals[i];
        done =
            (interval->rows = alloc_rows((span->batch_count + 2) * sizeof *interval->rows)) != NULL;
        for (size_t g = 0; g < KS_GAUSS_POINTS; g++)
            for (int j = 0; j < KS_OFFSETS * KS_OFFSETS; j++)
                interval->points[g].gram[j / KS_OFFSETS][j % KS_OFFSETS] /=
                    powers[i * KS_GAUSS_POINTS + g] + 1e-300;
    }
    free(voices);
    free(powers);
    return done;
}

/* Of the voices that a template has for some observer, the share that the plan lacks. */
static double share_lacking(const builder *run, const ks_voices *voices, const ks_kept_voice *plan)
{
    double whole = 1e-300, lacking = 0;
    for (size_t v = 0; v < voices->count; v++) {
        const uint64_t planned = ks_kept_nodes(&plan, voices->voices[v]);
        const double weight = noise_weight(run, voices->voices[v]);
        for (int node = 0; node < voices->nodes; node++)
            *(planned >> node & 1 ? &whole : &lacking) +=
                weight * ks_voice_power_at(voices, node, v);
    }
    return lacking / whole;
}

static kerrspin_status measure_lacking(const builder *run, const ks_pruning *pruning,
                                       kerrspin_error *error)
{
    for (int side = 0; side < 2; side++) {
        ks_direction direction = {run->summary->theta, .factor = 1};
        double most = 0;
        for (int step = 0; step < KS_OBSERVER_STEPS; step++) {
            const double before = direction.theta, turn = ldexp(run->summary->spread, step + 1);
            direction.theta = fmin(fmax(run->summary->theta + (side ? turn : -turn), 0), M_PI);
            ks_voices voices = {0};
            const kerrspin_status status =
                direction.theta == before
                    ? KERRSPIN_OK
                    : ks_voices_select(run->amplitudes, direction, pruning, &voices, error);
            if (status == KERRSPIN_OK)
                most = fmax(most, share_lacking(run, &voices, pruning->earlier));
            run->span->lacking[side][step] = most;
            ks_voices_free(&voices);
            KS_TRY(status);
        }
    }
    return KERRSPIN_OK;
}

kerrspin_status ks_summary_take_voices(ks_summary *summary, const ks_summary_source *source,
                                       int span, const ks_span *slopes, kerrspin_error *error)
{
    const kerrspin_waveform *waveform = source->fiducial->waveform;
    builder run = {summary, source, &summary->spans[span],
                   .amplitudes = &waveform->amplitudes.spans[span]};
    kerrspin_status status = ks_voices_project(slopes, ks_model_direction(&source->model->geometry),
                                               KS_COMPONENTS, &run.slopes, error);
    if (status == KERRSPIN_OK && !form_batches(&run, &source->fiducial->strain->voices[span]))
        status = KS_NO_MEMORY(error);
    ks_voices_free(&run.slopes);
    KS_TRY(status);
    KS_TRY(ks_multiplets_find(&source->quadrature, run.span->batch_count * KS_BATCH,
                              run.span->voices, &run.span->multiplets, error));
    const ks_pruning pruning = ks_waveform_pruning(waveform, span);
    return pruning.earlier ? measure_lacking(&run, &pruning, error) : KERRSPIN_OK;
}
