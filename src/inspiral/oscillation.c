#include "inspiral/oscillation.h"

#include "core/fresnel.h"
#include "orbit/kinematics.h"

/* The oscillation moves its own distance and phase. Each round gains the strength, mostly 1e-2. */
static const int rounds = 4;

double ks_resonance_width(const ks_problem *problem, const ks_resonance *resonance)
{
    return sqrt(problem->mu / (problem->M * fabs(resonance->sweep)));
}

double ks_resonance_strength(const ks_resonance *resonance)
{
    return 2 * ks_order_dot(resonance->order, resonance->drift) / resonance->sweep;
}

/* N Omega_r - K Omega_z comes from these. Inside the separatrix Omega_r counts as 0. */
static void find_frequencies(const ks_problem *problem, const double *state, double frequencies[2])
{
    ks_kinematics at;
    const bool stable = ks_kinematics_solve(
        problem->a, (const dual[3]){{state[0], 0}, {state[1], 0}, {state[2], 0}}, &at);
    frequencies[0] = stable ? at.frequencies[0].value : 0;
    frequencies[1] = stable ? at.frequencies[1].value : INFINITY;
}

static double distance_at(const ks_problem *problem, const ks_resonance *resonance,
                          const double frequencies[2])
{
    return ks_order_dot(resonance->order, frequencies) /
           (resonance->sweep * ks_resonance_width(problem, resonance));
}

double ks_resonance_distance(const ks_problem *problem, const ks_resonance *resonance,
                             const double *state)
{
    double frequencies[2];
    find_frequencies(problem, state, frequencies);
    return distance_at(problem, resonance, frequencies);
}

double ks_resonant_phase(const ks_problem *problem, ks_order order, const double *state)
{
    return ks_order_dot(order, problem->phase) +
           ks_order_dot(order, state + KS_PHASE) * problem->M / problem->mu;
}

static double size_at(const ks_problem *problem, const ks_resonance *resonance, const double *state)
{
    const kerrspin_elements *at = &resonance->orbit;
    return ks_order_law(resonance->order, problem->a, state[1], state[2]) /
           ks_order_law(resonance->order, at->a, at->e, at->x);
}

/* An oscillation is these times 2 forcing width in the orbit, and times 2 drift width^2 in eps Phi.
 */
typedef struct {
    double orbit, phase;
} shape;

/* The side is the sgn(nu) of eq. (52). It changes with the jump, and not with the distance's sign.
 */
static shape shape_at(double size, bool passed, double distance, double phase)
{
    const double side = passed ? 1 : -1, u = side * distance,
                 fade = 2 - 2 * fabs(u) / KS_OSCILLATION_REACH;
    if (!(fade > 0))
        return (shape){0, 0};
    const double complex tail = ks_fresnel_tail(fmax(u, -3));
    const double complex turn =
        size * (fade < 1 ? fade * fade * (3 - 2 * fade) : 1) * cexp(I * phase);
    return (shape){-side * creal(turn * tail), -creal(turn * (u * tail + I))};
}

static double drift_of(const ks_resonance_state *body, const ks_resonance *resonance, int i)
{
    return resonance->drift[i] + (i == 2) * body->sense * resonance->drift[1];
}

static void displace(const ks_resonance_state *body, const ks_resonance *resonance,
                     const double *state, shape by, double change[6])
{
    const double width = ks_resonance_width(body->problem, resonance);
    const double apart[3] = {body->problem->a - resonance->orbit.a, state[1] - resonance->orbit.e,
                             state[2] - resonance->orbit.x};
    for (int i = 0; i < 3; i++) {
        double forcing = resonance->forcing[i];
        for (int j = 0; j < 3; j++)
            forcing += resonance->slopes[i][j] * apart[j];
        change[i] = 2 * forcing * width * by.orbit;
        change[KS_PHASE + i] = 2 * drift_of(body, resonance, i) * width * width * by.phase;
    }
}

static void add(double *state, double sign, const double change[6])
{
    for (int i = 0; i < 6; i++)
        state[i] += sign * change[i];
}

void ks_oscillation_add(const ks_resonance_state *body, double *state, double *rates,
                        double *distances)
{
    const ks_problem *problem = body->problem;
    double frequencies[2];
    if (ks_applied_jumps(problem) == 0)
        return;
    find_frequencies(problem, state, frequencies);
    for (int i = 0; i < problem->resonance_count; i++) {
        const ks_resonance *resonance = &problem->resonances[i];
        const double averaged = distance_at(problem, resonance, frequencies),
                     strength = ks_resonance_strength(resonance);
        shape by = {0, 0};
        if (fabs(averaged) < KS_OSCILLATION_REACH) {
            const double phase = ks_resonant_phase(problem, resonance->order, state),
                         size = size_at(problem, resonance, state);
            for (int round = 0; round < rounds; round++)
                by = shape_at(size, body->passed.of[i], averaged + strength * by.orbit,
                              phase - strength * by.phase);
            double oscillation[6];
            displace(body, resonance, state, by, oscillation);
            add(state, 1, oscillation);
            for (int j = 0; j < 3 && rates; j++)
                rates[KS_PHASE + j] += 2 * drift_of(body, resonance, j) *
                                       ks_resonance_width(problem, resonance) * by.orbit;
        }
        if (distances)
            distances[i] = averaged + strength * by.orbit;
    }
}

void ks_oscillation_at(const ks_resonance_state *body, int which, const double *state, double phase,
                       double oscillation[6])
{
    const ks_problem *problem = body->problem;
    const ks_resonance *resonance = &problem->resonances[which];
    displace(body, resonance, state,
             shape_at(size_at(problem, resonance, state), body->passed.of[which],
                      ks_resonance_distance(problem, resonance, state), phase),
             oscillation);
}

void ks_oscillation_remove(ks_resonance_state *body, double *state)
{
    const ks_problem *problem = body->problem;
    body->passed = (ks_passed){{false}};
    for (int i = 0; i < ks_applied_jumps(problem); i++) {
        const ks_resonance *resonance = &problem->resonances[i];
        double oscillation[6];
        body->passed.of[i] = ks_resonance_distance(problem, resonance, state) > 0;
        ks_oscillation_at(body, i, state, ks_resonant_phase(problem, resonance->order, state),
                          oscillation);
        add(state, -1, oscillation);
    }
}

/* Eq. (51). */
void ks_jump_at(const ks_resonance_state *body, int which, const double *state, double phase,
                double jump[6])
{
    const ks_problem *problem = body->problem;
    const ks_resonance *resonance = &problem->resonances[which];
    const double size = (problem->backward ? -1 : 1) * size_at(problem, resonance, state);
    displace(body, resonance, state, (shape){size * sqrt(2 * M_PI) * cos(phase - M_PI_4), 0}, jump);
}

void ks_jump_take(ks_resonance_state *body, int which, double *state)
{
    const ks_problem *problem = body->problem;
    double real[6], jump[6];
    for (int i = 0; i < 6; i++)
        real[i] = state[i];
    ks_oscillation_add(body, real, NULL, NULL);
    ks_jump_at(body, which, real,
               ks_resonant_phase(problem, problem->resonances[which].order, real), jump);
    add(state, 1, jump);
    body->passed.of[which] = !problem->backward;
}
