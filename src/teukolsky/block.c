/* The modes of one k form a row, an interval in n. Rows start at their predicted peak and grow at
 * both ends while their tails matter; rows that matter open their neighbours. Each round solves the
 * whole frontier together, to fill the SIMD lanes. The choice of modes does not depend on lanes or
 * threads. */
#include "teukolsky/block.h"

#include "teukolsky/appraisal.h"
#include "teukolsky/spectrum.h"

#include <kerrspin/teukolsky.h>
#include <stdlib.h>

typedef struct {
    double bin[3]; /* the weights of the last three bins, outermost first */
    double radial_precision, polar_precision;
    double tail;
    bool open;
} row_end;

typedef struct {
    bool started;
    int first_n, last_n, lowest_n;
    double lobes[2]; /* the range of n over which the spectrum oscillates */
    double weight;
    double radial_precision, polar_precision; /* what its first modes needed */
    row_end end[2];                           /* low and high */
} row;

typedef struct {
    double omega;
    ks_mode_request request;
    int end, bin; /* a row's first modes have end -1, and bins 0 to 2 from low to high */
} candidate;

struct ks_explorer {
    const ks_kernel *kernel;
    ks_workspace *workspace;
    const ks_geodesic *geodesic;
    candidate *frontier;
    ks_mode_request *requests;
    ks_mode_result *results;
    int count, capacity;

    const ks_watch *watch;
    const ks_block_task *task;
    ks_block *block;
    int bin_width, first_k, last_k;
    double allowed_k[2];
    bool out_of_memory, out_of_range;
    row rows[2 * KERRSPIN_MAX_K + 1];
};

ks_explorer *ks_explorer_alloc(const ks_plan *plan)
{
    ks_explorer *explorer = calloc(1, sizeof *explorer);
    if (!explorer)
        return NULL;
    explorer->kernel = ks_kernel_select();
    explorer->geodesic = &plan->trajectory.geodesic;
    explorer->workspace = ks_workspace_alloc(plan);
    if (explorer->workspace)
        return explorer;
    free(explorer);
    return NULL;
}

void ks_explorer_free(ks_explorer *explorer)
{
    if (!explorer)
        return;
    ks_workspace_free(explorer->workspace);
    free(explorer->frontier);
    free(explorer->requests);
    free(explorer->results);
    free(explorer);
}

static row *row_at(ks_explorer *explorer, int k)
{
    return &explorer->rows[k + KERRSPIN_MAX_K];
}

static bool make_room(ks_explorer *explorer)
{
    if (explorer->count < explorer->capacity)
        return true;
    const size_t capacity = 2 * (size_t)explorer->capacity + 64;
    candidate *frontier = realloc(explorer->frontier, capacity * sizeof *frontier);
    if (frontier)
        explorer->frontier = frontier;
    free(explorer->requests);
    free(explorer->results);
    explorer->requests = malloc(capacity * sizeof *explorer->requests);
    explorer->results = malloc(capacity * sizeof *explorer->results);
    explorer->out_of_memory = !frontier || !explorer->requests || !explorer->results;
    if (!explorer->out_of_memory)
        explorer->capacity = (int)capacity;
    return !explorer->out_of_memory;
}

/* Keeps the frontier in order of frequency, since such neighbours take the same radial steps. */
static void propose(ks_explorer *explorer, int m, ks_mode_request request, int end, int bin)
{
    if (abs(request.n) > KERRSPIN_MAX_N)
        explorer->out_of_range = true;
    if (explorer->out_of_memory || explorer->out_of_range || !make_room(explorer))
        return;
    const double omega = ks_mode_frequency(explorer->geodesic, m, request.n, request.k);
    int place = explorer->count++;
    for (; place > 0 && explorer->frontier[place - 1].omega > omega; place--)
        explorer->frontier[place] = explorer->frontier[place - 1];
    explorer->frontier[place] = (candidate){omega, request, end, bin};
}

static kerrspin_status solve_frontier(ks_explorer *explorer, int l, int m, kerrspin_error *error)
{
    if (explorer->out_of_memory)
        return KS_NO_MEMORY(error);
    if (explorer->out_of_range)
        return KS_FAIL(error, KERRSPIN_NOT_CONVERGED,
                       "the sum at l = %d needs harmonics beyond the limits |n| <= %d, |k| <= %d",
                       l, KERRSPIN_MAX_N, KERRSPIN_MAX_K);
    for (int i = 0; i < explorer->count; i++)
        explorer->requests[i] = explorer->frontier[i].request;
    return ks_kernel_run(explorer->kernel, explorer->workspace, l, m, explorer->count,
                         explorer->requests, explorer->results, error);
}

static void add_mode(int m, ks_mode_request request, const ks_mode_result *result,
                     ks_action_fluxes *fluxes)
{
    for (int b = 0; b < KS_BOUNDARIES; b++) {
        const dual Z = 2 * result->Z[b]; /* with its mirror image */
        fluxes->of[b][0] += (double)request.n * Z;
        fluxes->of[b][1] += (double)request.k * Z;
        fluxes->of[b][2] += (double)m * Z;
        fluxes->size[b] += b == KS_INFINITY ? dual_mul(Z, result->omega) : copysign(1, Z[0]) * Z;
    }
}

static void start_row(ks_explorer *explorer, int k, double radial_precision, double polar_precision)
{
    const ks_geodesic *g = explorer->geodesic;
    const int m = explorer->task->m, width = explorer->bin_width;
    if (abs(k) > KERRSPIN_MAX_K) {
        explorer->out_of_range = true;
        return;
    }
    row *line = row_at(explorer, k);
    if (line->started)
        return;
    explorer->first_k = k < explorer->first_k ? k : explorer->first_k;
    explorer->last_k = k > explorer->last_k ? k : explorer->last_k;
    const double peak = ks_stationary_n(g, g->r[1], m, k),
                 trough = ks_stationary_n(g, g->r[0], m, k);
    *line = (row){.started = true,
                  .lowest_n = ks_first_n(g, m, k),
                  .lobes = {fmin(peak, trough), fmax(peak, trough)}};
    if (!explorer->task->radial) {
        line->last_n = line->lowest_n <= 0 ? 0 : -1;
    } else {
        line->first_n = (int)fmax(line->lowest_n, fmin(1e9, round(peak + 0.5 - 1.5 * width)));
        line->last_n = line->first_n + 3 * width - 1;
        line->end[0].open = line->end[1].open = true;
    }
    for (int n = line->first_n; n <= line->last_n; n++)
        propose(explorer, m, (ks_mode_request){n, k, radial_precision, polar_precision}, -1,
                (n - line->first_n) / width);
}

/* The weight beyond an end: a geometric series, judged so that one small bin does not end it. */
static double estimate_tail(const row_end *end, double bins_of_lobes, double threshold)
{
    const double *bin = end->bin, tiny = 1e-300;
    if (bin[0] + bin[1] + bin[2] < 1e-4 * threshold)
        return bin[0];
    const double level = fmax(bin[0], bin[1]);
    if (bins_of_lobes > 1)
        return level * fmin(bins_of_lobes, 3);
    const double ratio = bin[0] / (bin[1] + tiny), earlier = fmin(bin[1] / (bin[2] + tiny), 0.7);
    if (ratio > 0.97)
        return fmax(1000 * bin[0], bin[1]);
    return fmax(bin[0] * ratio / (1 - ratio), bin[1] * earlier * earlier / (1 - earlier));
}

static void extend_end(ks_explorer *explorer, int k, int side)
{
    row *line = row_at(explorer, k);
    row_end *end = &line->end[side];
    const int width = explorer->bin_width, room = line->first_n - line->lowest_n;
    const double lobes = side ? line->lobes[1] - line->last_n : line->first_n - line->lobes[0];
    end->tail = side || room > 0 ? estimate_tail(end, lobes / width, explorer->task->threshold) : 0;
    end->open = end->tail > explorer->task->threshold;
    if (!end->open)
        return;
    end->bin[2] = end->bin[1];
    end->bin[1] = end->bin[0];
    end->bin[0] = 0;
    for (int i = 0; i < width && (side || i < room); i++) {
        const int n = side ? ++line->last_n : --line->first_n;
        propose(explorer, explorer->task->m,
                (ks_mode_request){n, k, end->radial_precision, end->polar_precision}, side, 0);
    }
    end->radial_precision = end->polar_precision = 0;
}

/* Odd and even rows differ greatly in weight, and within the allowed range a row can fall on a
 * zero, so a row that matters looks past its nearest neighbours. */
static void open_neighbours(ks_explorer *explorer, int k)
{
    const row *line = row_at(explorer, k);
    const bool strong = line->weight > 300 * explorer->task->threshold;
    for (int step = -4; step <= 4; step++) {
        const bool allowed =
            k + step >= explorer->allowed_k[0] && k + step <= explorer->allowed_k[1];
        if (abs(step) <= 2 || (strong && allowed))
            start_row(explorer, k + step, line->radial_precision, line->polar_precision + 1);
    }
}

static void advance_frontier(ks_explorer *explorer)
{
    const int first_k = explorer->first_k, last_k = explorer->last_k;
    const double threshold = explorer->task->threshold;
    double heaviest = 1e-3 * threshold;
    for (int k = first_k; k <= last_k; k++) {
        heaviest = fmax(heaviest, row_at(explorer, k)->weight);
        for (int side = 0; side < 2; side++)
            if (row_at(explorer, k)->end[side].open)
                extend_end(explorer, k, side);
    }
    for (int k = first_k; k <= last_k && explorer->task->polar; k++)
        if (row_at(explorer, k)->weight >= fmin(threshold, heaviest))
            open_neighbours(explorer, k);
}

static void raise_precision(double *radial, double *polar, const ks_appraisal *verdict)
{
    const double margin = 1; /* the next mode is a little different */
    *radial = fmax(*radial, verdict->radial_precision + margin);
    *polar = fmax(*polar, verdict->polar_precision + margin);
}

static void accept(ks_explorer *explorer, const candidate *mode, const ks_mode_result *result,
                   const ks_appraisal *verdict)
{
    ks_block *block = explorer->block;
    row *line = row_at(explorer, mode->request.k);
    const double weight = verdict->weight[KS_INFINITY] + verdict->weight[KS_HORIZON];
    add_mode(explorer->task->m, mode->request, result, &block->fluxes);
    for (int b = 0; b < KS_BOUNDARIES; b++)
        block->weight[b] += verdict->weight[b];
    for (int i = 0; i < explorer->watch->count; i++)
        block->magnitude[i] += verdict->magnitude[i];
    block->noise_squared += verdict->noise * verdict->noise;
    block->modes++;

    line->weight += weight;
    if (mode->end < 0)
        raise_precision(&line->radial_precision, &line->polar_precision, verdict);
    for (int side = 0; side < 2; side++) {
        row_end *end = &line->end[side];
        const int bin = mode->end < 0 && side ? 2 - mode->bin : mode->bin;
        if (mode->end >= 0 && mode->end != side)
            continue;
        end->bin[bin] += weight;
        if (bin == 0)
            raise_precision(&end->radial_precision, &end->polar_precision, verdict);
    }
}

/* Solves the frontier, and again those of its modes that turn out to need more precision. */
static kerrspin_status settle_frontier(ks_explorer *explorer, kerrspin_error *error)
{
    const double slack = 1.5; /* the kernel's error bounds are well above its errors */
    do {
        KS_TRY(solve_frontier(explorer, explorer->task->l, explorer->task->m, error));
        int again = 0;
        for (int i = 0; i < explorer->count; i++) {
            candidate mode = explorer->frontier[i];
            const ks_mode_result *result = &explorer->results[i];
            const ks_appraisal verdict = ks_appraise(explorer->geodesic, explorer->watch,
                                                     explorer->task, mode.request, result);
            if (verdict.radial_precision <= result->radial_precision + slack &&
                verdict.polar_precision <= result->polar_precision + slack) {
                accept(explorer, &mode, result, &verdict);
                continue;
            }
            raise_precision(&mode.request.radial_precision, &mode.request.polar_precision,
                            &verdict);
            explorer->frontier[again++] = mode;
        }
        explorer->count = again;
    } while (explorer->count > 0);
    return KERRSPIN_OK;
}

/* Starts at the brightest row, and at the slowest allowed row of positive frequency. */
static int plant_seeds(ks_explorer *explorer)
{
    const ks_geodesic *g = explorer->geodesic;
    const ks_block_task *task = explorer->task;
    const int slowest = (int)floor(-task->m * g->mino.phi / g->mino.z + 1e-7) + 1;
    const int top = task->polar ? ks_brightest_k(g, task->l, task->m) : 0;
    const int bottom = (int)fmax(slowest, round(explorer->allowed_k[0]));
    explorer->first_k = explorer->last_k = top;
    start_row(explorer, top, task->radial_precision, task->polar_precision);
    for (int i = 0; i < 2 && task->polar; i++) {
        start_row(explorer, top + 2 * i - 1, task->radial_precision, task->polar_precision);
        if (task->seek_horizon)
            start_row(explorer, bottom + i, task->radial_precision, task->polar_precision);
    }
    return top;
}

static bool borders_unexplored(ks_explorer *explorer, int k)
{
    return explorer->task->polar &&
           (k == explorer->first_k || k == explorer->last_k || !row_at(explorer, k - 1)->started ||
            !row_at(explorer, k + 1)->started);
}

static kerrspin_status close_block(ks_explorer *explorer, kerrspin_error *error)
{
    ks_block *block = explorer->block;
    const size_t span = (size_t)(explorer->last_k - explorer->first_k) + 1;
    if (explorer->task->record && !(block->extents = malloc(span * sizeof *block->extents)))
        return KS_NO_MEMORY(error);
    for (int k = explorer->first_k; k <= explorer->last_k; k++) {
        const row *line = row_at(explorer, k);
        if (!line->started)
            continue;
        block->omitted += line->end[0].tail + line->end[1].tail;
        if (borders_unexplored(explorer, k))
            block->omitted += line->weight;
        if (block->extents)
            block->extents[block->rows] = (ks_row_extent){k, line->first_n, line->last_n};
        block->rows++;
    }
    return KERRSPIN_OK;
}

static kerrspin_status explore(ks_explorer *explorer, kerrspin_error *error)
{
    const row *seed = row_at(explorer, plant_seeds(explorer));
    do {
        KS_TRY(settle_frontier(explorer, error));
        advance_frontier(explorer);
    } while (explorer->count > 0 || explorer->out_of_memory || explorer->out_of_range);
    explorer->block->radial_precision = seed->radial_precision;
    explorer->block->polar_precision = seed->polar_precision;
    return close_block(explorer, error);
}

kerrspin_status ks_block_explore(ks_explorer *explorer, const ks_watch *watch,
                                 const ks_block_task *task, ks_block *block, kerrspin_error *error)
{
    *block = (ks_block){0};
    explorer->watch = watch;
    explorer->task = task;
    explorer->block = block;
    explorer->count = 0;
    explorer->bin_width = task->radial ? ks_bin_width(explorer->geodesic, task->l) : 1;
    ks_allowed_k(explorer->geodesic, task->l, task->m, explorer->allowed_k);
    const kerrspin_status status = explore(explorer, error);
    for (int k = explorer->first_k; k <= explorer->last_k; k++)
        *row_at(explorer, k) = (row){0};
    return status;
}

kerrspin_status ks_block_replay(ks_explorer *explorer, int l, int m, const ks_block *recorded,
                                ks_action_fluxes *fluxes, kerrspin_error *error)
{
    const ks_geodesic *g = explorer->geodesic;
    *fluxes = (ks_action_fluxes){0};
    explorer->count = 0;
    for (int i = 0; i < recorded->rows; i++) {
        const ks_row_extent *line = &recorded->extents[i];
        for (int n = line->first_n; n <= line->last_n; n++)
            if (fabs(ks_mode_frequency(g, m, n, line->k)) > ks_static_frequency(g))
                propose(explorer, m,
                        (ks_mode_request){n, line->k, KS_FULL_PRECISION, KS_FULL_PRECISION}, 0, 0);
    }
    KS_TRY(solve_frontier(explorer, l, m, error));
    for (int i = 0; i < explorer->count; i++)
        add_mode(m, explorer->requests[i], &explorer->results[i], fluxes);
    return KERRSPIN_OK;
}
