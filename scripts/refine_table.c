/* Makes the shipped table from the coarse one that data/all-spins.cfg builds:
 *     make scripts/refine_table && scripts/refine_table COARSE.h5 data/all-spins.h5
 *
 * This is multilevel interpolation. Each stage adds nodes along one axis, and gives them the
 * spline of the nodes so far. Where that is not good enough, it solves the multipoles l <= 3, which
 * hold most of the roughness at a tenth of the cost, or else the whole sum. The roughness comes
 * from harmonics of deep orbits that pass the weakly damped quasinormal modes of a fast hole. */
#include "core/number.h"
#include "core/parallel.h"
#include "forcing/saved_sums.h"
#include "forcing/scales.h"
#include "forcing/spline.h"
#include "forcing/table_data.h"
#include "teukolsky/flux.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    A,
    RHO,
    E,
    X,
    AXES,
    MOST_NODES = 64,
    LOW_L = 3
};

typedef enum {
    COARSE,
    HALF_X,
    QUARTER_X,
    HALF_RHO,
    HALF_E,
    STAGES
} stage;

static const int axis_of[STAGES] = {A, X, X, RHO, E};

typedef enum {
    NO_SUM,
    LOW_SUM,
    WHOLE_SUM
} level;

/* Into how many parts each interval of the coarse table's rho, e and x is cut. */
static const char *const cuts[AXES] = {NULL, "111112222222222222222111", "1112222211",
                                       "1111222244442211"};

/* Of the fit, and of its rival. */
static const int order = 8, axis_orders[2][AXES] = {{12, 8, 8, 8}, {8, 6, 6, 6}};

typedef struct {
    double f[6], error; /* the scaled f0 and f1 */
} sum;

typedef struct {
    ks_table_data coarse, fine;
    int count[AXES];
    double *fraction[AXES];
    stage added[AXES][MOST_NODES];
    int source[AXES][MOST_NODES]; /* a node's index in the coarse table, or -1 */
    sum *sums;                    /* two for each node: of the low multipoles, and whole */
    bool *solved;
    size_t *jobs, job_count;
    ks_checkpoint checkpoint;
} refinement;

static void indices_of(const refinement *run, size_t node, int index[AXES])
{
    for (int d = AXES - 1; d >= 0; node /= (size_t)run->count[d--])
        index[d] = (int)(node % (size_t)run->count[d]);
}

static stage stage_of(const refinement *run, size_t node)
{
    int index[AXES];
    indices_of(run, node, index);
    stage last = COARSE;
    for (int d = 0; d < AXES; d++)
        last = run->added[d][index[d]] > last ? run->added[d][index[d]] : last;
    return last;
}

static double rho_of(kerrspin_elements at)
{
    ks_fraction stability[2];
    return ks_stability_solve(at.a, (const dual[3]){{at.p, 0}, {at.e, 0}, {at.x, 0}}, stability)
               ? stability[KS_RHO].value.value
               : 0;
}

static double tolerance_share(const refinement *run, kerrspin_elements at)
{
    return ks_table_data_tolerance_share(&run->fine, at, rho_of(at));
}

/* The regions are those where trials at l <= 3 showed errors that reach the phases. */
static level level_of(const refinement *run, size_t node)
{
    const kerrspin_elements at = ks_table_data_orbit(&run->fine, node);
    const double rho = rho_of(at);
    if (at.a < 0.85)
        return NO_SUM;
    switch (stage_of(run, node)) {
    case COARSE:
        return at.a > run->coarse.chart.a[1] ||
                       tolerance_share(run, at) < ks_chart_tolerance(&run->fine.chart, at)
                   ? WHOLE_SUM
                   : LOW_SUM;
    case HALF_X:
        return at.a > 0.95 && at.x > -0.55 && rho > 0.07 && rho < 0.63 ? WHOLE_SUM : rho < 0.87;
    case QUARTER_X:
        return at.a > 0.95 && rho < 0.77;
    case HALF_RHO:
        return at.a > 0.9 && at.x > 0.2 && rho < 0.87;
    default:
        return at.a > 0.95 && at.x > 0.4 && rho < 0.77;
    }
}

/* The spins are the coarse ones and the limit. The last but one goes, since it lies so close to
 * the last that a spline would magnify their errors. */
static void lay_out_spins(refinement *run)
{
    const int count = run->coarse.spins;
    for (int i = 0; i < count; i++) {
        const int from = run->source[A][i] = i < count - 2 ? i : i == count - 2 ? count - 1 : -1;
        run->fraction[A][i] =
            from < 0 ? 1
                     : ks_chart_a_fraction(&run->fine.chart,
                                           ks_chart_spin(&run->coarse.chart,
                                                         run->coarse.array[KS_A_FRACTION][from]));
    }
}

static void lay_out_axis(refinement *run, int d)
{
    static const stage halves[AXES] = {COARSE, HALF_RHO, HALF_E, HALF_X};
    const double *coarse = run->coarse.array[d - 1];
    for (int i = 0, next = 0; next < run->count[d]; i++)
        for (int part = 0, parts = cuts[d][i] ? cuts[d][i] - '0' : 1; part < parts; part++) {
            run->fraction[d][next] =
                part ? coarse[i] + (coarse[i + 1] - coarse[i]) * part / parts : coarse[i];
            run->source[d][next] = part ? -1 : i;
            run->added[d][next++] = !part ? COARSE : 2 * part == parts ? halves[d] : QUARTER_X;
        }
}

static kerrspin_status lay_out(refinement *run, kerrspin_error *error)
{
    ks_table_data *fine = &run->fine;
    *fine = run->coarse;
    memset(fine->array, 0, sizeof fine->array);
    fine->chart.a[1] = KERRSPIN_MAX_A;
    /* A sum falls short by some 6% of its tolerance, always with one sign. So the coarse table's
     * loosest are solved again, wherever sources gather phase. */
    fine->tolerance_cap[0] = 2;
    fine->tolerance_cap[1] = 0.07;
    run->count[A] = fine->spins;
    for (int d = RHO; d < AXES; d++) {
        if (!run->coarse.spins || run->coarse.nodes[d - 1] != (int)strlen(cuts[d]) + 1)
            return KS_REFUSE(error, "the coarse table is not that of data/all-spins.cfg");
        run->count[d] = 1;
        for (const char *parts = cuts[d]; *parts; parts++)
            run->count[d] += *parts - '0';
        fine->nodes[d - 1] = run->count[d];
    }
    KS_TRY(ks_table_data_add(fine, KS_GAP, KS_F1, error));
    KS_TRY(ks_table_data_add(fine, KS_FLUX_ERROR, KS_A_FRACTION, error));
    for (int d = 0; d < AXES; d++)
        run->fraction[d] = fine->array[d == A ? KS_A_FRACTION : d - 1];
    lay_out_spins(run);
    for (int d = RHO; d < AXES; d++)
        lay_out_axis(run, d);
    const size_t sums = 2 * ks_table_data_count(fine);
    run->sums = calloc(sums, sizeof *run->sums);
    run->solved = calloc(sums, sizeof *run->solved);
    run->jobs = calloc(sums, sizeof *run->jobs);
    return run->sums && run->solved && run->jobs ? KERRSPIN_OK : KS_NO_MEMORY(error);
}

static void restore(void *context, size_t job, const kerrspin_flux *flux)
{
    refinement *run = context;
    if (job >= 2 * ks_table_data_count(&run->fine))
        return;
    sum *kept = &run->sums[job];
    ks_forcing_scale(ks_table_data_orbit(&run->fine, job / 2), &flux->forcing, kept->f,
                     kept->f + 3);
    kept->error = flux->error;
    run->solved[job] = true;
}

static kerrspin_status solve(void *context, size_t index, int thread, kerrspin_error *error)
{
    (void)thread;
    refinement *run = context;
    const size_t job = run->jobs[index];
    const kerrspin_elements at = ks_table_data_orbit(&run->fine, job / 2);
    const double share = tolerance_share(run, at);
    /* The low multipoles are cheap everywhere, and their errors enter twice. */
    const kerrspin_flux_options options = {.tolerance = run->fine.tolerance *
                                                        (job % 2 ? share : 0.5 * fmin(share, 1)),
                                           .threads = 1,
                                           .max_l = job % 2 ? 0 : LOW_L};
    kerrspin_flux flux;
    KS_TRY(ks_forcing_solve(at, &options, &flux, error));
    restore(run, job, &flux);
    if (index % 1000 == 0)
        (void)fprintf(stderr, "%zu of %zu sums\n", index, run->job_count);
    return ks_saved_sums_append(&run->checkpoint, job, &flux, error);
}

static kerrspin_status solve_all(refinement *run, const char *path, kerrspin_error *error)
{
    KS_TRY(ks_saved_sums_open(&run->checkpoint, path, false, error));
    KS_TRY(ks_saved_sums_load(&run->checkpoint, ks_table_data_checksum(&run->fine), restore, run,
                              error));
    for (size_t whole = 0; whole < 2; whole++)
        for (size_t node = ks_table_data_count(&run->fine); node-- > 0;)
            if (level_of(run, node) >= LOW_SUM + whole && !run->solved[2 * node + whole])
                run->jobs[run->job_count++] = 2 * node + whole;
    return ks_parallel_for(run->job_count, 0, solve, run, error);
}

static void take_coarse_sums(refinement *run)
{
    const ks_table_data *coarse = &run->coarse;
    for (size_t node = 0; node < ks_table_data_count(&run->fine); node++) {
        int index[AXES];
        indices_of(run, node, index);
        if (stage_of(run, node) != COARSE || run->solved[2 * node + 1])
            continue;
        size_t from = (size_t)run->source[A][index[A]];
        for (int d = RHO; d < AXES; d++)
            from = from * (size_t)coarse->nodes[d - 1] + (size_t)run->source[d][index[d]];
        sum *whole = &run->sums[2 * node + 1];
        memcpy(whole->f, coarse->array[KS_F0] + 3 * from, 3 * sizeof(double));
        memcpy(whole->f + 3, coarse->array[KS_F1] + 3 * from, 3 * sizeof(double));
        whole->error = coarse->array[KS_FLUX_ERROR][from];
    }
}

/* The spline along one axis, through the nodes that come before a stage. */
typedef struct {
    int count, known[MOST_NODES];
    double weight[MOST_NODES][MOST_NODES]; /* of each of them, at each node of the axis */
} prolongation;

static kerrspin_status find_weights(const refinement *run, stage now, prolongation *along,
                                    kerrspin_error *error)
{
    const int d = axis_of[now];
    double nodes[MOST_NODES];
    along->count = 0;
    for (int i = 0; i < run->count[d]; i++)
        if (run->added[d][i] < now) {
            nodes[along->count] = run->fraction[d][i];
            along->known[along->count++] = i;
        }
    ks_axis axis;
    const kerrspin_status status = ks_axis_init(
        &axis, along->count, nodes, 0, 1, now == QUARTER_X ? order : run->coarse.order, error);
    for (int i = 0; i < run->count[d] && status == KERRSPIN_OK; i++)
        ks_axis_weigh_nodes(&axis, run->fraction[d][i], along->weight[i]);
    ks_axis_free(&axis);
    return status;
}

static void fill_node(refinement *run, const prolongation *along, int d, size_t node)
{
    int index[AXES];
    indices_of(run, node, index);
    ptrdiff_t stride = 2;
    for (int later = d + 1; later < AXES; later++)
        stride *= run->count[later];
    sum *own = &run->sums[2 * node], spline[2] = {0};
    for (int j = 0; j < along->count; j++)
        for (int whole = 0; whole < 2; whole++) {
            const sum *known = own + whole + (along->known[j] - index[d]) * stride;
            for (int i = 0; i < 6; i++)
                spline[whole].f[i] += along->weight[index[d]][j] * known->f[i];
            spline[whole].error += fabs(along->weight[index[d]][j]) * known->error;
        }
    const level solved = level_of(run, node);
    if (solved == NO_SUM)
        own[0] = spline[0];
    if (solved == WHOLE_SUM)
        return;
    own[1] = spline[1];
    for (int i = 0; i < 6; i++)
        own[1].f[i] += own[0].f[i] - spline[0].f[i];
}

static kerrspin_status assemble(refinement *run, const char *path, kerrspin_error *error)
{
    ks_table_data *fine = &run->fine;
    const size_t count = ks_table_data_count(fine);
    take_coarse_sums(run);
    for (stage now = HALF_X; now < STAGES; now++) {
        prolongation along;
        KS_TRY(find_weights(run, now, &along, error));
        for (size_t node = 0; node < count; node++)
            if (stage_of(run, node) == now)
                fill_node(run, &along, axis_of[now], node);
    }
    for (size_t node = 0; node < count; node++) {
        const sum *whole = &run->sums[2 * node + 1];
        for (size_t i = 0; i < 3; i++) {
            fine->array[KS_F0][3 * node + i] = whole->f[i];
            fine->array[KS_F1][3 * node + i] = (float)whole->f[3 + i]; /* as it is stored */
        }
        fine->array[KS_FLUX_ERROR][node] = whole->error;
    }
    fine->compact = true;
    fine->order = order;
    memcpy(fine->axis_orders, axis_orders, sizeof axis_orders);
    return ks_table_data_write(fine, path, error);
}

static kerrspin_status refine(refinement *run, const char *coarse, const char *path,
                              kerrspin_error *error)
{
    KS_TRY(ks_table_data_read(coarse, false, &run->coarse, error));
    KS_TRY(lay_out(run, error));
    KS_TRY(solve_all(run, path, error));
    return assemble(run, path, error);
}

int main(int count, char **words)
{
    refinement run = {.checkpoint.descriptor = -1};
    kerrspin_error error = {KERRSPIN_BAD_INPUT, "usage: refine_table COARSE.h5 FINE.h5"};
    const bool done = count == 3 && refine(&run, words[1], words[2], &error) == KERRSPIN_OK;
    ks_checkpoint_close(&run.checkpoint, done);
    if (!done)
        (void)fprintf(stderr, "%s\n", error.message);
    return !done;
}
