/* Chosen modes of one orbit, each to a relative accuracy of its own. */
#include "teukolsky/gauge_shift.h"
#include "teukolsky/kernel.h"

#include <kerrspin/teukolsky.h>
#include <stdlib.h>

enum {
    WIDEST_BATCH = 8
};

typedef struct {
    size_t count;
    const kerrspin_mode_index *indices;
    double tolerance;
    kerrspin_mode *modes;
} mode_list;

kerrspin_status ks_mode_index_check(kerrspin_mode_index index, kerrspin_error *error)
{
    if (index.l < 2 || index.l > KERRSPIN_MAX_L)
        return KS_REFUSE(error, "l = %d must be from 2 to %d", index.l, KERRSPIN_MAX_L);
    if (index.m < -index.l || index.m > index.l)
        return KS_REFUSE(error, "m = %d must be from %d to %d", index.m, -index.l, index.l);
    if (index.n < -KERRSPIN_MAX_N || index.n > KERRSPIN_MAX_N)
        return KS_REFUSE(error, "n = %d must be within %d of 0", index.n, KERRSPIN_MAX_N);
    if (index.k < -KERRSPIN_MAX_K || index.k > KERRSPIN_MAX_K)
        return KS_REFUSE(error, "k = %d must be within %d of 0", index.k, KERRSPIN_MAX_K);
    return KERRSPIN_OK;
}

static void set_amplitudes(const ks_geodesic *g, int m, const ks_mode_result *result,
                           kerrspin_mode *mode)
{
    for (int b = 0; b < KS_BOUNDARIES; b++) {
        dual parts[2];
        ks_amplitude(g, m, result, b, parts);
        double(*amplitude)[2] =
            b == KS_INFINITY ? mode->amplitude_infinity : mode->amplitude_horizon;
        for (int order = 0; order < 2; order++)
            for (int i = 0; i < 2; i++)
                amplitude[order][i] = dual_part(parts[i], order);
    }
}

static void publish(const ks_orbit_setup *setup, kerrspin_mode_index index,
                    const ks_mode_result *result, kerrspin_mode *mode)
{
    const dual labels[3] = {{index.n, 0}, {index.k, 0}, {index.m, 0}};
    set_amplitudes(&setup->trajectory.geodesic, index.m, result, mode);
    for (int order = 0; order < 2; order++) {
        mode->omega[order] = dual_part(result->omega, order);
        mode->lambda[order] = dual_part(result->lambda, order);
        mode->alpha[order] = dual_part(result->alpha, order);
    }
    for (int i = 0; i < 3; i++) {
        const dual weight = dual_dot(setup->flux_weights[i], labels);
        const dual infinity = dual_mul(weight, result->Z[KS_INFINITY]);
        const dual horizon = dual_mul(weight, result->Z[KS_HORIZON]);
        mode->infinity.geodesic[i] = infinity.value;
        mode->infinity.spin[i] = infinity.slope;
        mode->horizon.geodesic[i] = horizon.value;
        mode->horizon.spin[i] = horizon.slope;
    }
}

/* Sets the spec to the precision that the result shows it needs. Returns the error bound. */
static double review(const ks_mode_result *result, double tolerance, ks_mode_spec *spec)
{
    double loss = 1;
    for (int b = 0; b < KS_BOUNDARIES; b++)
        if (result->Z[b].value != 0)
            loss = fmax(loss, result->gross[b] / fabs(result->Z[b].value));
    const double radial = 0.5 * log(loss), polar = radial + 0.5 * log(result->polar_loss);
    const double wanted = tolerance > 0 ? 1.5 - log(tolerance) : KS_FULL_PRECISION;
    spec->radial_precision = wanted + radial;
    spec->polar_precision = wanted + polar;
    return exp(fmax(radial - result->radial_precision, polar - result->polar_precision));
}

/* `guess` carries the precision that the last batch needed to the next. */
static kerrspin_status solve_batch(const ks_kernel *kernel, ks_workspace *workspace,
                                   const mode_list *list, const size_t *members, int count,
                                   ks_mode_spec *guess, kerrspin_error *error)
{
    const kerrspin_mode_index first = list->indices[members[0]];
    ks_mode_spec specs[WIDEST_BATCH];
    ks_mode_result results[WIDEST_BATCH];
    for (int i = 0; i < count; i++) {
        const kerrspin_mode_index index = list->indices[members[i]];
        specs[i] =
            (ks_mode_spec){index.n, index.k, guess->radial_precision, guess->polar_precision, 0};
    }
    bool settled = false;
    for (int attempt = 0; attempt < 6 && !settled; attempt++) {
        KS_TRY(ks_kernel_run(kernel, false, workspace, first.l, first.m, count, specs, results,
                             error));
        double worst = 0;
        *guess = (ks_mode_spec){0};
        for (int i = 0; i < count; i++) {
            list->modes[members[i]].error = review(&results[i], list->tolerance, &specs[i]);
            worst = fmax(worst, list->modes[members[i]].error);
            guess->radial_precision = fmax(guess->radial_precision, specs[i].radial_precision + 1);
            guess->polar_precision = fmax(guess->polar_precision, specs[i].polar_precision + 1);
        }
        settled = worst <= list->tolerance || results[0].radial_precision >= KS_FULL_PRECISION;
    }
    for (int i = 0; i < count; i++)
        publish(workspace->setup, list->indices[members[i]], &results[i], &list->modes[members[i]]);
    return KERRSPIN_OK;
}

/* Static modes, and harmonics of a motion that the orbit lacks, have nothing to solve. */
static bool publish_if_silent(const ks_geodesic *g, kerrspin_mode_index index, kerrspin_mode *mode)
{
    const double omega = ks_mode_frequency(g, index.m, index.n, index.k);
    if (fabs(omega) > ks_static_frequency(g) && (g->elements.e > 0 || index.n == 0) &&
        (g->z1 > 0 || index.k == 0))
        return false;
    *mode = (kerrspin_mode){
        .omega = {omega, omega * g->spin_factor}, .lambda = {NAN, NAN}, .alpha = {NAN, NAN}};
    if (fabs(omega) <= ks_static_frequency(g)) {
        mode->lambda[0] = (index.l - 1) * (index.l + 2);
        mode->lambda[1] = mode->alpha[0] = mode->alpha[1] = 0;
    }
    return true;
}

static kerrspin_status solve_all(ks_workspace *workspace, const mode_list *list,
                                 kerrspin_error *error)
{
    const ks_kernel *kernel = ks_kernel_select();
    const double start = list->tolerance > 0 ? 5 - log(list->tolerance) : KS_FULL_PRECISION;
    ks_mode_spec guess = {.radial_precision = start, .polar_precision = start};
    size_t members[WIDEST_BATCH] = {0};
    int count = 0;
    for (size_t i = 0; i < list->count; i++) {
        const kerrspin_mode_index *index = &list->indices[i];
        if (!publish_if_silent(&workspace->setup->trajectory.geodesic, *index, &list->modes[i]))
            members[count++] = i;
        const bool continues =
            i + 1 < list->count && index[1].l == index->l && index[1].m == index->m;
        if (count == kernel->lanes || (count > 0 && !continues)) {
            KS_TRY(solve_batch(kernel, workspace, list, members, count, &guess, error));
            count = 0;
        }
    }
    return KERRSPIN_OK;
}

static kerrspin_status solve_list(kerrspin_elements elements, const mode_list *list,
                                  kerrspin_error *error)
{
    ks_orbit_setup setup;
    KS_TRY(ks_orbit_setup_init(&setup, elements, error));
    ks_workspace *workspace = ks_workspace_alloc(&setup);
    const kerrspin_status status =
        workspace ? solve_all(workspace, list, error) : KS_NO_MEMORY(error);
    ks_workspace_free(workspace);
    ks_orbit_setup_free(&setup);
    return status;
}

enum {
    MODE_VALUES = 13
};

/* Where a mode keeps its values (order 0) or their spin parts (order 1). */
static void locate(kerrspin_mode *mode, int order, double *places[MODE_VALUES])
{
    double *infinity = order ? mode->infinity.spin : mode->infinity.geodesic;
    double *horizon = order ? mode->horizon.spin : mode->horizon.geodesic;
    places[0] = &mode->omega[order];
    places[1] = &mode->lambda[order];
    places[2] = &mode->alpha[order];
    for (int i = 0; i < 2; i++) {
        places[3 + i] = &mode->amplitude_infinity[order][i];
        places[5 + i] = &mode->amplitude_horizon[order][i];
    }
    for (int i = 0; i < 3; i++) {
        places[7 + i] = &infinity[i];
        places[10 + i] = &horizon[i];
    }
}

static kerrspin_status geodesic_values(void *context, kerrspin_elements elements, double *values,
                                       kerrspin_error *error)
{
    const mode_list *list = context;
    KS_TRY(solve_list(elements, list, error));
    for (size_t i = 0; i < list->count; i++) {
        double *places[MODE_VALUES];
        locate(&list->modes[i], 0, places);
        for (int j = 0; j < MODE_VALUES; j++)
            *values++ = *places[j];
    }
    return KERRSPIN_OK;
}

static kerrspin_status change_gauge(kerrspin_elements elements, kerrspin_gauge gauge,
                                    const mode_list *list, kerrspin_error *error)
{
    mode_list neighbour = {list->count, list->indices, 0, calloc(list->count, sizeof *list->modes)};
    ks_orbit_function function = {geodesic_values, &neighbour, list->count * MODE_VALUES, 0, false};
    for (size_t i = 0; i < list->count; i++)
        function.stiffness =
            fmax(function.stiffness, 2 * list->indices[i].l + abs(list->indices[i].n));
    double *shift = calloc(function.count, sizeof *shift);
    double gain = 0;
    const kerrspin_status status =
        neighbour.modes && shift ? ks_gauge_shift(elements, gauge, &function, shift, &gain, error)
                                 : KS_NO_MEMORY(error);
    for (size_t i = 0; i < list->count && status == KERRSPIN_OK; i++) {
        double *places[MODE_VALUES];
        locate(&list->modes[i], 1, places);
        list->modes[i].error += gain * neighbour.modes[i].error;
        for (int j = 0; j < MODE_VALUES; j++)
            *places[j] -= shift[i * MODE_VALUES + (size_t)j];
    }
    free(shift);
    free(neighbour.modes);
    return status;
}

kerrspin_status kerrspin_modes_solve(kerrspin_elements elements, kerrspin_gauge gauge,
                                     double tolerance, size_t count,
                                     const kerrspin_mode_index *indices, kerrspin_mode *modes,
                                     kerrspin_error *error)
{
    if (!(tolerance >= 0 && tolerance <= KERRSPIN_MAX_TOLERANCE))
        return KS_REFUSE(error, "the tolerance %g must be from 0 to %g", tolerance,
                         KERRSPIN_MAX_TOLERANCE);
    for (size_t i = 0; i < count; i++)
        KS_TRY(ks_mode_index_check(indices[i], error));
    const mode_list list = {count, indices, tolerance, modes};
    KS_TRY(solve_list(elements, &list, error));
    if (gauge == KERRSPIN_SHIFTED || count == 0)
        return KERRSPIN_OK;
    return change_gauge(elements, gauge, &list, error);
}
