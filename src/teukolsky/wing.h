/* The wing of a row: its modes from the main lobe upward in n. There ln Z is smooth in ln(omega),
 * so a few modes are solved and those between them are interpolated. */
#ifndef KS_WING_H
#define KS_WING_H

#include "teukolsky/kernel.h"

/* An end of a row whose last three bins are below this share of the threshold is closed, whichever
 * way it is heading. Any other end that still rises is taken to go up by the second factor. */
#define KS_FAINT 1e-4
#define KS_RISE 1000

typedef struct {
    int n;
    bool summed; /* the modes between this one and the next are in the sum */
    double log_omega, weight[KS_BOUNDARIES];
    double sign[KS_BOUNDARIES]; /* of Z, or 0 */
    dual log_Z[KS_BOUNDARIES];
    double radial_precision, polar_precision;
} ks_wing_mode;

/* In order of n. */
typedef struct {
    int count, capacity;
    ks_wing_mode *modes;
} ks_wing;

/* Returns false when memory runs out. */
bool ks_wing_add(ks_wing *wing, ks_wing_mode mode);

/* The weight beyond the last mode, and the step to the next one that should be solved. `lobes` is
 * how far in n the spectrum may still oscillate, and `width` the step that is safe while it does.
 */
double ks_wing_tail(const ks_wing *wing, double lobes, int width, double threshold, int *step);

enum {
    KS_WING_STENCIL = 6
};

/* Newton's form of ln Z between two neighbouring modes of a wing. */
typedef struct {
    int terms[KS_BOUNDARIES];
    double sign[KS_BOUNDARIES], node[KS_BOUNDARIES][KS_WING_STENCIL];
    dual difference[KS_BOUNDARIES][KS_WING_STENCIL];
} ks_wing_fit;

/* Fits the interval above mode `index`, and returns the weight by which its sum may be wrong.
 * `spin_ratio` is the usual size of Z'/Z. */
double ks_wing_interpolate(const ks_wing *wing, int index, double spin_ratio, ks_wing_fit *fit);
void ks_wing_evaluate(const ks_wing_fit *fit, double log_omega, dual Z[KS_BOUNDARIES]);

#endif
