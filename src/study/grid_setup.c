/* The grid that a config's `table` group asks for. */
#include "study/setup.h"

#include <math.h>
#include <string.h>

static kerrspin_status read_span(const kerrspin_config *config, ks_key key, double span[2],
                                 kerrspin_error *error)
{
    const ks_setting *setting = &config->setting[key];
    if (setting->numbers) {
        span[0] = setting->numbers[0];
        span[1] = setting->numbers[setting->count - 1];
    }
    if (setting->count <= 2 && span[0] <= span[1])
        return KERRSPIN_OK;
    ks_describe(error, KERRSPIN_BAD_INPUT, "%s must be one value, or [low, high]",
                ks_key_about(key)->name);
    ks_config_blame(config, key, error);
    return KERRSPIN_BAD_INPUT;
}

static kerrspin_status refuse_key(const kerrspin_config *config, ks_key key, const char *reason,
                                  kerrspin_error *error)
{
    ks_describe(error, KERRSPIN_BAD_INPUT, "%s %s", ks_key_about(key)->name, reason);
    ks_config_blame(config, key, error);
    return KERRSPIN_BAD_INPUT;
}

/* Refuses the keys of the other kind of grid, and a wrong number of axes. */
static kerrspin_status check_kind(const kerrspin_config *config, bool spins, kerrspin_error *error)
{
    static const ks_key at_one_spin[] = {KEY_GRID_GAP, KEY_GRID_X, KEY_GRID_E_TAPER_GAP,
                                         KEY_GRID_STRETCH};
    static const ks_key over_spins[] = {KEY_GRID_RHO, KEY_GRID_FROM};
    if (kerrspin_config_has_spin_grid(config) != spins)
        return refuse_key(config, KEY_GRID_A, spins ? "must be [low, high]" : "must be one value",
                          error);
    for (size_t i = 0; i < (spins ? KS_COUNT(at_one_spin) : KS_COUNT(over_spins)); i++) {
        const ks_key key = spins ? at_one_spin[i] : over_spins[i];
        if (ks_config_has(config, key))
            return refuse_key(
                config, key,
                spins ? "is for a table at one a; one over a range of a takes table.rho, and "
                        "holds every x"
                      : "is for a table over a range of a: give table.a = [low, high]",
                error);
    }
    if (ks_config_has(config, KEY_GRID_NODES) &&
        config->setting[KEY_GRID_NODES].count != 3U + spins)
        return refuse_key(config, KEY_GRID_NODES,
                          spins ? "must be a list of 4 whole numbers, for a, rho, e and x"
                                : "must be a list of 3 whole numbers, for the gap, e and x",
                          error);
    return KERRSPIN_OK;
}

bool kerrspin_config_has_spin_grid(const kerrspin_config *config)
{
    return config->setting[KEY_GRID_A].count > 1;
}

kerrspin_status kerrspin_config_spin_grid(const kerrspin_config *config, kerrspin_spin_grid *grid,
                                          int *threads, kerrspin_error *error)
{
    KS_TRY(check_kind(config, true, error));
    const ks_numbers numbers = ks_numbers_from(config);
    kerrspin_spin_grid made = KERRSPIN_SPIN_GRID_INIT;
    double e[2] = {0, made.e_top[1]};
    KS_TRY(read_span(config, KEY_GRID_A, made.a, error));
    KS_TRY(read_span(config, KEY_GRID_RHO, made.rho, error));
    KS_TRY(read_span(config, KEY_GRID_E, e, error));
    if (e[0] != 0)
        return refuse_key(config, KEY_GRID_E, "must be [0, top] in a table over a range of a",
                          error);
    made.e_top[0] = ks_numbers_or(&numbers, KEY_GRID_E_INNER, fmin(made.e_top[0], e[1]));
    made.e_top[1] = e[1];
    for (int d = 0; d < 4 && ks_config_has(config, KEY_GRID_NODES); d++)
        made.nodes[d] = (int)config->setting[KEY_GRID_NODES].numbers[d];
    made.order = (int)ks_numbers_or(&numbers, KEY_GRID_ORDER, 0);
    made.max_l = (int)ks_numbers_or(&numbers, KEY_GRID_MAX_L, 0);
    made.tolerance = ks_numbers_or(&numbers, KEY_GRID_TOLERANCE, numbers.of[KEY_TOLERANCE]);
    made.from = config->setting[KEY_GRID_FROM].text;
    *threads = (int)numbers.of[KEY_THREADS];
    made.size = grid->size; /* an older caller's struct is shorter */
    kerrspin_spin_grid checked;
    KS_TRY(ks_struct_copy(&checked, grid, sizeof checked, "KERRSPIN_SPIN_GRID_INIT", error));
    memcpy(grid, &made, grid->size);
    return KERRSPIN_OK;
}

kerrspin_status kerrspin_config_grid(const kerrspin_config *config, kerrspin_grid *grid,
                                     int *threads, kerrspin_error *error)
{
    KS_TRY(check_kind(config, false, error));
    ks_numbers numbers = ks_numbers_from(config);
    const double *of = numbers.of;
    numbers.of[KEY_GRID_A] = isnan(of[KEY_GRID_A]) ? of[KEY_A] : of[KEY_GRID_A];
    if (ks_numbers_require(&numbers, KEY_GRID_A, KEY_GRID_GAP, error) != KERRSPIN_OK ||
        (!isnan(of[KEY_GRID_E_TAPER_GAP]) &&
         ks_numbers_require(&numbers, KEY_GRID_E_INNER, KEY_GRID_E_INNER, error) != KERRSPIN_OK)) {
        ks_config_blame(config, KEY_GRID_A, error);
        return KERRSPIN_BAD_INPUT;
    }
    *threads = (int)of[KEY_THREADS];
    *grid = (kerrspin_grid){.a = of[KEY_GRID_A],
                            .x = {1, 1},
                            .e_inner = ks_numbers_or(&numbers, KEY_GRID_E_INNER, 0),
                            .order = (int)ks_numbers_or(&numbers, KEY_GRID_ORDER, 0),
                            .max_l = (int)ks_numbers_or(&numbers, KEY_GRID_MAX_L, 0),
                            .tolerance = isnan(of[KEY_GRID_TOLERANCE]) ? of[KEY_TOLERANCE]
                                                                       : of[KEY_GRID_TOLERANCE]};
    if (grid->e_inner > 0)
        grid->e_taper_gap = isnan(of[KEY_GRID_E_TAPER_GAP]) ? 1 : of[KEY_GRID_E_TAPER_GAP];
    KS_TRY(read_span(config, KEY_GRID_GAP, grid->gap, error));
    KS_TRY(read_span(config, KEY_GRID_E, grid->e, error));
    KS_TRY(read_span(config, KEY_GRID_X, grid->x, error));

    const double widths[3] = {log(grid->gap[1] / grid->gap[0]), grid->e[1] - grid->e[0],
                              grid->x[1] - grid->x[0]};
    const double usual[3] = {7 + 3.5 * widths[0], 5 + 14 * widths[1], 5 + 11 * widths[2]};
    const double *nodes = config->setting[KEY_GRID_NODES].numbers,
                 *stretch = config->setting[KEY_GRID_STRETCH].numbers;
    for (int d = 0; d < 3; d++)
        grid->nodes[d] = (int)(nodes ? nodes[d] : widths[d] > 0 ? usual[d] : 1);
    for (int d = 0; d < 2 && stretch; d++)
        grid->stretch[d] = stretch[d];
    return KERRSPIN_OK;
}
