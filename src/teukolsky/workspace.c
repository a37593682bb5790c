#include "teukolsky/workspace.h"

#include <stdlib.h>

enum {
    ALIGNMENT = 64 /* of the widest vector */
};

struct ks_chunk {
    struct ks_chunk *older;
    size_t size;
    _Alignas(ALIGNMENT) char bytes[];
};

static void free_chunks(struct ks_chunk *chunk)
{
    for (struct ks_chunk *older; chunk; chunk = older) {
        older = chunk->older;
        free(chunk);
    }
}

ks_workspace *ks_workspace_alloc(const ks_orbit_setup *setup)
{
    ks_workspace *workspace = calloc(1, sizeof *workspace);
    if (workspace)
        workspace->setup = setup;
    return workspace;
}

void ks_workspace_free(ks_workspace *workspace)
{
    if (!workspace)
        return;
    for (int level = 0; level < KS_GRID_LEVELS; level++) {
        free(workspace->radial[level].nodes);
        free(workspace->polar[level].nodes);
        free(workspace->polar[level].harmonics);
    }
    free_chunks(workspace->panels.memory);
    free(workspace->scratch);
    free(workspace);
}

/* Grid sizes rise by an eighth, so that few grids serve all modes and little work is wasted. From
 * 12 on they fill whole vectors of four nodes. */
static int level_for(int *count)
{
    int level = 0, size = 1;
    for (; size < *count && size < KS_MAX_NODES; level++)
        size += size < 12 ? 1 + size / 8 : 4 * (1 + size / 40);
    *count = size;
    return level;
}

const ks_radial_grid *ks_workspace_radial(ks_workspace *workspace, int count)
{
    ks_radial_grid *grid = &workspace->radial[level_for(&count)];
    if (!grid->nodes) {
        grid->nodes = malloc((size_t)count * sizeof *grid->nodes);
        if (!grid->nodes)
            return NULL;
        grid->count = count;
        ks_radial_grid_fill(workspace->setup, count, grid->nodes);
    }
    return grid;
}

static bool tabulate_harmonics(ks_basis *basis, int last, ks_polar_grid *grid)
{
    const int degrees = last - basis->first + 1;
    if (degrees > grid->capacity) {
        free(grid->harmonics);
        grid->harmonics = malloc((size_t)degrees * (size_t)grid->count * sizeof *grid->harmonics);
        grid->capacity = grid->harmonics ? degrees : 0;
        grid->last = 0;
        if (!grid->harmonics)
            return false;
    }
    ks_basis_prepare(basis, basis->m, last);
    ks_basis_tabulate(basis, last, grid->count, grid->nodes, grid->harmonics);
    grid->m = basis->m;
    grid->last = last;
    return true;
}

const ks_polar_grid *ks_workspace_polar(ks_workspace *workspace, int count, int last)
{
    ks_polar_grid *grid = &workspace->polar[level_for(&count)];
    if (!grid->nodes) {
        grid->nodes = malloc((size_t)count * sizeof *grid->nodes);
        if (!grid->nodes)
            return NULL;
        grid->count = count;
        ks_polar_grid_fill(workspace->setup, count, grid->nodes);
    }
    /* A few spare degrees save tabulating again for the next, slightly faster, mode. */
    const int spare = last + 3 <= KS_MAX_DEGREE ? 3 : 0;
    const bool ready = grid->m == workspace->basis.m && grid->last >= last;
    return ready || tabulate_harmonics(&workspace->basis, last + spare, grid) ? grid : NULL;
}

void *ks_workspace_scratch(ks_workspace *workspace, size_t size)
{
    if (size > workspace->scratch_size) {
        const size_t padded = (size + size / 2) / ALIGNMENT * ALIGNMENT + ALIGNMENT;
        free(workspace->scratch);
        workspace->scratch = aligned_alloc(ALIGNMENT, padded);
        workspace->scratch_size = workspace->scratch ? padded : 0;
    }
    return workspace->scratch;
}

/* Hermite's basis on Chebyshev nodes, sampled on twice as many and transformed. */
static void tabulate_hermite(ks_workspace *workspace)
{
    const int nodes = KS_PANEL_NODES, terms = KS_PANEL_TERMS;
    for (int j = 0; j < nodes; j++)
        workspace->panel_node[j] = -cos(M_PI * (j + 0.5) / nodes);
    for (int i = 0; i < terms; i++) {
        const double x = cos(M_PI * (i + 0.5) / terms);
        for (int j = 0; j < nodes; j++) {
            /* Lagrange's polynomial squared, with T_8^2 = 1/2 at every sample. */
            const double node = workspace->panel_node[j], offset = x - node;
            const double square = 0.5 * (1 - node * node) / (nodes * nodes * offset * offset);
            double T = 1, before = x;
            for (int c = 0; c < terms; c++) {
                const double share = (c ? 2.0 : 1.0) / terms * T * square,
                             next = 2 * x * T - before;
                workspace->hermite[c][j] += share * (1 - x * node) / (1 - node * node);
                workspace->hermite[c][nodes + j] += share * offset;
                before = T;
                T = next;
            }
        }
    }
}

void ks_workspace_begin_block(ks_workspace *workspace, bool horizon)
{
    if (workspace->panel_node[0] == 0)
        tabulate_hermite(workspace);
    struct ks_chunk *largest = workspace->panels.memory;
    if (largest) {
        free_chunks(largest->older);
        largest->older = NULL;
    }
    workspace->panels = (ks_panels){.horizon = horizon, .memory = largest};
}

void *ks_workspace_keep(ks_workspace *workspace, size_t size)
{
    ks_panels *panels = &workspace->panels;
    size = (size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
    if (!panels->memory || panels->used + size > panels->memory->size) {
        const size_t room = size + 2 * (panels->memory ? panels->memory->size : 1 << 15);
        struct ks_chunk *chunk = aligned_alloc(ALIGNMENT, sizeof *chunk + room);
        if (!chunk)
            return NULL;
        chunk->older = panels->memory;
        chunk->size = room;
        panels->memory = chunk;
        panels->used = 0;
    }
    panels->used += size;
    return panels->memory->bytes + panels->used - size;
}
