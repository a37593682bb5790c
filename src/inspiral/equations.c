#include "inspiral/equations.h"

#include "orbit/gauge.h"

/* A gauge counts as singular once xi has a pole within this distance in p. */
static const double pole_distance = 2e-3;

typedef struct {
    dual forcing[3], frequency[3]; /* without spin, and their slopes along one direction */
    ks_place place;
} flow;

static bool flow_at(const ks_equations *equations, const double *orbit, const double *direction,
                    flow *result)
{
    dual point[3];
    for (int i = 0; i < 3; i++)
        point[i] = (dual){orbit[i], direction ? direction[i] : 0};
    if (!ks_table_locate(equations->table, equations->coarse, point, &result->place))
        return false;
    ks_place_evaluate(&result->place, KS_F0, direction, result->forcing);
    for (int i = 0; i < 3; i++)
        result->frequency[i] = result->place.rhythm.frequencies[i];
    result->frequency[2] += equations->sense * result->frequency[1];

    if (equations->problem->self_force && equations->table->info.has_self_force) {
        const double mass_ratio = equations->problem->mu / equations->problem->M;
        dual force[3], frequency[3];
        ks_place_evaluate(&result->place, KS_SELF_FORCE, direction, force);
        ks_place_evaluate(&result->place, KS_SELF_FREQUENCY, direction, frequency);
        for (int i = 0; i < 3; i++) {
            result->forcing[i] += mass_ratio * force[i];
            result->frequency[i] += mass_ratio * frequency[i];
        }
    }
    return true;
}

/* xi in (p, e, x), with its rate of change along the flow. */
static ks_gauge_map map_along(const ks_equations *equations, const double *orbit, const flow *at)
{
    const dual e = {orbit[1], at->forcing[1][0]};
    ks_spin_parts parts;
    ks_spin_parts_solve((kerrspin_elements){equations->problem->a, orbit[0], e[0], orbit[2]},
                        (const double[3]){at->forcing[0][0], 2 * e[0] * e[1], at->forcing[2][0]},
                        &parts);
    ks_gauge_map map = ks_gauge_map_solve(&parts, equations->problem->gauge);
    if (e[0] != 0)
        map.xi[1] = dual_div(map.xi[1], 2 * e);
    return map;
}

/* f1^G = f1 + (f0 . grad) xi - (xi . grad) f0 and Omega^{1,G} = Omega' - xi . grad Omega. */
static bool spin_terms(const ks_equations *equations, const double *orbit, const flow *at,
                       double terms[6])
{
    dual f1[3];
    ks_place_evaluate(&at->place, KS_F1, false, f1);
    for (int i = 0; i < 3; i++) {
        terms[KS_ORBIT + i] = f1[i][0];
        terms[KS_PHASE + i] = at->frequency[i][0] * at->place.rhythm.spin_factor;
    }
    if (equations->problem->gauge == KERRSPIN_SHIFTED)
        return true;

    const ks_gauge_map map = map_along(equations, orbit, at);
    flow along_xi;
    if (map.singular ||
        !flow_at(equations, orbit, (const double[3]){map.xi[0][0], map.xi[1][0], map.xi[2][0]},
                 &along_xi))
        return false;
    for (int i = 0; i < 3; i++) {
        terms[KS_ORBIT + i] += map.xi[i][1] - along_xi.forcing[i][1];
        terms[KS_PHASE + i] -= along_xi.frequency[i][1];
    }
    return true;
}

static bool feels_spin(const ks_equations *equations)
{
    return equations->linearised || equations->spin != 0;
}

bool ks_equations_rates(const ks_equations *equations, const double *state, double *rates,
                        double *pace)
{
    flow at;
    double terms[6] = {0}, sum = 0;
    if (!flow_at(equations, state, equations->linearised ? state + KS_ORBIT_SHIFT : NULL, &at) ||
        (feels_spin(equations) && !spin_terms(equations, state, &at, terms)))
        return false;
    for (int i = 0; i < 6; i++) {
        const dual geodesic = i < KS_PHASE ? at.forcing[i] : at.frequency[i - KS_PHASE];
        rates[i] = geodesic[0] + equations->spin * terms[i];
        if (equations->linearised)
            rates[KS_ORBIT_SHIFT + i] = geodesic[1] + terms[i];
        sum += geodesic[0] + geodesic[1] + terms[i];
    }
    rates[KS_TIME] = 1;
    if (pace)
        *pace = -at.place.gap / at.forcing[0][0];
    return isfinite(sum) && at.forcing[0][0] < 0;
}

static void gauge_events(const ks_equations *equations, const double *state, double *events)
{
    flow at;
    if (equations->problem->gauge == KERRSPIN_SHIFTED || !feels_spin(equations) ||
        !flow_at(equations, state, NULL, &at))
        return;
    const ks_gauge_map map = map_along(equations, state, &at);
    double size = 1, growth = 0;
    for (int i = 0; i < 3; i++) {
        size += fabs(map.xi[i][0]);
        growth += fabs(map.xi[i][1]);
    }
    /* The finite shift s xi must also leave e and 1 - |x| well inside their ranges. */
    const double shift[2] = {fabs(equations->spin * map.xi[1][0]),
                             fabs(equations->spin * map.xi[2][0])};
    const double strain = fmax(shift[0] > 0 ? 2 * shift[0] / state[1] : 0,
                               shift[1] > 0 ? shift[1] / (1 - fabs(state[2])) : 0);
    const double nearness = pole_distance * growth / (size * fabs(at.forcing[0][0]));
    events[KERRSPIN_STOP_GAUGE_SINGULAR] = map.singular ? -1 : 1 - fmax(nearness, strain);
    events[KS_EVENT_GAUGE_SIGN] = equations->gauge_sign * map.regularity;
}

void ks_equations_events(const ks_equations *equations, const double *state,
                         double events[KS_EVENTS])
{
    const kerrspin_problem *problem = equations->problem;
    const ks_domain *domain = &equations->table->domain;
    const double onward = problem->backward ? -1 : 1;
    for (int i = 0; i < KS_EVENTS; i++)
        events[i] = 1;

    const dual orbit[3] = {{state[0], 0}, {state[1], 0}, {state[2], 0}};
    dual coordinates[3];
    const bool outside = ks_domain_coordinates(domain, orbit, coordinates);
    events[KERRSPIN_STOP_TABLE_EDGE] = outside ? ks_domain_margin(domain, coordinates, NULL) : -1;
    if (!problem->backward)
        events[KERRSPIN_STOP_SEPARATRIX] =
            (outside ? exp(coordinates[0][0]) : 0) - problem->stop.separatrix_gap;
    if (problem->stop.slow_time > 0)
        events[KERRSPIN_STOP_TIME] = problem->stop.slow_time - onward * state[KS_TIME];
    if (problem->stop.p > 0)
        events[KERRSPIN_STOP_P] = onward * (state[0] - problem->stop.p);
    if (!equations->crossed)
        events[KS_EVENT_POLAR] = equations->sense * state[2];
    gauge_events(equations, state, events);
}

bool ks_equations_cross_pole(ks_equations *equations, double *state)
{
    flow at;
    if (!flow_at(equations, state, NULL, &at))
        return false;
    /* Omega_phi jumps when the shifted x passes 0, which the spin delays by -dx/(dx/dT). */
    const double jump = -2 * equations->sense * at.frequency[1][0] / at.forcing[2][0];
    const double xi = feels_spin(equations) ? map_along(equations, state, &at).xi[2][0] : 0;
    state[KS_PHASE + 2] -= jump * equations->spin * xi;
    if (equations->linearised)
        state[KS_PHASE_SHIFT + 2] += jump * (state[KS_ORBIT_SHIFT + 2] - xi);
    equations->sense = -equations->sense;
    equations->crossed = true;
    return true;
}

double ks_equations_chirp(const ks_equations *equations, const double *state, const double *rates)
{
    const dual orbit[3] = {{state[0], rates[0]}, {state[1], rates[1]}, {state[2], rates[2]}};
    ks_rhythm rhythm;
    if (!ks_rhythm_solve(equations->problem->a, orbit, &rhythm))
        return NAN;
    return rhythm.frequencies[2][1] + equations->sense * rhythm.frequencies[1][1];
}
