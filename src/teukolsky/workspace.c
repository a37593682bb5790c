#include "teukolsky/workspace.h"

#include <stdlib.h>

ks_workspace *ks_workspace_alloc(const ks_plan *plan)
{
    ks_workspace *workspace = calloc(1, sizeof *workspace);
    if (workspace)
        workspace->plan = plan;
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
    free(workspace->scratch);
    free(workspace);
}

/* Grid sizes rise by an eighth, so that few grids serve all modes and little work is wasted. */
static int level_for(int *count)
{
    int level = 0, size = 1;
    for (; size < *count && size < KS_MAX_NODES; level++)
        size += 1 + size / 8;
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
        ks_radial_grid_fill(workspace->plan, count, grid->nodes);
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
        ks_polar_grid_fill(workspace->plan, count, grid->nodes);
    }
    /* A few spare degrees save tabulating again for the next, slightly faster, mode. */
    const int spare = last + 3 <= KS_MAX_DEGREE ? 3 : 0;
    const bool ready = grid->m == workspace->basis.m && grid->last >= last;
    return ready || tabulate_harmonics(&workspace->basis, last + spare, grid) ? grid : NULL;
}

void *ks_workspace_scratch(ks_workspace *workspace, size_t size)
{
    const size_t alignment = 64;
    if (size > workspace->scratch_size) {
        const size_t padded = (size + size / 2) / alignment * alignment + alignment;
        free(workspace->scratch);
        workspace->scratch = aligned_alloc(alignment, padded);
        workspace->scratch_size = workspace->scratch ? padded : 0;
    }
    return workspace->scratch;
}
