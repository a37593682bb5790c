/* A relative error d in the rates during dT moves the rest of the inspiral in time by d dT. That
 * changes a phase by Omega d dT at the run's own end, and by (Omega_end - Omega) d dT at equal
 * time. d is taken from the table's rival fit and from its fluxes' own error, at some of the
 * solver's steps. */
#include "inspiral/errors.h"

/* The rival fit crosses the first some ten times along a run. */
static const size_t most_points = 40;

/* The bound on a sum of errors of either sign is so many times the sum, plus so many times the sum
 * of their sizes. docs/validation.md has how this compares with the real errors. */
static const double signed_share = 2.8, unsigned_share = 0.7;

/* The fluxes' errors are mostly of one sign, and reach this much of their usual size. */
static const double flux_share = 1.4;

/* The radial frequency is small near the plunge, but the orbit's own errors change it most. So with
 * a rough rival, the radial phase's error is at least this share of the azimuthal one's. */
static const double radial_share = 0.4;

/* A shift's relative error is up to this many times its phase's, since it grows faster. */
static const double shift_gain = 40;

/* From far out, a run spends next to no time at its last frequency, so the error at equal time
 * cannot grow as that frequency says. Runs from within the shipped table stay below this ratio. */
static const double most_chirp = 100;

enum {
    RATE,         /* the error of dp/dT */
    ECCENTRICITY, /* what that of de/dT adds: the rates change by about e times that of ln e */
    INCLINATION,  /* that of dx/dT, times a/p^(3/2), by which the rates depend on x */
    LEAST,        /* what no rival shows */
    SPIN,         /* the error of the shift's dp/dT, over dp/dT */
    FLUX,
    SOURCES
};

static const double least_error = 1.5e-9;

/* A rough rival errs more than the table, so the sizes of its differences suffice, and they add in
 * quadrature. The shares were fitted to random sources. Both fits have the sums' own errors, which
 * keep one sign along some paths through the shipped table, at over twice their usual size. */
static const double rough_shares[SOURCES] = {
    [RATE] = 1.5, [ECCENTRICITY] = 2.3, [INCLINATION] = 9, [LEAST] = 1.15, [FLUX] = 2.6};

typedef struct {
    double time, frequency[3], error[SOURCES];
} local_errors;

/* With the orbit's shift as the direction of the slopes. */
static bool locate(const ks_history *history, const ks_step *step, ks_place *place)
{
    const double *y = step->state, *shift = y + KS_ORBIT_SHIFT;
    return ks_table_locate(history->equations.table,
                           (const dual[3]){{y[0], shift[0]}, {y[1], shift[1]}, {y[2], shift[2]}},
                           place);
}

/* f0 and f1 from the table's fit and then its rival, by ks_place_scaled or ks_place_evaluate. */
static void evaluate_fits(void (*evaluate)(const ks_place *, ks_array, bool, dual[3]),
                          ks_place *place, bool linearised, dual f0[2][3], dual f1[2][3])
{
    for (int rival = 0; rival < 2; rival++) {
        if (rival)
            ks_place_use_rival(place);
        evaluate(place, KS_F0, linearised, f0[rival]);
        if (linearised)
            evaluate(place, KS_F1, false, f1[rival]);
    }
}

static bool measure(const ks_history *history, const ks_step *step, local_errors *at)
{
    const double *y = step->state;
    const bool linearised = history->equations.linearised;
    ks_place place;
    if (!locate(history, step, &place))
        return false;
    dual f0[2][3], f1[2][3] = {{{0}}};
    evaluate_fits(ks_place_scaled, &place, linearised, f0, f1);
    const double unit = 1 / f0[0][0].value, rate = (f0[1][0].value - f0[0][0].value) * unit;
    at->time = y[KS_TIME];
    at->error[RATE] = rate;
    at->error[ECCENTRICITY] = y[1] * (f0[1][1].value - f0[0][1].value * (1 + rate)) * unit;
    at->error[INCLINATION] = (1 - y[2] * y[2]) * (f0[1][2].value - f0[0][2].value * (1 + rate)) *
                             unit * history->equations.problem->a / (y[0] * y[0] * y[0]);
    at->error[LEAST] = least_error;
    at->error[SPIN] = (f0[1][0].slope - f0[0][0].slope +
                       (f1[1][0].value - f1[0][0].value) * place.spin_scale.value) *
                      unit;
    at->error[FLUX] = ks_place_flux_error(
        &place, (kerrspin_elements){history->equations.problem->a, y[0], y[1], y[2]});
    for (int i = 0; i < 3; i++)
        at->frequency[i] = place.kinematics.frequencies[i].value;
    at->frequency[2] += step->sense * at->frequency[1];
    return true;
}

enum {
    OWN_END,
    EQUAL_TIME,
    DURATION, /* with the weight 1 */
    WEIGHTS
};

typedef struct {
    double net, gross;
} integral;

/* Eq. (33). */
static void add_point(integral sums[3][WEIGHTS][SOURCES], const local_errors *at,
                      const local_errors *end, double duration)
{
    for (int i = 0; i < 3; i++) {
        const double weights[WEIGHTS] = {at->frequency[i], end->frequency[i] - at->frequency[i], 1};
        for (int w = 0; w < WEIGHTS; w++)
            for (int source = 0; source < SOURCES; source++) {
                const double term = weights[w] * at->error[source] * duration;
                sums[i][w][source].net += term;
                sums[i][w][source].gross += fabs(term);
            }
    }
}

/* The trapezoid rule, backward from the end. It passes over the solver's first, tiny steps. */
static bool integrate(const ks_history *history, integral sums[3][WEIGHTS][SOURCES])
{
    local_errors end, later, at;
    if (!measure(history, &history->steps[history->count - 1], &end))
        return false;
    later = end;
    const double least_duration = 0.1 * fabs(end.time) / (double)most_points;
    const size_t stride = 1 + history->count / most_points;
    for (size_t i = history->count - 1; i > 0;) {
        /* Most of the phase is gathered in a few long steps, which are all taken. */
        for (size_t skipped = 0; i > 0 && skipped < stride; skipped++)
            if (fabs(later.time - history->steps[--i].state[KS_TIME]) > 20 * least_duration)
                break;
        i = fabs(history->steps[i].state[KS_TIME]) < least_duration ? 0 : i;
        if (!measure(history, &history->steps[i], &at))
            return false;
        add_point(sums, &at, &end, 0.5 * (later.time - at.time));
        add_point(sums, &later, &end, 0.5 * (later.time - at.time));
        later = at;
    }
    return true;
}

static double bound(integral sum)
{
    return signed_share * fabs(sum.net) + unsigned_share * sum.gross;
}

static bool has_rough_rival(const kerrspin_table *table)
{
    return table->layout == KS_SLICE && table->parent->rough_rival;
}

static double rate_bound(const kerrspin_table *table, const integral sums[SOURCES])
{
    if (!has_rough_rival(table))
        return hypot(bound(sums[RATE]), bound(sums[ECCENTRICITY])) + flux_share * sums[FLUX].gross;
    double whole = 0;
    for (int source = 0; source < SOURCES; source++)
        whole = hypot(whole, rough_shares[source] * sums[source].gross);
    return whole;
}

/* An error in x moves the time at which x passes 0, where Omega_phi jumps by 2 Omega_z. Gives what
 * that does to eps Phi_phi, and in the slope to its shift. */
static dual crossing_error(const ks_history *history)
{
    const bool linearised = history->equations.linearised;
    /* The rms error of f1's x part in `table check`. A rival misses it between solved orbits. */
    const double unseen = has_rough_rival(history->equations.table) ? 1.5e-3 : 0;
    dual in_x = {0};
    double gain = 0;
    ks_place place;
    for (const ks_step *step = history->steps;
         step + 1 < history->steps + history->count &&
         fabs(step->state[KS_TIME]) < fabs(history->polar_crossing[0]) &&
         locate(history, step, &place);
         step++) {
        dual f0[2][3], f1[2][3] = {{{0}}};
        evaluate_fits(ks_place_evaluate, &place, linearised, f0, f1);
        const double duration = fabs(step[1].state[KS_TIME] - step->state[KS_TIME]);
        const dual change = dual_sub(f0[1][2], f0[0][2]);
        in_x.value += duration * fabs(change.value);
        in_x.slope += duration * (fabs(change.slope) + fabs(f1[1][2].value - f1[0][2].value) +
                                  unseen * fabs(f1[0][2].value));
        gain = f0[0][2].value != 0
                   ? 2 * place.kinematics.frequencies[1].value / fabs(f0[0][2].value)
                   : 0;
    }
    return dual_scale(signed_share * gain, in_x);
}

void ks_errors_estimate(const ks_history *reference, const kerrspin_sample *end,
                        double phase_error[3], double shift_error[3])
{
    const ks_problem *problem = reference->equations.problem;
    const kerrspin_table *table = reference->equations.table;
    const double mass_ratio = problem->mu / problem->M, *last = ks_history_end(reference);
    integral sums[3][WEIGHTS][SOURCES] = {{{{0}}}};
    double rates[KS_STATE_SIZE] = {0};
    if (!integrate(reference, sums) ||
        !ks_equations_rates(&reference->equations, last, rates, NULL))
        return;
    /* Spin parts are solved to ten times the tolerance, and count twice that. The noise in f0 also
     * enters through its slope in e^2, over the spacing of the nodes near e = 0. */
    const double spacing = 0.006, e = problem->e;
    const double e2_shift = 2 * e * fabs(reference->steps->state[KS_ORBIT_SHIFT + 1]);
    const double spin_gain = 20 + e2_shift / (spacing * (spacing + e));

    for (int i = 0; i < 3; i++) {
        const double phase = fabs(last[KS_PHASE + i]),
                     own_end = rate_bound(table, sums[i][OWN_END]);
        const double equal_time = rate_bound(table, sums[i][EQUAL_TIME]);
        const bool timed = reference->stop == KERRSPIN_STOP_TIME;
        phase_error[i] =
            ((timed ? equal_time : fmax(own_end, fmin(equal_time, most_chirp * own_end))) +
             KS_SOLVER_GAIN * problem->rtol * phase) /
            mass_ratio;
        const double per_chi =
            bound(sums[i][OWN_END][SPIN]) + bound(sums[i][EQUAL_TIME][SPIN]) +
            spin_gain * (sums[i][OWN_END][FLUX].gross + sums[i][EQUAL_TIME][FLUX].gross) +
            timed * rate_bound(table, sums[i][DURATION]) * fabs(rates[KS_PHASE_SHIFT + i]);
        shift_error[i] = reference->equations.linearised * fabs(problem->chi) * per_chi +
                         (phase > 0 ? shift_gain * own_end / phase * fabs(end->phase_shift[i]) : 0);
    }
    if (has_rough_rival(table))
        phase_error[0] = fmax(phase_error[0], radial_share * phase_error[2]);
    const dual from_crossing = crossing_error(reference);
    phase_error[2] += from_crossing.value / mass_ratio;
    shift_error[2] += fabs(problem->chi) * from_crossing.slope;
}
