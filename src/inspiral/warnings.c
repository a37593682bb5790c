#include "inspiral/warnings.h"

#include "inspiral/problem.h"
#include "inspiral/track.h"

/* A regular match moves ln p, e and x by some times s. A move is large if it passes the first times
 * s, and also the second, below which the body is still the source that was asked for. */
static const double usual_move = 100, slight_move = 3e-3;

/* Two bodies plunge at different times, so their phases always part at the very end. They are
 * compared up to this share of the run, or wherever they are still this far from the separatrix. */
static const double compared_share = 0.99, wide_gap = 1;

/* Up to this mass ratio, the terms matter only where the match moves the orbit far. */
static const double usual_ratio = 1e-3;

/* In radians: no better than the default phases are. */
static const double slight_excess = 0.01;

bool ks_match_strays(const ks_problem *problem, double p, double moved[3])
{
    ks_problem linear = *problem;
    linear.p = p;
    linear.gauge = KERRSPIN_SHIFTED;
    linear.phase_shifts = true;
    linear.spinning = false;
    ks_start start;
    if (ks_problem_start(&linear, &start, NULL) != KERRSPIN_OK)
        return false;
    const double s = problem->chi * problem->mu / problem->M, e = problem->e,
                 *shift = start.reference + KS_ORBIT_SHIFT;
    moved[0] = p + s * shift[0];
    moved[1] = sqrt(fmax(e * (e + 2 * s * shift[1]), 0));
    moved[2] = problem->x + s * shift[2];
    const double move =
        fmax(fabs(moved[0] / p - 1), fmax(fabs(moved[1] - e), fabs(moved[2] - problem->x)));
    return move > fmax(usual_move * fabs(s), slight_move);
}

/* The last sample at which the two bodies can be compared; 0 if there is none. */
static size_t last_comparable(const kerrspin_track *reference, const kerrspin_track *body)
{
    const double latest =
        (1 + 1e-9) * compared_share *
        fmin(fabs(ks_track_end(reference)->slow_time), fabs(ks_track_end(body)->slow_time));
    size_t i = (reference->count < body->count ? reference->count : body->count) - 1;
    for (; i > 0; i--) {
        const kerrspin_sample *at = &reference->samples[i];
        if (at->slow_time == body->samples[i].slow_time &&
            (fabs(at->slow_time) <= latest || at->p - at->separatrix > wide_gap))
            break;
    }
    return i;
}

static void warn_if_nonlinear(const kerrspin_inspiral *inspiral, const ks_problem *problem,
                              const kerrspin_observer *observer)
{
    const kerrspin_track *reference = &inspiral->reference, *body = &inspiral->spinning;
    if (reference->count == 0 || body->count == 0 || !problem->phase_shifts)
        return;
    const size_t last = last_comparable(reference, body);
    const kerrspin_sample *without = &reference->samples[last], *with = &body->samples[last];
    /* If only one of them crosses x = 0, their azimuthal phases have a kink between them. */
    const double time = fabs(without->slow_time);
    const bool kink = (fabs(reference->polar_crossing_slow_time) <= time) !=
                      (fabs(body->polar_crossing_slow_time) <= time);
    double largest = 0, excess = 0;
    for (int i = 0; i < 3 - kink; i++) {
        const double noise =
            10 * KS_SOLVER_GAIN * fmax(problem->rtol, 1e-13) * fabs(without->phase[i]);
        largest = fmax(largest, fabs(without->phase_shift[i]));
        excess = fmax(excess,
                      fabs(with->phase[i] - without->phase[i] - without->phase_shift[i]) - noise);
    }
    if (excess > fmax(KERRSPIN_NONLINEAR_SHARE * largest, slight_excess))
        ks_note(observer,
                "warning: at the mass ratio %.2g terms in the spin squared matter, and the model "
                "lacks them: the spinning body's phases differ from the linear shifts of %.3g rad "
                "by %.2g rad, so the shifts are uncertain by at least that much%s",
                problem->mu / problem->M, largest, excess,
                problem->match == KERRSPIN_FREQUENCIES && problem->mu < usual_ratio * problem->M
                    ? "; here matched frequencies magnify those terms, and spin.match = "
                      "\"turning_points\" does not"
                    : "");
}

static void warn_if_inaccurate(const kerrspin_inspiral *inspiral, const ks_problem *problem,
                               const kerrspin_observer *observer)
{
    const double estimate = ks_largest_phase_error(inspiral);
    if (!(estimate > KS_LARGE_PHASE_ERROR))
        return;
    const double *phase = ks_track_end(&inspiral->reference)->phase;
    const double from_solver =
        KS_SOLVER_GAIN * problem->rtol * fmax(fabs(phase[1]), fabs(phase[2]));
    ks_note(observer, "warning: the phases may be off by %.2g rad, %s", estimate,
            from_solver > 0.5 * estimate && from_solver < 2 * estimate
                ? "mostly from the solver's steps; lower solver.rtol"
                : "from the errors of the fluxes; forcing.phase_tolerance = 0.1 solves better "
                  "ones, if forcing.table is \"auto\"");
}

void ks_inspiral_warn(const kerrspin_inspiral *inspiral, const ks_problem *problem,
                      const kerrspin_observer *observer)
{
    warn_if_inaccurate(inspiral, problem, observer);
    double moved[3];
    if (!ks_match_strays(problem, inspiral->p0, moved)) {
        warn_if_nonlinear(inspiral, problem, observer);
        return;
    }
    ks_note(observer,
            "warning: spin.match = \"%s\" is nearly singular here: it moves the spinning body from "
            "p = %.6g, e = %.4g, x = %.4g to p = %.6g, e = %.4g, x = %.4g, far more than its spin "
            "would; spin.match = \"%s\" keeps it on this orbit",
            kerrspin_gauge_name(problem->match), inspiral->p0, problem->e, problem->x, moved[0],
            moved[1], moved[2],
            problem->match == KERRSPIN_TURNING_POINTS ? "shifted" : "turning_points");
}
