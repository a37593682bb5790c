#include "likelihood/sampled_forces.h"

#include "inspiral/history.h"

/* The series are tested between their nodes, and this far off the path in a, e and x. A posterior
 * is mostly ten times narrower. A misfit above the second share gets a warning. */
static const double tested_offset = 1e-3, most_misfit = 1e-3;

/* Where the path has that p, by bisection. */
static kerrspin_elements orbit_at(const ks_history *path, double p)
{
    const int halvings = 50;
    const ks_problem *problem = path->equations.problem;
    double ends[2] = {0, path->steps[path->count - 1].progress};
    ks_dense_point point;
    for (int i = 0; i < halvings; i++) {
        const double middle = 0.5 * (ends[0] + ends[1]);
        ks_history_at_progress(path, middle, &point);
        ends[(point.state[0] < p) != problem->backward] = middle;
    }
    return (kerrspin_elements){problem->a, p, point.state[1], point.state[2]};
}

/* Away from the separatrix. What is 0 or +-1 at the start stays so in a likelihood. */
static kerrspin_elements beside(kerrspin_elements orbit)
{
    const double sense = ks_sense(orbit.x);
    orbit.a = fmin(fmax(orbit.a + (orbit.a > 0) * sense * tested_offset, 0), KERRSPIN_MAX_A);
    orbit.e = fmax(orbit.e - tested_offset, 0);
    orbit.x = orbit.x == -1 ? -1 : fmin(orbit.x + tested_offset, 1);
    return orbit;
}

static kerrspin_status sample(const ks_history *path, const ks_force *force,
                              ks_force_series *series, const kerrspin_observer *observer,
                              kerrspin_error *error)
{
    kerrspin_elements orbits[KS_FORCE_NODES];
    series->ln_p[0] = log(ks_history_end(path)[0]);
    series->ln_p[1] = log(path->steps->state[0]);
    for (int node = 0; node < KS_FORCE_NODES; node++)
        orbits[node] = orbit_at(path, ks_force_series_node(series, node));
    KS_TRY(ks_force_series_fit(series, force, orbits, error));

    double misfit;
    for (int node = 0; node + 1 < KS_FORCE_NODES; node++)
        orbits[node] = beside(orbit_at(path, ks_force_series_node(series, node + 0.5)));
    KS_TRY(ks_force_series_misfit(series, force, KS_FORCE_NODES - 1, orbits, &misfit, error));
    if (misfit > most_misfit)
        ks_note(observer,
                "warning: the force \"%s\" is not smooth near the reference's path, so the "
                "likelihood's approximation of it is off by up to %.2g%% of its size",
                force->name, 100 * misfit);
    return KERRSPIN_OK;
}

static kerrspin_status sample_along(const kerrspin_table *table, const ks_problem *problem,
                                    ks_history *path, ks_force_series *series,
                                    const kerrspin_observer *observer, kerrspin_error *error)
{
    ks_problem smooth = *problem;
    smooth.jumps = KS_NO_JUMPS;
    KS_TRY(ks_history_integrate((ks_equations){table, .problem = &smooth},
                                (const double[KS_STATE_SIZE]){smooth.p, smooth.e, smooth.x}, true,
                                path, error));
    if (path->count < 2)
        return KS_REFUSE(error, "the reference starts beyond its stop");
    for (int k = 0; k < smooth.forces.count; k++)
        if (smooth.forces.of[k].model == KS_FUNCTION)
            KS_TRY(sample(path, &smooth.forces.of[k], &series[k], observer, error));
    return KERRSPIN_OK;
}

kerrspin_status ks_forces_sample(const kerrspin_table *table, ks_problem *problem,
                                 ks_force_series series[KERRSPIN_MAX_FORCES],
                                 const kerrspin_observer *observer, kerrspin_error *error)
{
    if (ks_forces_find(&problem->forces, KS_FUNCTION)) {
        ks_history path = {0};
        const kerrspin_status status = sample_along(table, problem, &path, series, observer, error);
        ks_history_free(&path);
        KS_TRY(status);
    }
    for (int k = 0; k < problem->forces.count; k++) {
        ks_force *force = &problem->forces.of[k];
        if (force->model == KS_SAMPLED_FUNCTION)
            series[k] = *force->series;
        if (ks_force_is_function(force)) {
            force->model = KS_SAMPLED_FUNCTION;
            force->series = &series[k];
        }
    }
    return KERRSPIN_OK;
}
