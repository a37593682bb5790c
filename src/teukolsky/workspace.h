/* One thread's tables and scratch memory for one orbit. Tables are made on first use and kept, so
 * a mode allocates nothing. */
#ifndef KS_WORKSPACE_H
#define KS_WORKSPACE_H

#include "teukolsky/harmonics.h"

enum {
    KS_GRID_LEVELS = 96,
    KS_MAX_NODES = 1 << 16
};

typedef struct {
    int count;
    ks_radial_node *nodes;
} ks_radial_grid;

typedef struct {
    int count;
    ks_polar_node *nodes;
    double (*harmonics)[3]; /* as ks_basis_tabulate() lays them out */
    int m, last, capacity;
} ks_polar_grid;

/* The panels of one (l, m), on which the kernel interpolates radial solutions in frequency. */
typedef struct {
    bool horizon; /* whether its flux is wanted */
    void *first;  /* the kernel's list */
    struct ks_chunk *memory;
    size_t used;
} ks_panels;

enum {
    KS_PANEL_NODES = 8,
    KS_PANEL_TERMS = 2 * KS_PANEL_NODES /* each node gives a value and a slope */
};

typedef struct {
    const ks_orbit_setup *setup;
    ks_radial_grid radial[KS_GRID_LEVELS];
    ks_polar_grid polar[KS_GRID_LEVELS];
    bool wants_mixing;
    bool skips_horizon; /* the modes' amplitudes there may be 0 */
    ks_basis basis;
    ks_panels panels;
    /* From the values and then the slopes at a panel's nodes to Chebyshev coefficients. */
    double panel_node[KS_PANEL_NODES], hermite[KS_PANEL_TERMS][KS_PANEL_TERMS];
    void *scratch;
    size_t scratch_size;
} ks_workspace;

/* These return NULL when memory runs out. */
ks_workspace *ks_workspace_alloc(const ks_orbit_setup *setup);
void ks_workspace_free(ks_workspace *workspace);

/* Grids of at least `count` nodes, up to KS_MAX_NODES. The polar one comes with the harmonics of
 * the workspace's basis up to degree `last`. */
const ks_radial_grid *ks_workspace_radial(ks_workspace *workspace, int count);
const ks_polar_grid *ks_workspace_polar(ks_workspace *workspace, int count, int last);

/* Memory aligned for any vector, valid until the next call. */
void *ks_workspace_scratch(ks_workspace *workspace, size_t size);

/* Forgets the panels. */
void ks_workspace_begin_block(ks_workspace *workspace, bool horizon);

/* Aligned memory for a panel, valid until the next block begins. */
void *ks_workspace_keep(ks_workspace *workspace, size_t size);

#endif
