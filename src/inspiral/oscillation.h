/* The crossing of a transient resonance (Berry et al., arXiv:1608.08951). The solver follows an
 * averaged orbit, which takes the whole jump at once. The real orbit differs from it by an
 * oscillating part, eq. (52), which makes the step a Fresnel integral and dies away to both sides.
 */
#ifndef KS_OSCILLATION_H
#define KS_OSCILLATION_H

#include "inspiral/problem.h"

/* In widths from the resonance: the oscillation fades out over the second half of this. */
#define KS_OSCILLATION_REACH 20.0

/* Which of a problem's resonances lie before a body in time, in a backward run too. */
typedef struct {
    bool of[KERRSPIN_RESONANCE_RATIOS];
} ks_passed;

/* A body, and where it is among its problem's resonances. */
typedef struct {
    const ks_problem *problem;
    double sense; /* sgn(x) */
    ks_passed passed;
} ks_resonance_state;

/* In slow time: the resonant phase moves by half a radian over it. */
double ks_resonance_width(const ks_problem *problem, const ks_resonance *resonance);

/* The share by which the resonance itself speeds or slows its crossing. */
double ks_resonance_strength(const ks_resonance *resonance);

/* How many widths an orbit lies after the resonance; infinite inside the separatrix. */
double ks_resonance_distance(const ks_problem *problem, const ks_resonance *resonance,
                             const double *state);

double ks_resonant_phase(const ks_problem *problem, ks_order order, const double *state);

/* From an averaged state to the real one. If not NULL, `rates` has its frequencies moved too, and
 * `distances` receives the real orbit's. */
void ks_oscillation_add(const ks_resonance_state *body, double *state, double *rates,
                        double *distances);

/* The other way, at the start. It sets `passed`. */
void ks_oscillation_remove(ks_resonance_state *body, double *state);

/* Takes an averaged state through one resonance, in the run's direction. */
void ks_jump_take(ks_resonance_state *body, int which, double *state);

/* At a real state and a resonant phase: one oscillation in (p, e, x, eps Phi), and one jump in the
 * same, with the sign of the run's direction. */
void ks_oscillation_at(const ks_resonance_state *body, int which, const double *state, double phase,
                       double oscillation[6]);
void ks_jump_at(const ks_resonance_state *body, int which, const double *state, double phase,
                double jump[6]);

#endif
