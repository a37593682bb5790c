#include "waveform/selection.h"

#include "orbit/kinematics.h"
#include "teukolsky/l_sum.h"
#include "teukolsky/spectrum.h"

#include <stdlib.h>

/* Of the power that may be left out, the ends of each l's rows take the first share, and all later
 * l the second. A run has about ten l, and the ends' tails are bounds. */
static const double row_share = 0.15, tail_share = 0.4;

/* A derivative's error has three parts. The modes that are not differentiated count as the root of
 * their power. A difference errs by about its step, which is this share of the whole error. And it
 * magnifies the modes' own errors, so at the roughest they need so many more e-folds of precision.
 */
static const double step_per_error = 1e-3 / KS_ROUGH_DERIVATIVE_ERROR, rough_precision = 6;

/* Chosen modes are solved to this many e-folds beyond the amplitude that may be left out, which
 * covers the cancellation in all but the faintest. */
static const double chosen_precision = 18;

/* A spherical harmonic takes from spheroidal ones up to this far above it, and further by the
 * second times a omega; that leaves 1e-9 of it. */
static const double least_reach = 8, reach_per_spheroidicity = 3;

/* The grids that a mode's averages take change with the orbit, and its error jumps with them. Under
 * a plan it is solved to this many more e-folds, which makes the jumps too small to see. */
static const float plan_precision = 2;

typedef struct {
    const ks_selection *selection;
    const ks_geodesic *geodesic;
    double unit;   /* the power that counts as a weight of 1 */
    int sides;     /* that the next modes have */
    int component; /* that they go to; KS_AMPLITUDE fills KS_PER_SPIN too */
    double factor; /* that they are multiplied by */
    ks_multipole_sum sum;
    size_t modes, listed, capacity;
    ks_solved_mode *list;
    bool listing;         /* the next modes are new, and go on the list */
    float more_precision; /* when the list is solved again */
    int degrees[2];       /* the least and the greatest spherical l that count */
} collector;

static double weigh(const void *context, double omega)
{
    const collector *run = context;
    const ks_selection *selection = run->selection;
    return (selection->emphasis ? selection->emphasis(selection->context, omega) : 1) /
           (fabs(omega) * run->unit);
}

static bool list_mode(collector *run, ks_solved_mode mode)
{
    if (run->listed == run->capacity) {
        ks_solved_mode *list = realloc(run->list, (2 * run->listed + 256) * sizeof *list);
        if (!list)
            return false;
        run->list = list;
        run->capacity = 2 * run->listed + 256;
    }
    run->list[run->listed++] = mode;
    return true;
}

static bool keep(void *context, int l, int m, const ks_mode_spec *spec,
                 const ks_mode_result *result)
{
    collector *run = context;
    const ks_selection *selection = run->selection;
    /* Through x = 0 the labels change, eq. (36). */
    const bool crossed = run->geodesic->sense != selection->sense;
    const int k = spec->k - (crossed ? 2 * m * (int)selection->sense : 0), n = spec->n;
    if (selection->max_n >= 0 && abs(n) > selection->max_n)
        return true;
    bool mirrored;
    ks_voice voice = ks_voice_entry(m, k, n, &mirrored);
    voice.sides = (int16_t)run->sides;
    const int side = mirrored ? -1 : 1;
    dual parts[2];
    ks_amplitude(run->geodesic, m, result, KS_INFINITY, parts);
    const dual scale = dual_div(dual_constant((crossed && m % 2 ? -2 : 2) * run->factor),
                                dual_mul(result->omega, result->omega));
    const dual re = dual_mul(parts[0], scale), im = dual_scale(side, dual_mul(parts[1], scale));

    const bool amplitude = run->component == KS_AMPLITUDE;
    const ks_mixing *mixing = &result->mixing;
    const int first = mixing->first > run->degrees[0] ? mixing->first : run->degrees[0],
              last = mixing->first + mixing->count - 1,
              count = (last < run->degrees[1] ? last : run->degrees[1]) - first + 1;
    for (int order = 0; order <= (amplitude && selection->derivative_error > 0) && count > 0;
         order++) {
        double complex *values =
            ks_multipole_sum_add(&run->sum, voice, run->component + order, first, count);
        if (!values)
            return false;
        const double weights[2] = {!order, order ? 1 : amplitude * selection->spin};
        for (int j = 0; j < count; j++) { /* the mirror image of eq. (35) */
            const dual share = dual_scale(side < 0 && (first + j + k) % 2 ? -1 : 1,
                                          mixing->of[first - mixing->first + j]);
            const dual x = dual_mul(re, share), y = dual_mul(im, share);
            values[j] = ks_complex(weights[0] * x.value + weights[1] * x.slope,
                                   weights[0] * y.value + weights[1] * y.slope);
        }
    }
    if (amplitude && l >= run->degrees[0] && l <= run->degrees[1])
        run->modes += 1 + (run->sides == (KS_VOICE | KS_MIRROR));
    const double omega = result->omega.value;
    return !run->listing ||
           list_mode(run,
                     (ks_solved_mode){(int16_t)l, (int16_t)m, (int16_t)spec->k, (int16_t)n,
                                      (float)result->radial_precision,
                                      (float)result->polar_precision, (float)omega,
                                      (float)(result->Z[KS_INFINITY].value * weigh(run, omega))});
}

typedef struct {
    ks_targets targets;
    ks_block_task task;
    double weight; /* of the blocks of the present l that were solved */
} search;

/* A block weighs less than the heaviest of its neighbours at the l before, unless a detector's
 * noise favours its higher frequencies, for which there is this much room. */
static const double most_gain = 10;

static kerrspin_status solve_block(void *context, const ks_block_job *job, kerrspin_error *error)
{
    search *state = context;
    const bool emphasised = ((const collector *)state->task.context)->selection->emphasis;
    const double expected = job->forecast.weight[KS_INFINITY];
    ks_block_task task = state->task;
    *job->block = (ks_block){.weight = {0.5 * expected}};
    if (job->l > 3 && expected * (emphasised ? most_gain : 1) < task.threshold)
        return KERRSPIN_OK;
    task.l = job->l;
    task.m = job->m;
    task.seek_horizon = job->l <= 3; /* slow modes weigh more in the strain than in the flux */
    if (job->l > 2) {
        task.radial_precision = job->forecast.radial_precision;
        task.polar_precision = job->forecast.polar_precision;
    }
    KS_TRY(ks_block_sum(job->solver, &state->targets, &task, job->block, error));
    state->weight += job->block->weight[KS_INFINITY];
    return KERRSPIN_OK;
}

/* The quadrupole's power, roughly: enough for a first threshold. */
static double rough_power(const collector *run)
{
    const ks_geodesic *g = run->geodesic;
    const double e = g->elements.e, omega = 2 * g->frequencies[1];
    const double flux = 6.4 * pow(g->elements.p, -5) * pow(1 - e * e, 1.5);
    const double at_periapsis = omega * sqrt(1 + e) * pow(1 - e, -1.5);
    return 0.2 * flux / at_periapsis * weigh(run, at_periapsis);
}

/* On one thread, since the orbits of a track are already shared among them. */
static kerrspin_status choose_by_power(collector *run, const ks_orbit_setup *setup,
                                       kerrspin_error *error)
{
    const ks_selection *selection = run->selection;
    const double precision = 2 - log(selection->omitted);
    search state = {{.weigh = weigh, .context = run},
                    .task = {.radial = run->geodesic->elements.e > 0,
                             .polar = run->geodesic->z1 > 0,
                             .radial_precision = precision,
                             .polar_precision = precision,
                             .keep = keep,
                             .context = run}};
    const int max_l = (int)fmin(
        selection->max_l ? selection->max_l + selection->spherical * least_reach : INFINITY,
        KERRSPIN_MAX_L);
    ks_l_sum blocks;
    ks_block whole = {0};
    kerrspin_status status = ks_l_sum_init(&blocks, setup, 1, error);
    double power = 0, last = 0, scale = rough_power(run), tail = INFINITY;
    for (int l = 2;
         l <= max_l && status == KERRSPIN_OK && tail > tail_share * selection->omitted * power;
         l++) {
        state.task.threshold =
            row_share * selection->omitted * scale / (whole.rows + KS_USUAL_ROWS);
        state.weight = 0;
        status = ks_l_sum_solve(&blocks, l, 1, solve_block, &state, &whole, error);
        const double ratio = fmin(1.2 * state.weight / last, 0.95); /* it still rises with l */
        tail = l > 2 ? state.weight * ratio / (1 - ratio) : INFINITY;
        scale = power += last = state.weight;
    }
    ks_l_sum_free(&blocks);
    if (status == KERRSPIN_OK && !selection->max_l && tail > selection->omitted * power)
        return KS_FAIL(error, KERRSPIN_NOT_CONVERGED,
                       "the strain needs more than %d multipoles; loosen its tolerance",
                       KERRSPIN_MAX_L);
    return status;
}

static kerrspin_status take_chosen(collector *run, ks_block_solver *solver, kerrspin_error *error)
{
    const ks_selection *selection = run->selection;
    const double precision = chosen_precision - 0.5 * log(selection->omitted);
    for (const ks_chosen_mode *mode = selection->chosen;
         mode < selection->chosen + selection->chosen_count; mode++) {
        const ks_voice voice = mode->voice;
        const int k =
            voice.k +
            (run->geodesic->sense != selection->sense ? 2 * voice.m * (int)selection->sense : 0);
        const ks_mode_spec spec = {voice.n, k, precision, precision, 0};
        ks_block_task task = {.l = mode->l, .m = voice.m, .keep = keep, .context = run};
        int last = mode->l;
        if (selection->spherical) {
            const double spheroidicity =
                run->geodesic->elements.a *
                fabs(ks_mode_frequency(run->geodesic, voice.m, voice.n, k));
            const double reach =
                spheroidicity > 0 ? least_reach + reach_per_spheroidicity * spheroidicity : 0;
            run->degrees[0] = run->degrees[1] = mode->l;
            task.l = (int)fmax(fmax(2, abs(voice.m)), mode->l - reach);
            last = (int)fmin(mode->l + reach, KERRSPIN_MAX_L);
        }
        run->sides = voice.sides;
        for (; task.l <= last; task.l++)
            KS_TRY(ks_block_solve_list(solver, &task, 1, &spec, error));
    }
    return KERRSPIN_OK;
}

static int heavier_first(const void *left, const void *right)
{
    const ks_solved_mode *one = left, *other = right;
    return (one->weight < other->weight) - (one->weight > other->weight);
}

static int by_block(const void *left, const void *right)
{
    const ks_solved_mode *one = left, *other = right;
    return one->m != other->m ? one->m - other->m : one->l - other->l;
}

/* Neighbours in frequency are solved together, since they take the same radial steps. */
static int by_block_and_frequency(const void *left, const void *right)
{
    const ks_solved_mode *one = left, *other = right;
    const int order = by_block(left, right);
    return order ? order : (one->omega > other->omega) - (one->omega < other->omega);
}

static void shorten_list(collector *run)
{
    double total = 0, sum = 0;
    size_t kept = 0;
    qsort(run->list, run->listed, sizeof *run->list, heavier_first);
    for (size_t i = 0; i < run->listed; i++)
        total += run->list[i].weight;
    while (kept < run->listed && sum < (1 - pow(run->selection->derivative_error, 2)) * total)
        sum += run->list[kept++].weight;
    run->listed = kept;
    qsort(run->list, run->listed, sizeof *run->list, by_block_and_frequency);
}

static kerrspin_status solve_list(collector *run, ks_block_solver *solver, kerrspin_error *error)
{
    ks_mode_spec specs[64];
    for (size_t first = 0, count; first < run->listed; first += count) {
        const ks_solved_mode *head = &run->list[first];
        for (count = 0; first + count < run->listed && count < KS_COUNT(specs) &&
                        by_block(head, head + count) == 0;
             count++)
            specs[count] = (ks_mode_spec){head[count].n, head[count].k,
                                          head[count].radial_precision + run->more_precision,
                                          head[count].polar_precision + run->more_precision, 0};
        const ks_block_task task = {.l = head->l, .m = head->m, .keep = keep, .context = run};
        KS_TRY(ks_block_solve_list(solver, &task, (int)count, specs, error));
    }
    return KERRSPIN_OK;
}

typedef kerrspin_status list_method(collector *run, ks_block_solver *solver, kerrspin_error *error);

/* Without a method, the modes are chosen by their power. */
static kerrspin_status solve_on(kerrspin_elements orbit, collector *run, list_method *solve,
                                kerrspin_error *error)
{
    ks_orbit_setup setup;
    KS_TRY(ks_orbit_setup_init(&setup, orbit, error));
    run->geodesic = &setup.trajectory.geodesic;
    ks_block_solver *solver = solve ? ks_block_solver_alloc(&setup) : NULL;
    const kerrspin_status status = !solve   ? choose_by_power(run, &setup, error)
                                   : solver ? solve(run, solver, error)
                                            : KS_NO_MEMORY(error);
    run->geodesic = NULL;
    ks_block_solver_free(solver);
    ks_orbit_setup_free(&setup);
    return status;
}

/* Central differences would cost twice as much, for digits that nothing needs. The amplitudes at
 * the orbit itself are solved again with the same modes and precision, and go to every component.
 */
static kerrspin_status differentiate(collector *run, kerrspin_elements orbit, kerrspin_error *error)
{
    const double gap = fmin(orbit.p - ks_separatrix(orbit.a, orbit.e, orbit.x), 1),
                 h = step_per_error * run->selection->derivative_error;
    const double sense = ks_sense(orbit.x), tilt = 1 - fabs(orbit.x);
    /* Each step is toward the middle of its range, and short beside the distance to an end. */
    const double steps[4] = {(orbit.a > 0.5 ? -h : h) * gap * sqrt(1 - orbit.a),
                             h * gap * orbit.p / 10, -h * gap * orbit.e * (1 - orbit.e),
                             (tilt < 0.5 ? -h : h) * sense * gap * fmin(tilt, 0.5)};
    shorten_list(run);
    run->more_precision = (float)(rough_precision + 2 * log(KS_ROUGH_DERIVATIVE_ERROR /
                                                            run->selection->derivative_error));
    const size_t first = run->sum.count;
    run->component = KS_COMPONENTS; /* for now */
    run->factor = 1;
    KS_TRY(solve_on(orbit, run, solve_list, error));
    const size_t centre = run->sum.count - first;
    for (int q = 0; q < 4; q++) {
        if (steps[q] == 0)
            continue;
        run->component = KS_PER_ELEMENT + q;
        run->factor = 1 / steps[q];
        const kerrspin_elements moved = {
            orbit.a + (q == 0) * steps[0], orbit.p + (q == 1) * steps[1],
            orbit.e + (q == 2) * steps[2], orbit.x + (q == 3) * steps[3]};
        KS_TRY(solve_on(moved, run, solve_list, error));
        if (!ks_multipole_sum_repeat(&run->sum, first, centre, run->component, -run->factor))
            return KS_NO_MEMORY(error);
    }
    return KERRSPIN_OK;
}

/* Through x = 0 a mode's k changes, eq. (36). */
static kerrspin_status repeat_modes(collector *run, kerrspin_elements orbit,
                                    const ks_multipoles *earlier, kerrspin_error *error)
{
    const int turn = (int)(ks_sense(earlier->orbit.x) - ks_sense(orbit.x));
    for (size_t i = 0; i < earlier->solved_count; i++) {
        ks_solved_mode mode = earlier->solved[i];
        mode.k = (int16_t)(mode.k + turn * mode.m);
        if (!list_mode(run, mode))
            return KS_NO_MEMORY(error);
    }
    run->more_precision = plan_precision;
    return solve_on(orbit, run, solve_list, error);
}

static kerrspin_status find_modes(collector *run, kerrspin_elements orbit, kerrspin_error *error)
{
    run->listing = true;
    KS_TRY(solve_on(orbit, run, NULL, error));
    run->listing = false;
    if (run->listed > 0)
        qsort(run->list, run->listed, sizeof *run->list, by_block_and_frequency);
    return KERRSPIN_OK;
}

kerrspin_status ks_selection_solve(const ks_selection *selection, kerrspin_elements orbit,
                                   const ks_multipoles *earlier, ks_multipoles *multipoles,
                                   kerrspin_error *error)
{
    *multipoles = (ks_multipoles){0};
    const bool cut = selection->spherical && selection->max_l;
    /* Weights of order 1 keep the solver's guards against underflow out of play. */
    collector run = {selection, .unit = pow(orbit.p, -2), .sides = KS_VOICE | KS_MIRROR,
                     .factor = 1, .degrees = {0, cut ? selection->max_l : KS_MAX_DEGREE}};
    kerrspin_status status = selection->chosen ? solve_on(orbit, &run, take_chosen, error)
                             : earlier         ? repeat_modes(&run, orbit, earlier, error)
                                               : find_modes(&run, orbit, error);
    if (status == KERRSPIN_OK && selection->derivative_error > 0 && run.listed > 0)
        status = differentiate(&run, orbit, error);
    if (status == KERRSPIN_OK)
        status = ks_multipole_sum_finish(
            &run.sum, selection->derivative_error > 0 ? KS_COMPONENTS : 1, multipoles, error);
    else
        ks_prefix(error, "the amplitudes at p = %.10g, e = %.6g, x = %.6g", orbit.p, orbit.e,
                  orbit.x);
    multipoles->modes = run.modes;
    multipoles->orbit = orbit;
    multipoles->solved_count = run.listed;
    multipoles->solved = run.list;
    ks_multipole_sum_free(&run.sum);
    return status;
}
