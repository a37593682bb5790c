/* What the two bodies' different jumps add to the phase shift. Each body is followed with and
 * without them, which stays continuous wherever the run starts and stops. */
#include "inspiral/inspiral.h"
#include "inspiral/jumps.h"

/* The solver then errs by a few 1e-5 rad. */
static const double tight_rtol = 1e-12;

typedef struct {
    ks_problem problem;
    ks_history bodies[2]; /* the reference, and the spinning body */
} pair;

static kerrspin_status follow(const kerrspin_table *table, pair *run, kerrspin_error *error)
{
    ks_start start;
    KS_TRY(ks_problem_start(&run->problem, &start, error));
    KS_TRY(ks_history_integrate((ks_equations){table, .problem = &run->problem}, start.reference,
                                true, &run->bodies[0], error));
    return ks_spinning_integrate(table, &run->problem, start.spinning, &run->bodies[1], error);
}

/* The spinning body's phases less the reference's, with the jumps less without them, at the last
 * time that all four reach. */
static void compare(const pair *jumping, const pair *smooth, double shift[3])
{
    const ks_history *runs[4] = {&jumping->bodies[1], &smooth->bodies[0], &jumping->bodies[0],
                                 &smooth->bodies[1]};
    const ks_problem *problem = &smooth->problem;
    double time = INFINITY;
    for (int j = 0; j < 4; j++)
        time = fmin(time, fabs(ks_history_end(runs[j])[KS_TIME]));
    shift[0] = shift[1] = shift[2] = 0;
    for (int j = 0; j < 4 && time > 0 && problem->chi != 0; j++) {
        ks_dense_point point;
        ks_history_at_time(runs[j], problem->backward ? -time : time, &point);
        for (int i = 0; i < 3; i++)
            shift[i] += (j < 2 ? 1 : -1) * point.state[KS_PHASE + i] * problem->M / problem->mu;
    }
}

static void set_phases(const ks_history *reference, ks_crossings *crossings)
{
    const ks_problem *problem = reference->equations.problem;
    for (kerrspin_crossing *at = crossings->crossed; at < crossings->crossed + crossings->count;
         at++) {
        const ks_order order = ks_order_of(at->ratio);
        ks_dense_point point;
        ks_history_at_time(reference, at->slow_time, &point);
        double phase = ks_resonant_phase(problem, order, point.state);
        for (int i = 0; i < reference->jump_count; i++) {
            const ks_order passed = problem->resonances[reference->jumps[i].which].order;
            phase = passed.N == order.N && passed.K == order.K ? reference->jumps[i].phase : phase;
        }
        at->phase = phase - 2 * M_PI * floor(phase / (2 * M_PI));
    }
}

/* One resonance's part is a sinusoid in its phase, which two values a quarter turn apart give. */
static kerrspin_status add_bound(const kerrspin_table *table, const ks_resonance *resonance,
                                 const pair *smooth, pair *jumping, double bound[3],
                                 kerrspin_error *error)
{
    double shifts[2][3];
    jumping->problem.resonance_count = 1;
    jumping->problem.resonances[0] = *resonance;
    for (int quarter = 0; quarter < 2; quarter++) {
        jumping->problem.phase[0] += quarter * M_PI_2 / resonance->order.N;
        KS_TRY(follow(table, jumping, error));
        compare(jumping, smooth, shifts[quarter]);
    }
    for (int i = 0; i < 3; i++)
        bound[i] += hypot(shifts[0][i], shifts[1][i]);
    return KERRSPIN_OK;
}

static kerrspin_status solve(const kerrspin_table *table, const ks_problem *problem, pair *smooth,
                             pair *jumping, ks_crossings *crossings, ks_resonance_shift *found,
                             kerrspin_error *error)
{
    KS_TRY(follow(table, jumping, error));
    set_phases(&jumping->bodies[0], crossings);
    if (problem->resonance_count == 0 || problem->chi == 0)
        return KERRSPIN_OK;
    KS_TRY(follow(table, smooth, error));
    compare(jumping, smooth, found->shift);
    for (int i = 0; i < problem->resonance_count; i++)
        KS_TRY(add_bound(table, &problem->resonances[i], smooth, jumping, found->bound, error));
    /* One jump moves the phase of the next, which the sum of their own bounds leaves out. */
    for (int i = 0; i < 3; i++)
        found->bound[i] = fmax(found->bound[i], fabs(found->shift[i]));
    return KERRSPIN_OK;
}

kerrspin_status ks_resonance_shift_solve(const kerrspin_table *table, const ks_problem *problem,
                                         ks_crossings *crossings, ks_resonance_shift *found,
                                         kerrspin_error *error)
{
    *found = (ks_resonance_shift){0};
    pair smooth = {.problem = *problem};
    smooth.problem.gauge = KERRSPIN_SHIFTED;
    smooth.problem.spinning = true;
    smooth.problem.rtol = fmin(problem->rtol, tight_rtol);
    pair jumping = smooth;
    smooth.problem.jumps = KS_NO_JUMPS;
    jumping.problem.jumps = KS_APPLY_JUMPS;
    const kerrspin_status status =
        solve(table, problem, &smooth, &jumping, crossings, found, error);
    for (int i = 0; i < 2; i++) {
        ks_history_free(&smooth.bodies[i]);
        ks_history_free(&jumping.bodies[i]);
    }
    return status;
}
