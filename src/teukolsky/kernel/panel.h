/* A panel is an interval of frequency on which the radial solutions of one (l, m) are Chebyshev
 * series, so that all its modes share a few solutions. */
#ifndef KS_PANEL_H
#define KS_PANEL_H

#include "teukolsky/kernel/weights.h"

#define ks_panel_find KERNEL_NAME(ks_panel_find)
#define ks_panel_grid KERNEL_NAME(ks_panel_grid)

enum {
    PANEL_BATCHES = KS_PANEL_NODES / KERNEL_LANES,
    /* Past this many halvings a panel would hold too few modes to repay its cost. */
    DEEPEST_PANEL = 4
};

/* exp(i Theta) (y, y') without its size, times the quadrature's weight. Each lane is a node. */
typedef struct {
    cvec value, slope;
} node_series[KS_PANEL_TERMS];

typedef struct panel_grid {
    struct panel_grid *next;
    int count, groups; /* of nodes, and of vectors of them */
    radial_nodes *nodes;
    node_series *solution[KS_BOUNDARIES];
} panel_grid;

/* What is taken out of a solution so that the rest is smooth in omega and of order 1. That is the
 * known singular part, and then exp(level + trend[0] x + trend[1] x^2) in the panel's variable x.
 */
typedef struct {
    double level, trend[2][2]; /* real and imaginary */
} solution_size;

typedef struct panel {
    struct panel *next;
    int depth;
    bool usable;
    double low, width, precision;
    batch at[PANEL_BATCHES];
    node_pair start[PANEL_BATCHES][KS_BOUNDARIES];
    cdual normal[PANEL_BATCHES][KS_BOUNDARIES]; /* takes those sizes out */
    solution_size size[KS_BOUNDARIES];
    double wronskian[KS_PANEL_TERMS][2];
    panel_grid *grids;
} panel;

/* The outgoing solution goes as omega to this power, times exp(-2i omega ln omega). The last term
 * is the shift of the renormalised angular momentum (Sasaki and Tagoshi, Living Rev. Rel. 6, 6). */
static inline double outgoing_power(int l, double *curvature)
{
    const double L = l * (l + 1.0);
    *curvature = 2 * (15 * L * L + 13 * L + 24) / (L * (2 * l + 1) * (4 * L - 3));
    return -(l + 2);
}

/* The ingoing solution has poles in omega where j - 2iK/Delta' = 0 at the horizon, for j >= 3.
 * Those up to here are taken out; the later ones are far from the real axis. */
static inline int last_pole(int l)
{
    return l + l / 2 + 2;
}

static inline double horizon_wave(const batch *modes, double omega)
{
    const ks_geodesic *g = modes->geodesic;
    return (4 * g->r_plus * omega - 2 * g->elements.a * modes->m) / (g->r_plus - g->r_minus);
}

/* Keeps the product over those poles within the range of doubles. */
static inline double pole_scale(const panel *owner)
{
    const batch *at = &owner->at[0];
    return 1 / (0.5 * at->l + fabs(horizon_wave(at, owner->low + 0.5 * owner->width)));
}

/* The narrowest panel that holds omega at this precision; a new one if there is none of this depth
 * or more. Both return NULL when memory runs out, and may leave the panel unusable. */
panel *ks_panel_find(ks_workspace *workspace, const batch *modes, double omega, double precision,
                     int depth);
const panel_grid *ks_panel_grid(ks_workspace *workspace, panel *owner, int nodes);

#endif
