/* GSL supplies the bases. They are stored as polynomials, because de Boor's recurrence is several
 * times too slow for the right-hand side of an inspiral. */
#include "forcing/spline.h"

#include "core/wide.h"

#include <gsl/gsl_bspline.h>
#include <gsl/gsl_linalg.h>
#include <gsl/gsl_version.h>
#include <stdlib.h>
#include <string.h>

static int padded(int order)
{
    return (order + 3) / 4 * 4;
}

double ks_chebyshev_node(int index, int count)
{
    const double sine = sin(M_PI_2 * (index + 0.5) / count);
    return sine * sine;
}

/* De Boor's knot averages, which keep the interpolation well conditioned. */
static void place_breaks(ks_axis *axis, const double *nodes, double low, double high)
{
    axis->breaks[0] = low;
    axis->breaks[axis->intervals] = high;
    for (int i = 1; i < axis->intervals; i++) {
        double sum = 0;
        for (int j = 0; j < axis->order - 1; j++)
            sum += nodes[i + j];
        axis->breaks[i] = sum / (axis->order - 1);
    }
}

/* The derivatives of the basis functions that are not zero at a point. */
static bool differentiate_bases(gsl_bspline_workspace *bases, double position,
                                gsl_matrix *derivatives)
{
    size_t first;
#if GSL_MAJOR_VERSION > 2 || GSL_MINOR_VERSION >= 8
    return gsl_bspline_basis_deriv(position, derivatives->size2 - 1, derivatives, &first, bases) ==
           0;
#else
    size_t last;
    return gsl_bspline_deriv_eval_nonzero(position, derivatives->size2 - 1, derivatives, &first,
                                          &last, bases) == 0;
#endif
}

static bool tabulate_bases(ks_axis *axis)
{
    const size_t order = (size_t)axis->order;
    gsl_bspline_workspace *bases = gsl_bspline_alloc(order, (size_t)axis->intervals + 1);
    if (!bases)
        return false;
    double storage[KERRSPIN_MAX_ORDER * KERRSPIN_MAX_ORDER];
    gsl_matrix_view derivatives = gsl_matrix_view_array(storage, order, order);
    gsl_vector_view breaks = gsl_vector_view_array(axis->breaks, (size_t)axis->intervals + 1);
    bool solved = gsl_bspline_knots(&breaks.vector, bases) == 0;
    double *coefficient = axis->polynomials;
    for (int i = 0; i < axis->intervals && solved; i++) {
        solved = differentiate_bases(bases, 0.5 * (axis->breaks[i] + axis->breaks[i + 1]),
                                     &derivatives.matrix);
        double factorial = 1;
        for (size_t power = 0; power < order && solved; power++) {
            for (size_t j = 0; j < order; j++)
                coefficient[j] = gsl_matrix_get(&derivatives.matrix, j, power) / factorial;
            coefficient += padded(axis->order);
            factorial *= (double)(power + 1);
        }
    }
    gsl_bspline_free(bases);
    return solved;
}

static bool invert_collocation(ks_axis *axis, const double *nodes)
{
    const size_t count = (size_t)axis->count;
    gsl_matrix *collocation = gsl_matrix_calloc(count, count);
    gsl_permutation *pivots = gsl_permutation_alloc(count);
    bool solved = collocation && pivots;
    for (size_t i = 0; i < count && solved; i++) {
        ks_axis_weights weights;
        ks_axis_locate(axis, nodes[i], &weights);
        memcpy(gsl_matrix_ptr(collocation, i, (size_t)weights.first), weights.value,
               (size_t)axis->order * sizeof *weights.value);
    }
    int sign;
    gsl_matrix_view inverse = gsl_matrix_view_array(axis->fit, count, count);
    solved = solved && gsl_linalg_LU_decomp(collocation, pivots, &sign) == 0 &&
             gsl_linalg_LU_invert(collocation, pivots, &inverse.matrix) == 0;
    gsl_permutation_free(pivots);
    gsl_matrix_free(collocation);
    return solved;
}

kerrspin_status ks_axis_init(ks_axis *axis, int count, const double *nodes, double low, double high,
                             int order, kerrspin_error *error)
{
    order = order < count ? order : count;
    *axis = (ks_axis){.count = count, .order = order, .intervals = count - order + 1};
    if (count == 1)
        return KERRSPIN_OK;
    axis->breaks = calloc((size_t)axis->intervals + 1, sizeof(double));
    axis->polynomials =
        calloc((size_t)axis->intervals * (size_t)(order * padded(order)), sizeof(double));
    axis->fit = calloc((size_t)padded(count) * (size_t)count, sizeof(double));
    if (!axis->breaks || !axis->polynomials || !axis->fit)
        return KS_NO_MEMORY(error);
    place_breaks(axis, nodes, low, high);
    ks_gsl_enter();
    const bool solved = tabulate_bases(axis) && invert_collocation(axis, nodes);
    ks_gsl_leave();
    if (!solved)
        return KS_REFUSE(error, "no spline of order %d passes through an axis's nodes", order);
    return KERRSPIN_OK;
}

void ks_axis_free(ks_axis *axis)
{
    free(axis->breaks);
    free(axis->polynomials);
    free(axis->fit);
    *axis = (ks_axis){0};
}

INLINE void evaluate_bases(const ks_axis *axis, double offset, ks_axis_weights *weights)
{
    const int order = axis->order, groups = padded(order) / 4;
    const four *polynomial =
        (const four *)axis->polynomials + (ptrdiff_t)weights->first * order * groups;
    for (int g = 0; g < groups; g++) {
        four value = polynomial[(order - 1) * groups + g], slope = {0};
        for (int power = order - 2; power >= 0; power--) {
            slope = slope * offset + value;
            value = value * offset + polynomial[power * groups + g];
        }
        ((four *)weights->value)[g] = value;
        ((four *)weights->slope)[g] = slope;
    }
}

WIDE static void evaluate_bases_wide(const ks_axis *axis, double offset, ks_axis_weights *weights)
{
    evaluate_bases(axis, offset, weights);
}

void ks_axis_locate(const ks_axis *axis, double position, ks_axis_weights *weights)
{
    weights->first = 0;
    if (axis->order == 1) {
        weights->value[0] = 1;
        weights->slope[0] = 0;
        return;
    }
    int low = 0;
    for (int high = axis->intervals; high - low > 1;) {
        const int middle = (low + high) / 2;
        if (position < axis->breaks[middle])
            high = middle;
        else
            low = middle;
    }
    weights->first = low;
    const double offset = position - 0.5 * (axis->breaks[low] + axis->breaks[low + 1]);
    if (HAS_WIDE)
        evaluate_bases_wide(axis, offset, weights);
    else
        evaluate_bases(axis, offset, weights);
}

void ks_axis_weigh_nodes(const ks_axis *axis, double position, double *weights)
{
    ks_axis_weights bases = {0};
    ks_axis_locate(axis, position, &bases);
    for (int i = 0; i < axis->count; i++) {
        weights[i] = 0;
        for (int j = 0; j < axis->order; j++)
            weights[i] += bases.value[j] * axis->fit[(bases.first + j) * axis->count + i];
    }
}

enum {
    LINES = 3, /* with ROWS, as many sums as there are registers for */
    ROWS = 4
};

/* Lines may repeat. */
INLINE void fit_lines(const ks_axis *axis, four *const lines[LINES], ptrdiff_t stride)
{
    const ptrdiff_t count = axis->count;
    four values[KERRSPIN_MAX_AXIS_NODES][LINES];
    for (ptrdiff_t j = 0; j < count; j++)
        for (int line = 0; line < LINES; line++)
            values[j][line] = lines[line][j * stride];
    for (ptrdiff_t first = 0; first < count; first += ROWS) {
        four sums[ROWS][LINES] = {{{0}}};
        for (ptrdiff_t j = 0; j < count; j++) {
#pragma GCC unroll 12
            for (int k = 0; k < ROWS * LINES; k++)
                sums[k / LINES][k % LINES] +=
                    axis->fit[(first + k / LINES) * count + j] * values[j][k % LINES];
        }
#pragma GCC unroll 12
        for (int k = 0; k < ROWS * LINES; k++)
            if (first + k / LINES < count)
                lines[k % LINES][(first + k / LINES) * stride] = sums[k / LINES][k % LINES];
    }
}

INLINE void fit_grid(const ks_axis *const axes[3], four *values)
{
    const int total = axes[0]->count * axes[1]->count * axes[2]->count;
    int stride = 1;
    for (int d = 2; d >= 0; stride *= axes[d--]->count) {
        const int count = axes[d]->count, last = total / count - 1;
        for (int first = 0; first <= last && count > 1; first += LINES) {
            four *lines[LINES];
            for (int i = 0; i < LINES; i++) {
                const int line = first + i < last ? first + i : last;
                lines[i] = values + (line / stride * stride * count + line % stride);
            }
            fit_lines(axes[d], lines, stride);
        }
    }
}

WIDE static void fit_grid_wide(const ks_axis *const axes[3], four *values)
{
    fit_grid(axes, values);
}

void ks_spline_fit(const ks_axis *const axes[3], ks_quad *values)
{
    if (HAS_WIDE)
        fit_grid_wide(axes, (four *)values);
    else
        fit_grid(axes, (four *)values);
}

INLINE void fit_some(const ks_axis *axis, int count, const int *which, size_t lines,
                     const double *values, four *results)
{
    enum {
        AT_ONCE = 8 /* coefficients, whose sums stay in registers */
    };
    for (int first = 0; first < count; first += AT_ONCE) {
        const double *rows[AT_ONCE], *triple = values;
        for (int i = 0; i < AT_ONCE; i++)
            rows[i] =
                axis->fit + (ptrdiff_t)which[first + i < count ? first + i : first] * axis->count;
        for (size_t line = 0; line < lines; line++) {
            four sums[AT_ONCE] = {{0}};
            for (int j = 0; j < axis->count; j++, triple += 3) {
                const four value = {triple[0], triple[1], triple[2], 0};
#pragma GCC unroll 8
                for (int i = 0; i < AT_ONCE; i++)
                    sums[i] += rows[i][j] * value;
            }
#pragma GCC unroll 8
            for (int i = 0; i < AT_ONCE; i++)
                if (first + i < count)
                    results[(size_t)(first + i) * lines + line] = sums[i];
        }
    }
}

WIDE static void fit_some_wide(const ks_axis *axis, int count, const int *which, size_t lines,
                               const double *values, four *results)
{
    fit_some(axis, count, which, lines, values, results);
}

void ks_spline_fit_some(const ks_axis *axis, int count, const int *which, size_t lines,
                        const double *values, ks_quad *results)
{
    if (HAS_WIDE)
        fit_some_wide(axis, count, which, lines, values, (four *)results);
    else
        fit_some(axis, count, which, lines, values, (four *)results);
}

INLINE void blend(int sets, const double *weights, size_t count, const double *values, four *sums)
{
    enum {
        BLOCK = 16 /* nodes, whose triples fill twelve vectors */
    };
    size_t node = 0;
    for (; node + BLOCK <= count; node += BLOCK) {
        union {
            four vectors[3 * BLOCK / 4];
            double triples[BLOCK][3];
        } sum = {{{0}}};
        for (int i = 0; i < sets; i++) {
#pragma GCC unroll 12
            for (int v = 0; v < 3 * BLOCK / 4; v++)
                sum.vectors[v] +=
                    weights[i] * ((const four *)(values + 3 * ((size_t)i * count + node)))[v];
        }
#pragma GCC unroll 16
        for (size_t j = 0; j < BLOCK; j++)
            sums[node + j] = (four){sum.triples[j][0], sum.triples[j][1], sum.triples[j][2], 0};
    }
    for (; node < count; node++) {
        sums[node] = (four){0};
        for (int i = 0; i < sets; i++) {
            const double *triple = values + 3 * ((size_t)i * count + node);
            sums[node] += weights[i] * (four){triple[0], triple[1], triple[2], 0};
        }
    }
}

WIDE static void blend_wide(int sets, const double *weights, size_t count, const double *values,
                            four *sums)
{
    blend(sets, weights, count, values, sums);
}

void ks_spline_blend(int sets, const double *weights, size_t count, const double *values,
                     ks_quad *sums)
{
    if (HAS_WIDE)
        blend_wide(sets, weights, count, values, (four *)sums);
    else
        blend(sets, weights, count, values, (four *)sums);
}

INLINE void contract(const ks_axis *const axes[3], int last_order, const ks_axis_weights weights[3],
                     const ks_quad *coefficients, const double *rates, dual result[4])
{
    const ks_axis_weights *u = &weights[0], *v = &weights[1], *w = &weights[2];
    four total = {0}, change = {0};
    for (int i = 0; i < axes[0]->order; i++) {
        four plane = {0}, along_v = {0}, along_w = {0};
        const ptrdiff_t row = (ptrdiff_t)(u->first + i) * axes[1]->count + v->first;
        const four *line = (const four *)coefficients[row * axes[2]->count + w->first];
        for (int j = 0; j < axes[1]->order; j++) {
            const four *cell = line + (ptrdiff_t)j * axes[2]->count;
            four sum = w->value[0] * cell[0], slope = w->slope[0] * cell[0];
#pragma GCC unroll 10
            for (int k = 1; k < last_order; k++) {
                sum += w->value[k] * cell[k];
                slope += w->slope[k] * cell[k];
            }
            plane += v->value[j] * sum;
            along_v += v->slope[j] * sum;
            along_w += v->value[j] * slope;
        }
        total += u->value[i] * plane;
        if (rates)
            change += u->slope[i] * rates[0] * plane +
                      u->value[i] * (rates[1] * along_v + rates[2] * along_w);
    }
    for (int f = 0; f < 4; f++)
        result[f] = (dual){total[f], change[f]};
}

/* Constant arguments let the compiler unroll the usual orders, and drop the unused slopes. */
INLINE void contract_unrolled(const ks_axis *const axes[3], const ks_axis_weights weights[3],
                              const ks_quad *coefficients, const double *rates, dual result[4])
{
    switch (axes[2]->order) {
    case 1:
        contract(axes, 1, weights, coefficients, rates, result);
        break;
    case 8:
        contract(axes, 8, weights, coefficients, rates, result);
        break;
    case 10:
        contract(axes, 10, weights, coefficients, rates, result);
        break;
    default:
        contract(axes, axes[2]->order, weights, coefficients, rates, result);
    }
}

WIDE static void contract_wide(const ks_axis *const axes[3], const ks_axis_weights weights[3],
                               const ks_quad *coefficients, const double *rates, dual result[4])
{
    if (rates)
        contract_unrolled(axes, weights, coefficients, rates, result);
    else
        contract_unrolled(axes, weights, coefficients, NULL, result);
}

void ks_spline_evaluate(const ks_axis *const axes[3], const ks_axis_weights weights[3],
                        const ks_quad *coefficients, const double *rates, dual result[4])
{
    if (HAS_WIDE)
        contract_wide(axes, weights, coefficients, rates, result);
    else
        contract(axes, axes[2]->order, weights, coefficients, rates, result);
}

/* Neighbouring orders can err alike, so it is two away, unless the axis is so short that both are
 * single polynomials. Low orders look upward, where the error is far smaller; high ones cannot
 * count on that. */
int ks_rival_order(int order, int nodes)
{
    if (order == nodes && order < 8)
        return order > 2 ? order - 1 : order;
    return order > 6 || (order > 3 && order + 2 > nodes) ? order - 2 : order + 2;
}
