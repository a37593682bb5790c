#include "study/request.h"

#include "inspiral/problem.h"

#include <string.h>

ks_numbers ks_numbers_from(const kerrspin_config *config)
{
    ks_numbers numbers;
    for (ks_key key = 0; key < KEY_COUNT; key++)
        numbers.of[key] = config->setting[key].numbers ? config->setting[key].numbers[0] : NAN;
    return numbers;
}

kerrspin_status ks_numbers_put(ks_numbers *numbers, ks_key key, double value, kerrspin_error *error)
{
    KS_TRY(ks_key_check_number(key, value, error));
    const bool gives_start = ks_key_gives_start(key);
    for (ks_key other = KEY_P; other <= KEY_SLOW_TIME_TO_PLUNGE && gives_start; other++)
        numbers->of[other] = NAN;
    numbers->of[key] = value;
    return KERRSPIN_OK;
}

kerrspin_status ks_numbers_require(const ks_numbers *numbers, ks_key first, ks_key last,
                                   kerrspin_error *error)
{
    char range[160];
    for (ks_key key = first; key <= last; key++)
        if (isnan(numbers->of[key]))
            return KS_REFUSE(error, "%s is missing; it must be %s", ks_key_about(key)->name,
                             ks_key_range(key, range));
    return KERRSPIN_OK;
}

static double or_zero(const ks_numbers *numbers, ks_key key)
{
    return isnan(numbers->of[key]) ? 0 : numbers->of[key];
}

ks_key ks_start_key(const ks_numbers *numbers)
{
    for (ks_key key = KEY_GAP; key <= KEY_SLOW_TIME_TO_PLUNGE; key++)
        if (!isnan(numbers->of[key]))
            return key;
    return KEY_P;
}

kerrspin_status ks_request_orbit(const ks_numbers *numbers, kerrspin_elements *orbit,
                                 kerrspin_error *error)
{
    const double *of = numbers->of;
    KS_TRY(ks_numbers_require(numbers, KEY_A, KEY_A, error));
    *orbit = (kerrspin_elements){of[KEY_A], of[KEY_P], of[KEY_E], of[KEY_X]};
    if (isnan(of[KEY_GAP]))
        return ks_numbers_require(numbers, KEY_P, KEY_P, error);
    orbit->p = ks_separatrix(orbit->a, orbit->e, orbit->x) + of[KEY_GAP];
    return KERRSPIN_OK;
}

kerrspin_status ks_request_problem(const kerrspin_config *config, const ks_numbers *numbers,
                                   kerrspin_problem *problem, ks_key *culprit,
                                   kerrspin_error *error)
{
    const double *of = numbers->of;
    *culprit = ks_start_key(numbers);
    kerrspin_elements orbit = {of[KEY_A], 0, of[KEY_E], of[KEY_X]};
    KS_TRY(ks_numbers_require(numbers, KEY_M, KEY_A, error));
    if (*culprit <= KEY_GAP)
        KS_TRY(ks_request_orbit(numbers, &orbit, error));
    const double seconds = kerrspin_slow_time_seconds(of[KEY_M], of[KEY_MU]);
    const double year = KERRSPIN_YEAR_SECONDS / seconds;
    const double duration = fmin(of[KEY_STOP_SLOW_TIME], of[KEY_STOP_YEARS] * year);

    *problem = kerrspin_problem_default();
    problem->M = of[KEY_M];
    problem->mu = of[KEY_MU];
    problem->chi = of[KEY_CHI];
    problem->a = orbit.a;
    problem->p = orbit.p;
    problem->e = orbit.e;
    problem->x = orbit.x;
    problem->match = (kerrspin_gauge)ks_config_choice(config, KEY_MATCH);
    problem->gauge = (kerrspin_gauge)ks_config_choice(config, KEY_GAUGE);
    problem->backward = of[KEY_BACKWARD] != 0;
    problem->plunge_slow_time =
        or_zero(numbers, KEY_SLOW_TIME_TO_PLUNGE) + or_zero(numbers, KEY_YEARS_TO_PLUNGE) * year;
    problem->stop.slow_time = isnan(duration) ? 0 : duration;
    problem->stop.p = or_zero(numbers, KEY_STOP_P);
    problem->stop.separatrix_gap = of[KEY_STOP_GAP];
    problem->rtol = of[KEY_RTOL];
    problem->samples = (size_t)of[KEY_SAMPLES];
    problem->step = or_zero(numbers, KEY_STEP) / seconds;
    problem->self_force = of[KEY_SELF_FORCE] != 0;
    for (int i = 0; i < 3; i++) {
        problem->phase[i] = config->setting[KEY_PHASES].numbers[i];
        problem->harmonic[i] = (int)config->setting[KEY_HARMONIC].numbers[i];
    }
    const bool wrong_side =
        problem->stop.p > 0 && problem->backward == (problem->stop.p < problem->p);
    *culprit = problem->mu > problem->M ? KEY_MU : wrong_side ? KEY_STOP_P : *culprit;
    const kerrspin_status status = ks_problem_check(problem, error);
    if (status != KERRSPIN_OK)
        ks_prefix(error, "%s", ks_key_about(*culprit)->name);
    return status;
}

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

kerrspin_status kerrspin_config_grid(const kerrspin_config *config, kerrspin_grid *grid,
                                     int *threads, kerrspin_error *error)
{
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
                            .e_inner = or_zero(&numbers, KEY_GRID_E_INNER),
                            .order = (int)or_zero(&numbers, KEY_GRID_ORDER),
                            .max_l = (int)or_zero(&numbers, KEY_GRID_MAX_L),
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

kerrspin_status ks_source_open(const kerrspin_config *config, const ks_numbers *numbers,
                               const kerrspin_observer *observer, kerrspin_source *source,
                               kerrspin_error *error)
{
    const char *path = config->setting[KEY_TABLE].text;
    *source = (kerrspin_source){.tolerance = numbers->of[KEY_TOLERANCE],
                                .order = or_zero(numbers, KEY_ORDER)};
    if (strcmp(path, "auto") == 0) {
        const kerrspin_catalog_options options = {source->tolerance, (int)source->order,
                                                  (int)numbers->of[KEY_THREADS]};
        return kerrspin_catalog_open(&options, observer, &source->catalog, error);
    }
    const kerrspin_status status =
        kerrspin_table_open(path, (int)source->order, &source->table, error);
    if (status != KERRSPIN_OK) {
        ks_prefix(error, "forcing.table");
        ks_config_blame(config, KEY_TABLE, error);
    }
    return status;
}

void ks_source_close(kerrspin_source *source)
{
    kerrspin_table_free(source->table);
    kerrspin_catalog_free(source->catalog);
    *source = (kerrspin_source){0};
}

kerrspin_status ks_source_solve(const kerrspin_source *source, const kerrspin_problem *problem,
                                bool may_build, kerrspin_inspiral *inspiral,
                                const kerrspin_table **table, kerrspin_error *error)
{
    if (source->catalog)
        return kerrspin_catalog_solve(source->catalog, problem, may_build, inspiral, table, error);
    *table = source->table;
    return kerrspin_inspiral_solve(source->table, problem, inspiral, error);
}
