/* The cross terms of eq. (40). In a short or a heavy inspiral they make a few percent of an inner
 * product. The "beat" of two multiplets is the difference of their labels, and its phase is nearly
 * stationary where their frequencies meet. */
#include "inference/inner_product.h"

#include <stdlib.h>

/* A pair that could make this share of the whole product is kept. The others add in quadrature. */
static const double least_share = 1e-4;

/* A beat is faded out where it is fast: beyond this many widths from its stationary point, and
 * beyond this many radians in the whole run. What is lost then cancels, but for the run's ends. */
static const double widths = 5, slow_beat = 600;

/* In those units the fading is (1 - (speed/faded)^4)^8, which is smooth at both ends. */
static const double faded = 1.7;

enum {
    MOST_MULTIPLETS = 256, /* the strongest; it bounds the work for sources that hardly evolve */
    MOST_PARTS = 512       /* of an interval; beats that would need more are faded sooner */
};

typedef struct {
    double power, size;  /* in one signal; the root of its largest share in any */
    double frequency[2]; /* at the interval's ends */
    uint32_t place;
} candidate;

typedef struct {
    ks_voice beat;
    double limit; /* the frequency by which its speed is counted */
    uint32_t pair[2];
    bool opposed;
} pairing;

typedef struct {
    const ks_quadrature *quadrature;
    const ks_voice *labels;
    ks_moment ends[2];
    double seconds, per_second, compared_seconds, least_limit;
    size_t count, capacity;
    pairing *pairs;
} search;

/* Returns false without memory. */
static inline bool consider(search *run, const candidate *one, const candidate *other, bool opposed)
{
    const int sign = opposed ? 1 : -1;
    const double from = one->frequency[0] + sign * other->frequency[0],
                 to = one->frequency[1] + sign * other->frequency[1],
                 sweep = fabs(to - from) * run->per_second,
                 squared_limit = widths * widths * sweep + run->least_limit * run->least_limit;
    if (from * to > 0 && from * from > faded * faded * squared_limit &&
        to * to > faded * faded * squared_limit)
        return true;
    /* Stationary phase: they interfere for the root of 2 pi over the sweep. */
    const double most = 2 * one->size * other->size / (least_share * run->compared_seconds);
    if (2 * M_PI * most * most < sweep)
        return true;
    const ks_voice first = run->labels[one->place], second = run->labels[other->place];
    const ks_voice beat = {.m = (int16_t)(first.m + sign * second.m),
                           .k = (int16_t)(first.k + sign * second.k),
                           .n = (int16_t)(first.n + sign * second.n)};
    if (run->count == run->capacity) {
        pairing *pairs = realloc(run->pairs, (2 * run->count + 64) * sizeof *pairs);
        if (!pairs)
            return false;
        run->pairs = pairs;
        run->capacity = 2 * run->count + 64;
    }
    run->pairs[run->count++] =
        (pairing){beat, sqrt(squared_limit), {one->place, other->place}, opposed};
    return true;
}

static int stronger_first(const void *left, const void *right)
{
    const candidate *one = left, *other = right;
    return one->size != other->size ? (one->size < other->size ? 1 : -1)
                                    : (one->place > other->place) - (one->place < other->place);
}

/* Returns false without memory. */
static bool list_pairs(search *run, size_t count, const ks_whitened *middle)
{
    candidate *list = malloc((count + 1) * sizeof *list);
    if (!list)
        return false;
    double most = 0;
    for (size_t i = 0; i < count; i++)
        list[i].size = 0;
    /* A voice that is weak in a waveform may be strong in one of its derivatives. */
    for (int signal = 0; signal < middle->signals; signal++) {
        double whole = 0;
        for (size_t i = 0; i < count; i++)
            whole += list[i].power = ks_whitened_power(middle, signal, i);
        for (size_t i = 0; i < count && whole > 0; i++) {
            const double share = list[i].power / whole;
            list[i].size = share > list[i].size ? share : list[i].size;
            most = share > most ? share : most;
        }
    }
    /* No pair interferes for longer than the run. */
    const double least_product = 0.5 * least_share;
    size_t kept = 0;
    for (size_t i = 0; i < count; i++)
        if (list[i].size * most > least_product * least_product)
            list[kept++] = (candidate){0,
                                       sqrt(list[i].size),
                                       {ks_voice_dot(run->labels[i], run->ends[0].frequency),
                                        ks_voice_dot(run->labels[i], run->ends[1].frequency)},
                                       (uint32_t)i};
    qsort(list, kept, sizeof *list, stronger_first);
    bool done = true;
    for (size_t i = 1; i < kept && i < MOST_MULTIPLETS; i++)
        for (size_t j = 0; j < i && done && list[i].size * list[j].size > least_product; j++)
            done =
                consider(run, &list[i], &list[j], false) && consider(run, &list[i], &list[j], true);
    free(list);
    return done;
}

static void integrate_beat(ks_voice beat, double limit, size_t count, const ks_fine_point *points,
                           double complex durations[KS_GAUSS_POINTS])
{
    const double scale = 1 / (faded * limit);
    for (const ks_fine_point *point = points; point < points + count; point++) {
        const double speed = ks_voice_dot(beat, point->at.frequency) * scale;
        double fading = 1 - speed * speed * (speed * speed);
        if (fading <= 0)
            continue;
        for (int i = 0; i < 3; i++)
            fading *= fading;
        const double phase = ks_voice_dot(beat, point->at.phase), size = point->duration * fading;
        const double complex turn = ks_complex(size * cos(phase), -size * sin(phase));
        for (int g = 0; g < KS_GAUSS_POINTS; g++)
            durations[g] += point->basis[g] * turn;
    }
}

static int by_partner(const void *left, const void *right)
{
    const ks_cross_term *one = left, *other = right;
    for (int i = 1; i >= 0; i--)
        if (one->pair[i] != other->pair[i])
            return one->pair[i] < other->pair[i] ? -1 : 1;
    return one->opposed - other->opposed;
}

/* Many pairs share a beat, which is integrated once. */
static bool integrate_pairs(search *run, ks_interval *interval)
{
    double fastest = 0;
    for (size_t i = 0; i < run->count; i++)
        fastest = fmax(fastest, run->pairs[i].limit);
    const double parts = fmin(ceil(fastest * run->seconds / KS_MOST_TURN), MOST_PARTS);
    size_t count;
    ks_fine_point *points =
        ks_interval_refine(run->quadrature, interval->progress, (size_t)parts, &count);
    if (!points || !(interval->cross = calloc(run->count, sizeof *interval->cross))) {
        free(points);
        return false;
    }
    qsort(run->pairs, run->count, sizeof *run->pairs, ks_voices_compare);
    for (const pairing *pair = run->pairs; pair < run->pairs + run->count; pair++) {
        ks_cross_term *term = &interval->cross[interval->cross_count++];
        if (pair > run->pairs && ks_voices_compare(pair, pair - 1) == 0)
            *term = term[-1];
        else
            integrate_beat(pair->beat, fmin(pair->limit, parts * KS_MOST_TURN / run->seconds),
                           count, points, term->duration);
        term->pair[0] = pair->pair[0];
        term->pair[1] = pair->pair[1];
        term->opposed = pair->opposed;
    }
    qsort(interval->cross, interval->cross_count, sizeof *interval->cross, by_partner);
    free(points);
    return true;
}

kerrspin_status ks_cross_terms_find(ks_interval *interval, const ks_quadrature *quadrature,
                                    const ks_multiplets *multiplets, const ks_whitened *middle,
                                    kerrspin_error *error)
{
    const kerrspin_waveform *waveform = quadrature->waveform;
    search run = {quadrature, multiplets->labels,
                  .ends = {ks_waveform_moment_at(waveform, interval->progress[0]),
                           ks_waveform_moment_at(waveform, interval->progress[1])}};
    const double run_seconds = quadrature->fading.seconds[1] - quadrature->fading.seconds[0];
    /* A well-fitted template differs most toward the plunge, and about as much in each unit of the
     * solver's variable. So a pair is judged against no more than that. */
    run.compared_seconds = fmin(run_seconds, fabs(interval->at[KS_MIDDLE_POINT].pace));
    run.seconds = fabs(run.ends[1].seconds - run.ends[0].seconds);
    run.per_second = 1 / run.seconds;
    /* A multiplet's voices lie to both sides of its own frequency. */
    run.least_limit = slow_beat / run_seconds +
                      quadrature->degenerate * KS_USUAL_LABEL *
                          fabs(ks_nodal_part(waveform, interval->at[KS_MIDDLE_POINT].frequency));
    const bool done = !(run.seconds > 0) || (list_pairs(&run, multiplets->count, middle) &&
                                             (run.count == 0 || integrate_pairs(&run, interval)));
    free(run.pairs);
    return done ? KERRSPIN_OK : KS_NO_MEMORY(error);
}
