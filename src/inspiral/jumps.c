#include "inspiral/jumps.h"

#include "core/fresnel.h"
#include "inspiral/resonant_forcing.h"

#include <string.h>

/* The actions' interference is at most about half of this, times its order's law and the mean.
 * Beyond the second N it grows as 2^N, since those resonances lie close to the separatrix. */
static const double most_share = 0.15, usual_order = 6;

/* A rough sum comes first, unless the bound is this many times too large to pass the crossing over.
 * It is trusted to the factor after it. */
static const double hopeless_bound = 300, rough_margin = 2;
static const double rough_tolerance = 0.5, fine_tolerance = 8e-3;

/* Above these the jump is off by more than a few percent: the strength, and the share of the gap
 * that the orbit crosses in one width. */
static const double most_strength = 0.1, most_gap_share = 0.15;

static const double response_rtol = 1e-7;

/* One resonance, as a run meets it: at a crossing, or near one of its ends. */
typedef struct {
    const kerrspin_table *table;
    ks_problem problem; /* of the reference, without jumps, to the time of its end */
    const double *ends[2];
    kerrspin_crossing *crossing; /* NULL if there is none */
    const double *nearest;       /* the state of the run that is nearest to it */
    ks_resonance resonance;
    double gap_share;                /* as `most_gap_share` has it */
    double energy_flux;              /* over Omega_z, as a scale of the actions' losses */
    double response[3][3];           /* of the final eps Phi to (p, e, x) at the nearest state */
    double orbit_bound, phase_bound; /* the most that an oscillation's shape adds up to in the orbit
                                        and the phases */
} approach;

static kerrspin_status find_sweep(approach *at, kerrspin_error *error)
{
    const double *y = at->nearest;
    double rates[KS_STATE_SIZE], pace;
    ks_kinematics moving;
    const ks_equations equations = {at->table, &at->problem, .sense = ks_sense(y[2])};
    if (!ks_equations_rates(&equations, y, rates, &pace) ||
        !ks_kinematics_solve(at->problem.a,
                             (const dual[3]){{y[0], rates[0]}, {y[1], rates[1]}, {y[2], rates[2]}},
                             &moving))
        return KS_FAIL(error, KERRSPIN_NOT_CONVERGED, "the equations have no value at p = %.10g",
                       y[0]);
    at->resonance.sweep =
        ks_order_dot(at->resonance.order,
                     (const double[2]){moving.frequencies[0].slope, moving.frequencies[1].slope});
    at->gap_share = ks_resonance_width(&at->problem, &at->resonance) / pace;
    ks_spin_parts parts;
    ks_spin_parts_solve((kerrspin_elements){at->problem.a, y[0], y[1], y[2]}, NULL, &parts);
    const dual *row = parts.jacobian[KERRSPIN_CONSTANTS].at[0];
    at->energy_flux = fabs(row[0].value * rates[0] + row[1].value * 2 * y[1] * rates[1] +
                           row[2].value * rates[2]) /
                      moving.frequencies[1].value;
    return KERRSPIN_OK;
}

static double distance_of_end(const approach *at, int end)
{
    return fabs(ks_resonance_distance(&at->problem, &at->resonance, at->ends[end]));
}

/* Sets `nearest`, which is NULL if the run is nowhere near. */
static kerrspin_status find_nearest(approach *at, const double *crossing_state,
                                    kerrspin_error *error)
{
    for (int end = 0; end < 2; end++) {
        at->nearest = at->crossing ? crossing_state : at->ends[end];
        KS_TRY(find_sweep(at, error));
        if (at->crossing ||
            (at->resonance.sweep < 0 && distance_of_end(at, end) < KS_OSCILLATION_REACH))
            return KERRSPIN_OK;
    }
    at->nearest = NULL;
    return KERRSPIN_OK;
}

static void bound_oscillation(approach *at)
{
    /* A Fresnel integral overshoots by a sixth. */
    at->orbit_bound = at->crossing ? 1.2 * sqrt(2 * M_PI) : 0;
    at->phase_bound = 0;
    for (int end = 0; end < 2; end++) {
        const double u = distance_of_end(at, end);
        if (!(u < KS_OSCILLATION_REACH))
            continue;
        const double complex tail = ks_fresnel_tail(u);
        at->orbit_bound = fmax(at->orbit_bound, end == 0 ? cabs(tail) : 0);
        at->phase_bound += cabs(u * tail + I);
    }
}

static kerrspin_status find_response(approach *at, kerrspin_error *error)
{
    ks_history history = {0};
    kerrspin_status status = KERRSPIN_OK;
    for (int j = 0; j < 3 && status == KERRSPIN_OK && at->nearest != at->ends[1]; j++) {
        double start[KS_STATE_SIZE] = {at->nearest[0], at->nearest[1],
                                       at->nearest[2], [KS_TIME] = at->nearest[KS_TIME]};
        start[KS_ORBIT_SHIFT + j] = 1;
        status =
            ks_history_integrate((ks_equations){at->table, &at->problem, true, .unsourced = true},
                                 start, false, &history, error);
        for (int i = 0; i < 3 && status == KERRSPIN_OK; i++)
            at->response[i][j] = ks_history_end(&history)[KS_PHASE_SHIFT + i];
    }
    ks_history_free(&history);
    return status;
}

/* What 2 forcing width does to one of the final phases, in radians. */
static double dephasing_of(const approach *at, int i)
{
    double sum = 0;
    for (int j = 0; j < 3; j++)
        sum += at->response[i][j] * at->resonance.forcing[j];
    return 2 * ks_resonance_width(&at->problem, &at->resonance) * sum * at->problem.M /
           at->problem.mu;
}

static double largest_effect(const approach *at)
{
    const double *drift = at->resonance.drift;
    double most = 0;
    for (int i = 0; i < 3; i++)
        most = fmax(most, at->orbit_bound * fabs(dephasing_of(at, i)) +
                              at->phase_bound * 2 * (fabs(drift[i]) + (i == 2) * fabs(drift[1])) /
                                  fabs(at->resonance.sweep));
    return most;
}

static double bound_effect(approach *at)
{
    ks_resonance *resonance = &at->resonance;
    const kerrspin_elements orbit = resonance->orbit;
    const double size = most_share * exp2(fmax(resonance->order.N - usual_order, 0)) *
                        ks_order_law(resonance->order, orbit.a, orbit.e, orbit.x) * at->energy_flux;
    ks_spin_parts parts;
    ks_matrix per_action;
    ks_spin_parts_solve(orbit, NULL, &parts);
    ks_matrix_invert(&parts.dJ_dC, &per_action);
    double sum = 0;
    for (int j = 0; j < 3; j++) {
        ks_resonant_forcing_set(
            resonance, &parts,
            (const dual[3]){per_action.at[0][j], per_action.at[1][j], per_action.at[2][j]});
        sum += size * largest_effect(at);
    }
    return sum;
}

static kerrspin_status weigh(approach *at, int threads, bool *matters, kerrspin_error *error)
{
    ks_resonance *resonance = &at->resonance;
    resonance->orbit =
        (kerrspin_elements){at->problem.a, 0, fmin(at->nearest[1], KERRSPIN_MAX_E), at->nearest[2]};
    /* One that the run only nears may lie too close to the separatrix to exist. */
    if (ks_resonant_orbit(resonance->ratio, &resonance->orbit, NULL) != KERRSPIN_OK)
        return KERRSPIN_OK;
    bound_oscillation(at);
    KS_TRY(find_response(at, error));
    const double bound = bound_effect(at);
    if (bound < KERRSPIN_SLIGHT_DEPHASING)
        return KERRSPIN_OK;
    if (bound < hopeless_bound * KERRSPIN_SLIGHT_DEPHASING) {
        KS_TRY(ks_resonant_forcing_solve(
            resonance, &(kerrspin_flux_options){rough_tolerance, .threads = threads}, error));
        if (rough_margin * largest_effect(at) < KERRSPIN_SLIGHT_DEPHASING)
            return KERRSPIN_OK;
    }
    *matters = true;
    return ks_resonant_forcing_solve(
        resonance, &(kerrspin_flux_options){fine_tolerance, .threads = threads}, error);
}

static void report(const approach *at, bool matters, kerrspin_crossing *crossing)
{
    const ks_resonance *resonance = &at->resonance;
    const double whole = sqrt(2 * M_PI), onward = at->problem.backward ? -1 : 1;
    const bool rough =
        fabs(ks_resonance_strength(resonance)) > most_strength || at->gap_share > most_gap_share;
    crossing->state = !matters ? KERRSPIN_JUMP_PASSED_OVER
                      : rough  ? KERRSPIN_JUMP_ROUGH
                               : KERRSPIN_JUMP_SOLVED;
    for (int i = 0; i < 3; i++) {
        crossing->jump[i] = matters ? 2 * whole * resonance->forcing[i] *
                                          ks_resonance_width(&at->problem, resonance)
                                    : 0;
        crossing->dephasing[i] = matters ? onward * whole * dephasing_of(at, i) : 0;
    }
}

static kerrspin_status consider(approach at, int threads, ks_problem *problem,
                                ks_crossings *crossings, kerrspin_error *error)
{
    double state[KS_STATE_SIZE] = {0};
    for (kerrspin_crossing *one = crossings->crossed; one < crossings->crossed + crossings->count;
         one++)
        if (memcmp(one->ratio, at.resonance.ratio, sizeof one->ratio) == 0) {
            at.crossing = one;
            memcpy(state, (const double[3]){one->p, one->e, one->x}, 3 * sizeof *state);
            state[KS_TIME] = one->slow_time;
        }
    at.resonance.order = ks_order_of(at.resonance.ratio);
    bool matters = false;
    if (ks_order_law(at.resonance.order, problem->a, problem->e, problem->x) > 0)
        KS_TRY(find_nearest(&at, state, error));
    if (at.nearest)
        KS_TRY(weigh(&at, threads, &matters, error));
    if (at.crossing)
        report(&at, matters, at.crossing);
    if (matters)
        problem->resonances[problem->resonance_count++] = at.resonance;
    return KERRSPIN_OK;
}

kerrspin_status ks_jumps_solve(const kerrspin_table *table, int threads, ks_problem *problem,
                               ks_crossings *crossings, kerrspin_error *error)
{
    approach at = {table, .problem = *problem};
    at.problem.jumps = KS_NO_JUMPS;
    at.problem.gauge = KERRSPIN_SHIFTED;
    problem->resonance_count = 0;
    ks_history run = {0};
    kerrspin_status status = ks_history_integrate(
        (ks_equations){table, &at.problem, .resonances = true},
        (const double[KS_STATE_SIZE]){problem->p, problem->e, problem->x}, false, &run, error);
    *crossings = run.resonances;
    if (status == KERRSPIN_OK && run.count > 1) {
        at.ends[0] = run.steps->state;
        at.ends[1] = ks_history_end(&run);
        at.problem.stop.slow_time = fabs(at.ends[1][KS_TIME]);
        at.problem.rtol = response_rtol;
        for (int i = 0; i < KERRSPIN_RESONANCE_RATIOS && status == KERRSPIN_OK; i++) {
            memcpy(at.resonance.ratio, ks_resonance_ratios[i], sizeof at.resonance.ratio);
            status = consider(at, threads, problem, crossings, error);
        }
    }
    ks_history_free(&run);
    return status;
}

void ks_jumps_warn(const ks_crossings *crossings, const kerrspin_observer *observer)
{
    for (const kerrspin_crossing *at = crossings->crossed;
         at < crossings->crossed + crossings->count; at++)
        if (at->state == KERRSPIN_JUMP_ROUGH)
            ks_note(observer,
                    "warning: the crossing of %d:%d at p = %.6g is too slow or too strong for the "
                    "formula of its jump, so that is only rough",
                    at->ratio[0], at->ratio[1], at->p);
}
