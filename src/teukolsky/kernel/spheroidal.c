/* The spheroidal eigenproblem, H = diag(j(j+1) - 2) - c^2 <z^2> - 4c <z>, by Rayleigh-quotient
 * iteration on its five diagonals. The signs of the pivots count the eigenvalues below the shift,
 * which proves that the one found is the l-th. */
#include "teukolsky/kernel/batch.h"

#include <stdlib.h>

enum {
    MARGIN = 2, /* rows of zeros at either end, so that the loops need no special cases */
    ROWS = KS_MAX_DEGREE + 1 + 2 * MARGIN
};

typedef struct {
    int size, target; /* rows run from MARGIN to MARGIN + size; `target` eigenvalues lie below */
    struct {
        vec band[3];                      /* H_ii, H_i,i+1, H_i,i+2 */
        vec inverse_pivot, first, second; /* of H - shift = L D L^T */
    } row[ROWS];
} banded;

/* How many degrees on one side of l matter, from a bound on perturbation theory. */
static int reach(double c, double tolerance, int l, int direction, int available)
{
    double previous = 0, current = 1;
    int j = 0;
    while (j < available && current + 0.02 * c * c * previous / l > tolerance) {
        j++;
        const double next =
            (2 * c * current + 0.25 * c * c * previous) / (j * (2 * l + 1 + direction * j));
        previous = current;
        current = next;
    }
    return j;
}

bool ks_spheroidal_window(const batch *modes, spheroidal *harmonic)
{
    const int l = modes->l, lowest = abs(modes->m) > 2 ? abs(modes->m) : 2;
    const double c = modes->geodesic->elements.a * largest(vabs(modes->omega.v));
    const double tolerance = exp(-modes->polar_precision);
    harmonic->first = l - reach(c, tolerance, l, -1, l - lowest);
    harmonic->last = l + reach(c, tolerance, l, 1, KS_MAX_DEGREE - l);
    return harmonic->last < KS_MAX_DEGREE;
}

/* The matrix of eq. (18). */
static void fill(banded *matrix, const ks_basis *basis, const spheroidal *harmonic, vec c)
{
    const vec linear = -4 * c, square = -c * c, zero = splat(0);
    for (int i = 0; i < MARGIN; i++)
        matrix->row[i].first = matrix->row[i].second = matrix->row[i].band[2] = zero;
    for (int j = harmonic->first; j <= harmonic->last; j++) {
        const ks_coupling *coupling = &basis->row[j];
        vec *band = matrix->row[MARGIN + j - harmonic->first].band;
        band[0] = (j * (j + 1) - 2.0) + linear * coupling->z[0] + square * coupling->z2[0];
        band[1] =
            j + 1 <= harmonic->last ? linear * coupling->z[1] + square * coupling->z2[1] : zero;
        band[2] = j + 2 <= harmonic->last ? square * coupling->z2[2] : zero;
    }
}

/* Returns the number of eigenvalues below the shift. */
static vec factorise(banded *matrix, vec shift)
{
    vec below = splat(0), coupled = splat(0);
    for (int i = MARGIN; i < MARGIN + matrix->size; i++) {
        vec pivot = matrix->row[i].band[0] - shift -
                    matrix->row[i - 2].second * matrix->row[i - 2].band[2] -
                    matrix->row[i - 1].first * coupled;
        pivot = pick(vabs(pivot) < 1e-18, splat(1e-18), pivot);
        coupled = matrix->row[i].band[1] - matrix->row[i - 1].second * coupled;
        const vec inverse = 1 / pivot;
        matrix->row[i].inverse_pivot = inverse;
        matrix->row[i].first = coupled * inverse;
        matrix->row[i].second = matrix->row[i].band[2] * inverse;
        below += pick(pivot < 0, splat(1), splat(0));
    }
    return below;
}

INLINE void solve(const banded *matrix, const vec *source, vec *solution)
{
    const int end = MARGIN + matrix->size;
    vec near = splat(0), far = near;
    for (int i = MARGIN; i < end; i++) {
        solution[i] = source[i] - matrix->row[i - 2].second * far - matrix->row[i - 1].first * near;
        far = near;
        near = solution[i];
    }
    near = far = splat(0);
    for (int i = end - 1; i >= MARGIN; i--) {
        solution[i] = solution[i] * matrix->row[i].inverse_pivot - matrix->row[i].second * far -
                      matrix->row[i].first * near;
        far = near;
        near = solution[i];
    }
}

static vec dot(const banded *matrix, const vec *f, const vec *g)
{
    vec sum = splat(0);
    for (int i = MARGIN; i < MARGIN + matrix->size; i++)
        sum += f[i] * g[i];
    return sum;
}

/* Second-order perturbation theory, for the eigenvalue and the vector. */
static vec first_guess(const banded *matrix, vec *vector)
{
    const int centre = MARGIN + matrix->target;
    vec eigenvalue = matrix->row[centre].band[0];
    for (int i = 0; i < matrix->size + 2 * MARGIN; i++)
        vector[i] = splat(i == centre);
    for (int i = centre - 2; i <= centre + 2; i++) {
        if (i == centre || i < MARGIN || i >= MARGIN + matrix->size)
            continue;
        const vec element = matrix->row[i < centre ? i : centre].band[abs(i - centre)];
        const vec gap = matrix->row[centre].band[0] - matrix->row[i].band[0];
        vector[i] = element * gap / (gap * gap + element * element + 1e-30);
        eigenvalue += element * vector[i];
    }
    return eigenvalue;
}

/* On success the factors left in the matrix are those of a shift within `tolerance` of it. */
static bool iterate(banded *matrix, double tolerance, vec *eigenvalue, vec *vector)
{
    vec next[ROWS];
    for (int iteration = 0; iteration < 8; iteration++) {
        const vec below = factorise(matrix, *eigenvalue);
        solve(matrix, vector, next);
        const vec inverse_norm = 1 / dot(matrix, next, next);
        const vec step = dot(matrix, next, vector) * inverse_norm, scale = vsqrt(inverse_norm);
        for (int i = MARGIN; i < MARGIN + matrix->size; i++)
            vector[i] = next[i] * scale;
        *eigenvalue += step;
        /* `scale` is the residual, and it bounds the step. */
        if (!any(~(scale < tolerance))) {
            const vec index = below - pick(step < 0, splat(1), splat(0));
            return !any(index != matrix->target);
        }
    }
    return false;
}

/* The safe way, for the large c at which perturbation theory points to a neighbour. */
static vec bisect(banded *matrix, int l, vec c, vec *vector)
{
    const vec spread = c * c + 4 * vabs(c) + 1;
    vec low = (l * (l + 1) - 2.0) - spread, high = low + 2 * spread;
    for (int i = 0; i < 44; i++) {
        const vec middle = 0.5 * (low + high);
        const mask too_high = factorise(matrix, middle) > matrix->target;
        high = pick(too_high, middle, high);
        low = pick(too_high, low, middle);
    }
    for (int i = MARGIN; i < MARGIN + matrix->size; i++)
        vector[i] = splat(1.0 / i);
    return 0.5 * (low + high);
}

/* dH/dc applied to the vector. */
static void differentiate(const banded *matrix, const ks_basis *basis, int first, vec c,
                          const vec *vector, vec *result)
{
    vec carried = splat(0), carried_far = carried;
    for (int i = MARGIN; i < MARGIN + matrix->size; i++) {
        const ks_coupling *coupling = &basis->row[first + i - MARGIN];
        const vec diagonal = -4 * coupling->z[0] - c * (2 * coupling->z2[0]);
        const vec near = -4 * coupling->z[1] - c * (2 * coupling->z2[1]);
        const vec far = c * (-2 * coupling->z2[2]);
        result[i] = carried + diagonal * vector[i] + near * vector[i + 1] + far * vector[i + 2];
        carried = carried_far + near * vector[i];
        carried_far = far * vector[i];
    }
}

bool ks_spheroidal_solve(batch *modes, const ks_basis *basis, spheroidal *harmonic)
{
    const int l = modes->l, first = harmonic->first;
    const rdual c = r_scale(modes->omega, modes->geodesic->elements.a);
    banded matrix;
    matrix.size = harmonic->last - first + 1;
    matrix.target = l - first;
    fill(&matrix, basis, harmonic, c.v);

    vec vector[ROWS], slope[ROWS];
    const double tolerance = l * fmax(exp(-modes->polar_precision), 1e-14 * l);
    vec eigenvalue = first_guess(&matrix, vector);
    if (!iterate(&matrix, tolerance, &eigenvalue, vector)) {
        eigenvalue = bisect(&matrix, l, c.v, vector);
        if (!iterate(&matrix, fmax(tolerance, 1e-9), &eigenvalue, vector))
            return false;
    }

    /* (H - Lambda) db/dc = -(dH/dc - dLambda/dc) b, with db/dc at right angles to b. */
    differentiate(&matrix, basis, first, c.v, vector, slope);
    const vec eigenvalue_slope = dot(&matrix, vector, slope);
    for (int i = MARGIN; i < MARGIN + matrix.size; i++)
        slope[i] = eigenvalue_slope * vector[i] - slope[i];
    solve(&matrix, slope, slope);
    const vec along = dot(&matrix, vector, slope);
    const vec sign = pick(vector[MARGIN + matrix.target] < 0, splat(-1), splat(1));
    for (int i = MARGIN; i < MARGIN + matrix.size; i++)
        harmonic->coefficient[first + i - MARGIN] =
            (rdual){sign * vector[i], sign * c.d * (slope[i] - along * vector[i])};

    modes->lambda =
        r_add((rdual){eigenvalue, eigenvalue_slope * c.d}, r_mul(c, r_affine(c, 1, -2 * modes->m)));
    return true;
}
