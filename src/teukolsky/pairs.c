#include "teukolsky/pairs.h"

#include <stdlib.h>

/* A faint partner needs the absolute precision of the block's strongest modes, and this many
 * e-folds more, since its integrand may be larger. */
static const double partner_precision = 1;

/* A threshold is for all that a row leaves out at one end, so a single mode counts down to this
 * share of it. */
static const double faintest = 0.05;

enum {
    BATCH = 64
};

typedef struct {
    int n, k, level; /* the last is the frequency less m's part, in units of Omega_z/N */
    double omega, alpha;
    double complex amplitude[KS_BOUNDARIES];
} member;

typedef struct {
    const ks_geodesic *geodesic;
    ks_order order;
    const ks_targets *targets;
    double threshold;
    size_t count, capacity;
    member *list;
} family;

static member member_at(ks_order order, int n, int k)
{
    return (member){n, k, .level = order.K * n + order.N * k};
}

static bool add_with_partners(void *context, int l, int m, const ks_mode_spec *spec,
                              const ks_mode_result *result)
{
    (void)l, (void)m;
    family *run = context;
    const double omega = result->omega.value,
                 Z = fabs(result->Z[KS_INFINITY].value) + fabs(result->Z[KS_HORIZON].value);
    if (Z * run->targets->weigh(run->targets->context, omega) < faintest * run->threshold)
        return true;
    if (run->count + 3 > run->capacity) {
        member *list = realloc(run->list, (2 * run->count + BATCH) * sizeof *list);
        if (!list)
            return false;
        run->list = list;
        run->capacity = 2 * run->count + BATCH;
    }
    for (int j = -1; j <= 1; j++)
        run->list[run->count++] =
            member_at(run->order, spec->n + j * run->order.N, spec->k - j * run->order.K);
    return true;
}

/* The kernel is fastest on neighbours in frequency. */
static int by_frequency(const void *left, const void *right)
{
    const member *one = left, *other = right;
    return one->level != other->level ? one->level - other->level : one->n - other->n;
}

static void sort_without_repeats(family *run)
{
    size_t kept = 0;
    qsort(run->list, run->count, sizeof *run->list, by_frequency);
    for (size_t i = 0; i < run->count; i++)
        if (kept == 0 || by_frequency(&run->list[kept - 1], &run->list[i]) != 0)
            run->list[kept++] = run->list[i];
    run->count = kept;
}

static member *find(const family *run, int n, int k)
{
    const member key = member_at(run->order, n, k);
    return bsearch(&key, run->list, run->count, sizeof key, by_frequency);
}

static bool take_amplitudes(void *context, int l, int m, const ks_mode_spec *spec,
                            const ks_mode_result *result)
{
    (void)l;
    const family *run = context;
    member *mode = find(run, spec->n, spec->k);
    mode->omega = result->omega.value;
    mode->alpha = result->alpha.value;
    for (int b = 0; b < KS_BOUNDARIES; b++) {
        dual parts[2];
        ks_amplitude(run->geodesic, m, result, b, parts);
        mode->amplitude[b] = parts[0].value + I * parts[1].value;
    }
    return true;
}

/* Eq. (50). */
static void add_pairs(const family *run, int m, ks_pairs *pairs)
{
    for (const member *mode = run->list; mode < run->list + run->count; mode++) {
        const member *partner = find(run, mode->n + run->order.N, mode->k - run->order.K);
        if (!partner || !(mode->omega > 0))
            continue;
        const double labels[3] = {mode->n + 0.5 * run->order.N, mode->k - 0.5 * run->order.K, m};
        for (int b = 0; b < KS_BOUNDARIES; b++) {
            const double complex Z = (b == KS_HORIZON ? mode->alpha : 1) * partner->amplitude[b] *
                                     conj(mode->amplitude[b]) / (2 * M_PI * pow(mode->omega, 3));
            for (int i = 0; i < 3; i++)
                pairs->actions[b][i] += labels[i] * Z;
        }
    }
}

static kerrspin_status solve_family(ks_block_solver *solver, family *run, ks_block_task task,
                                    ks_pairs *pairs, kerrspin_error *error)
{
    task.context = run;
    task.keep = add_with_partners;
    KS_TRY(ks_block_sum(solver, run->targets, &task, &pairs->block, error));
    if (run->count == 0)
        return KERRSPIN_OK;
    sort_without_repeats(run);
    task.keep = take_amplitudes;
    const double radial =
                     fmin(pairs->block.radial_precision + partner_precision, KS_FULL_PRECISION),
                 polar = fmin(pairs->block.polar_precision + partner_precision, KS_FULL_PRECISION);
    for (size_t first = 0; first < run->count; first += BATCH) {
        ks_mode_spec specs[BATCH];
        int count = 0;
        for (const member *mode = run->list + first; count < BATCH && mode < run->list + run->count;
             mode++)
            specs[count++] = (ks_mode_spec){mode->n, mode->k, radial, polar, 0};
        KS_TRY(ks_block_solve_list(solver, &task, count, specs, error));
    }
    pairs->block.modes += run->count;
    add_pairs(run, task.m, pairs);
    return KERRSPIN_OK;
}

kerrspin_status ks_pairs_sum(ks_block_solver *solver, const ks_geodesic *geodesic, ks_order order,
                             const ks_targets *targets, ks_block_task task, ks_pairs *pairs,
                             kerrspin_error *error)
{
    *pairs = (ks_pairs){0};
    family run = {geodesic, order, targets, .threshold = task.threshold};
    const kerrspin_status status = solve_family(solver, &run, task, pairs, error);
    free(run.list);
    return status;
}
