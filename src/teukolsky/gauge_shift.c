#include "teukolsky/gauge_shift.h"

#include <stdlib.h>
#include <string.h>

enum {
    STENCIL = 8
};

/* The half-width of the stencil, as a fraction of the scale on which the function changes. */
static const double stencil_reach = 0.02;

/* The derivative at 0 of the Lagrange polynomial of node i. */
static double stencil_weight(const double *nodes, int i)
{
    double value = 1, slope = 0;
    for (int j = 0; j < STENCIL; j++)
        if (j != i) {
            slope = (value - slope * nodes[j]) / (nodes[i] - nodes[j]);
            value *= -nodes[j] / (nodes[i] - nodes[j]);
        }
    return slope;
}

typedef struct {
    double low, high; /* the stencil spans y + t direction for t between these */
    bool centred;
} span;

static span choose_span(kerrspin_elements at, const double direction[3],
                        const ks_orbit_function *function)
{
    const double gap = at.p - ks_separatrix(at.a, at.e, at.x), e2 = at.e * at.e;
    const double near = fmin(gap, 1), power = fmax(1, function->stiffness / 8);
    /* e^2 moves the separatrix as its root does, and 1 - e^2 sets the size of the orbit. */
    const double scale[3] = {gap, fmin(0.2 * near * (at.e + 0.1 * near), 1 - e2), 0.1 * near};
    /* The label k of a mode changes at x = 0, so the stencil must not cross it. */
    const double back[3] = {INFINITY, e2, at.x < 0 ? 1 + at.x : at.x};
    const double ahead[3] = {INFINITY, KERRSPIN_MAX_E * KERRSPIN_MAX_E - e2,
                             at.x < 0 ? -at.x : 1 - at.x};
    double width = INFINITY, behind = INFINITY, before = INFINITY;
    for (int i = 0; i < 3; i++) {
        if (direction[i] == 0)
            continue;
        const double speed = fabs(direction[i]), to_end = i == 2 ? 1 - fabs(at.x) : back[i];
        const double room = function->smooth_at_ends ? scale[i] : fmin(scale[i], to_end);
        width = fmin(width, stencil_reach * room / (power * speed));
        behind = fmin(behind, (direction[i] > 0 ? back[i] : ahead[i]) / speed);
        before = fmin(before, (direction[i] > 0 ? ahead[i] : back[i]) / speed);
    }
    const double low = -fmin(behind, 2 * width - fmin(width, before));
    return (span){low, low + 2 * width, behind >= width && before >= width};
}

static kerrspin_status add_derivative(kerrspin_elements at, const double direction[3],
                                      const ks_orbit_function *function, double *values,
                                      double *sum, double *gain, kerrspin_error *error)
{
    if (direction[0] == 0 && direction[1] == 0 && direction[2] == 0)
        return KERRSPIN_OK;
    const span range = choose_span(at, direction, function);
    double nodes[STENCIL];
    for (int i = 0; i < STENCIL; i++)
        nodes[i] =
            range.low + (range.high - range.low) * 0.5 * (1 - cos(M_PI * (i + 0.5) / STENCIL));
    for (int i = 0; i < STENCIL; i++) {
        const kerrspin_elements neighbour = {at.a, at.p + nodes[i] * direction[0],
                                             sqrt(at.e * at.e + nodes[i] * direction[1]),
                                             at.x + nodes[i] * direction[2]};
        KS_TRY(function->evaluate(function->context, neighbour, values, error));
        const double weight = stencil_weight(nodes, i);
        *gain += fabs(weight);
        for (size_t j = 0; j < function->count; j++)
            sum[j] += weight * values[j];
    }
    return KERRSPIN_OK;
}

/* Eq. (14), by a stencil over neighbouring geodesics. */
kerrspin_status ks_gauge_shift(kerrspin_elements elements, kerrspin_gauge gauge,
                               const ks_orbit_function *function, double *shift, double *gain,
                               kerrspin_error *error)
{
    ks_spin_parts parts;
    ks_gauge_map map;
    ks_spin_parts_solve(elements, NULL, &parts);
    KS_TRY(ks_gauge_map_require(&parts, gauge, &map, error));
    const double xi[3] = {map.xi[0].value, map.xi[1].value, map.xi[2].value};
    double *values = malloc(function->count * sizeof *values);
    if (!values)
        return KS_NO_MEMORY(error);
    memset(shift, 0, function->count * sizeof *shift);

    /* At an edge of the domain each axis needs a one-sided stencil of its own. */
    kerrspin_status status = KERRSPIN_OK;
    if (choose_span(elements, xi, function).centred)
        status = add_derivative(elements, xi, function, values, shift, gain, error);
    else
        for (int axis = 0; axis < 3 && status == KERRSPIN_OK; axis++) {
            double direction[3] = {0};
            direction[axis] = xi[axis];
            status = add_derivative(elements, direction, function, values, shift, gain, error);
        }
    free(values);
    return status;
}
