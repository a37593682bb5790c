/* Each mode is solved only as precisely as its weight in the sum needs. */
#include "teukolsky/block_solver.h"

/* The error that a solved mode may have, in thresholds. It is a bound of either sign, whereas what
 * a row leaves out is all of one sign. */
static const double mode_error = 5;

/* A panel's error estimate takes the next term to be as large as the last, and is some ten times
 * too high. */
static const double panel_error = 10;

/* Above this precision the rounding errors of a panel's series would show. */
static const double most_panel_precision = 28;

/* e-folds: the next mode may need a little more than the last, and a result may fall a little
 * short, since the kernel's error bounds are well above its errors. */
static const double precision_margin = 1, precision_slack = 1.5;

/* A mode of a wing stands for `stride` of them, and its error counts that much more. */
void ks_propose(ks_block_solver *solver, ks_mode_spec spec, int place, int stride)
{
    if (!ks_frontier_has_room(solver, spec.n))
        return;
    const ks_block_task *task = solver->task;
    ks_candidate mode = {
        .spec = spec,
        .sensitivity =
            ks_mode_sensitivity(solver->targets, solver->spin_ratio, task->m, spec.n, spec.k),
        .allowed = mode_error * task->threshold / stride,
        .omega = ks_mode_frequency(solver->geodesic, task->m, spec.n, spec.k),
        .place = place,
        .direct = !task->interpolate || spec.radial_precision > most_panel_precision};
    if (solver->targets->weigh)
        mode.sensitivity.of_Z = solver->targets->weigh(solver->targets->context, mode.omega);
    mode.spec.allowed_error = panel_error * mode.allowed / mode.sensitivity.of_Z;
    ks_frontier_add(solver, &mode);
}

void ks_raise_precision(double *radial, double *polar, const ks_contribution *contribution)
{
    const double needs[2] = {contribution->radial_precision + precision_margin,
                             contribution->polar_precision + precision_margin};
    *radial = needs[0] > *radial ? needs[0] : *radial;
    *polar = needs[1] > *polar ? needs[1] : *polar;
}

bool ks_judge_precision(ks_block_solver *solver, ks_candidate mode, ks_mode_result *result,
                        ks_contribution *contribution)
{
    if (result->unresolved) {
        mode.direct = true;
        ks_frontier_add(solver, &mode);
        return false;
    }
    if (!solver->task->horizon) {
        result->Z[KS_HORIZON] = dual_constant(0);
        result->gross[KS_HORIZON] = 0;
    }
    *contribution = ks_contribution_of(&mode.sensitivity, solver->spin_ratio, mode.allowed, result);
    if (contribution->radial_precision <= result->radial_precision + precision_slack &&
        contribution->polar_precision <= result->polar_precision + precision_slack)
        return true;
    ks_raise_precision(&mode.spec.radial_precision, &mode.spec.polar_precision, contribution);
    mode.direct |= mode.spec.radial_precision > most_panel_precision;
    ks_frontier_add(solver, &mode);
    return false;
}
