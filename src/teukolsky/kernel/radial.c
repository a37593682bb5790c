/* The two homogeneous radial solutions, each carried by Taylor steps from its boundary in the
 * direction in which it grows. The steps across the orbit also give its values at the nodes. */
#include "teukolsky/kernel/taylor.h"

/* Steps as fractions of the distance to the horizon, where the series stop converging. */
static const double outward_stride = 0.52, inward_stride = 0.38;

enum {
    MOST_STEPS = 100000
};

typedef struct {
    const batch *modes;
    double tolerance;
    double swing; /* e-folds or radians that a solution may change by in a step */
    taylor_series series;
} stepper;

static void normalise(node_pair *f, vec length, vec *scale)
{
    const vec factor = 1 / (c_size(f->value.v) + c_size(f->slope.v) * length);
    *f = (node_pair){d_scale(f->value, factor), d_scale(f->slope, factor)};
    *scale *= factor;
}

/* The longest step from r that keeps the series short and free of cancellation. */
INLINE vec step_limit(const stepper *walk, cvec r, double stride)
{
    const batch *modes = walk->modes;
    const ks_geodesic *g = modes->geodesic;
    const double a = g->elements.a;
    const vec outer = c_norm((cvec){r.re - g->r_plus, r.im});
    const vec inverse_delta2 = 1 / (outer * c_norm((cvec){r.re - g->r_minus, r.im}));
    const cvec r2 = c_mul(r, r);
    const cvec wave = {(r2.re + a * a) * modes->omega.v - a * modes->m, r2.im * modes->omega.v};
    const vec rate2 =
        4 * c_norm(wave) * inverse_delta2 + vabs(modes->lambda.v) * vsqrt(inverse_delta2);
    return vsqrt(vmin(stride * stride * outer, walk->swing * walk->swing / rate2));
}

/* One of the fewest equal-looking steps from r to `target`, the same in every lane. */
static double real_step(const stepper *walk, double r, double target)
{
    const double stride = target > r ? outward_stride : inward_stride;
    const double limit = -largest(-step_limit(walk, (cvec){splat(r), splat(0)}, stride));
    const double distance = fabs(target - r);
    if (distance <= 1.1 * limit)
        return target - r;
    return copysign(fmin(limit, distance * (target > r ? 0.45 : 0.55)), target - r);
}

/* The Frobenius series of the ingoing form at the horizon, summed a distance h outside it. */
static bool leave_horizon(stepper *walk, double h, node_pair *f)
{
    const cvec step = {splat(h), splat(0)},
               horizon = {splat(walk->modes->geodesic->r_plus), splat(0)};
    const recurrence c =
        recurrence_at(walk->modes, ingoing_form, horizon, step, (cvec){splat(1 / h), splat(0)});
    cdual *term = walk->series.term;
    term[0] = (cdual){.v.re = splat(1)};
    for (int n = 0; n + 1 < MOST_TERMS; n++) {
        cdual near = c.beta;
        near.v.re += c.alpha.re * (double)n;
        const cdual lower =
            lower_terms(&c, ingoing_form, true, n, term[n], n ? term[n - 1] : (cdual){0});
        term[n + 1] = d_mul(lower, d_scale(d_inverse(near), splat(-1.0 / (n + 1))));
        if (n > 0 && negligible(term + n, n + 1, splat(walk->tolerance))) {
            walk->series.count = n + 2;
            *f = taylor_end(&walk->series, step);
            return true;
        }
    }
    return false;
}

/* The solution that is ingoing at the horizon, at periapsis and in the outgoing form. */
static bool reach_from_horizon(stepper *walk, node_pair *f, vec *scale)
{
    const batch *modes = walk->modes;
    const ks_geodesic *g = modes->geodesic;
    const double periapsis = g->r[1], spacing = g->r_plus - g->r_minus;
    const double stiffness = largest(vabs(modes->lambda.v) + 40 * vabs(modes->omega.v));
    const double reach = spacing * fmin(0.5, 0.5 * walk->swing * walk->swing / stiffness);
    double r = fmin(g->r_plus + reach, periapsis);
    if (!leave_horizon(walk, r - g->r_plus, f))
        return false;
    for (int step = 0; r != periapsis; step++) {
        const double length = real_step(walk, r, periapsis);
        const cvec h = {splat(length), splat(0)};
        if (step == MOST_STEPS ||
            !taylor_expand(modes, ingoing_form, true, (cvec){splat(r), splat(0)}, h, *f,
                           walk->tolerance, &walk->series))
            return false;
        *f = taylor_end(&walk->series, h);
        normalise(f, h.re, scale);
        r = length == periapsis - r ? periapsis : r + length;
    }
    /* y is Delta^2 exp(-2i Theta) times the ingoing form's function. */
    const double inverse_delta = 1 / ks_delta(g, periapsis);
    const cdual rate = d_from_parts(r_constant(splat(4 * (periapsis - 1) * inverse_delta)),
                                    r_scale(radial_wave(modes, periapsis), -2 * inverse_delta));
    f->slope = d_fma(f->slope, f->value, rate);
    return true;
}

/* y = r^3 (1 + c_1/r + ...) at a complex r. Returns the lanes in which it turns to diverge before
 * it reaches the tolerance. */
static mask sum_asymptotic(const stepper *walk, cvec r, node_pair *f)
{
    const batch *modes = walk->modes;
    const double a = modes->geodesic->elements.a;
    const cvec inverse_r = c_inverse(r), inverse_r2 = c_mul(inverse_r, inverse_r);
    const cdual ratio = d_mul_real((cdual){.v = c_times_i(inverse_r)},
                                   r_div(r_constant(splat(-0.5)), modes->omega));
    const rdual drag = r_affine(modes->omega, 2 * a * a, -2 * a * modes->m);
    const vec size = vabs(modes->omega.v) * vsqrt(c_norm(r));
    const vec turning = size + vsqrt(size * size + vabs(modes->lambda.v)) + 6;

    cdual current = {.v.re = splat(1)}, previous = {0}, earlier = {0};
    cdual value = current, slope = d_scale(current, splat(3));
    mask open = ~(mask){0};
    for (int n = 0; n < 4 * MOST_TERMS && any(open & (turning > (double)n)); n++) {
        const double power = 3 - n;
        const cdual second = d_from_parts(r_constant(splat(2 - 2 * power)), drag);
        cdual sum = d_mul_real(current, r_affine(modes->lambda, -1, power * (power - 3)));
        sum = d_axpy(sum, d_mul_constant(d_mul(previous, second), inverse_r), splat(power + 1));
        sum = d_axpy(sum, d_mul_constant(earlier, inverse_r2),
                     splat(a * a * (power + 2) * (power + 1)));
        earlier = previous;
        previous = current;
        current = d_pick(open, d_scale(d_mul(sum, ratio), splat(1.0 / (n + 1))), (cdual){0});
        value = d_add(value, current);
        slope = d_axpy(slope, current, splat(power - 1));
        open &= (c_size(current.v) + c_size(previous.v)) * (n + 1.0) >
                walk->tolerance * c_size(value.v);
    }
    const cvec r2 = c_mul(r, r);
    *f = (node_pair){d_mul_constant(value, c_mul(r2, r)), d_mul_constant(slope, r2)};
    return open;
}

/* The solution that is outgoing at infinity, at apoapsis. It starts far along the imaginary
 * direction in which it decays, so it grows all the way down to the real axis. */
static bool reach_from_infinity(stepper *walk, node_pair *f, vec *scale)
{
    const batch *modes = walk->modes;
    const vec speed = vabs(modes->omega.v), up = modes->omega.v / speed;
    const vec apoapsis = splat(modes->geodesic->r[0]);
    vec height = (1 - 0.38 * log(walk->tolerance) + 0.1 * modes->l + speed * (4 + speed)) / speed;
    for (int attempt = 0;; attempt++) {
        const mask diverged = sum_asymptotic(walk, (cvec){apoapsis, up * height}, f);
        if (!any(diverged))
            break;
        if (attempt == 12)
            return false;
        height = pick(diverged, 1.4 * height, height);
    }
    normalise(f, height, scale);

    for (int step = 0; any(height > 0); step++) {
        const cvec r = {apoapsis, up * height};
        const mask moving = height > 0;
        const vec limit = step_limit(walk, r, inward_stride);
        const vec length = pick(height <= 1.1 * limit, height, vmin(limit, 0.55 * height));
        const cvec h = {splat(0), -up * pick(moving, length, 1e-3 * limit)};
        if (step == MOST_STEPS ||
            !taylor_expand(modes, outgoing_form, false, r, h, *f, walk->tolerance, &walk->series))
            return false;
        const node_pair end = taylor_end(&walk->series, h);
        *f = (node_pair){d_pick(moving, end.value, f->value), d_pick(moving, end.slope, f->slope)};
        normalise(f, limit, scale);
        height -= length;
    }
    return true;
}

INLINE void add_node(radial_solution *solution, const node_pair *weight, cdual value, cdual slope)
{
    const cdual first = d_mul(weight->value, value), second = d_mul(weight->slope, slope);
    solution->average = d_add(solution->average, d_add(first, second));
    solution->gross += c_size(first.v) + c_size(second.v);
}

/* Carries f from one turning point to the other, averaging the source over the nodes it passes. */
static bool cross_orbit(stepper *walk, const ks_radial_grid *grid, const node_pair *weights,
                        int direction, node_pair *f, radial_solution *solution)
{
    const double *turning = walk->modes->geodesic->r;
    const double target = turning[direction < 0];
    double r = turning[direction > 0];
    int node = direction > 0 ? 0 : grid->count - 1, left = grid->count;
    for (int step = 0; r != target; step++) {
        const double length = real_step(walk, r, target), inverse_length = 1 / length;
        const bool last = length == target - r;
        const cvec h = {splat(length), splat(0)};
        if (step == MOST_STEPS ||
            !taylor_expand(walk->modes, outgoing_form, true, (cvec){splat(r), splat(0)}, h, *f,
                           walk->tolerance, &walk->series))
            return false;
        for (; left > 0; left--, node += direction) {
            const double t = (grid->nodes[node].r - r) * inverse_length;
            if (t > 1 && !last)
                break;
            const node_pair y = taylor_evaluate(&walk->series, splat(t));
            add_node(solution, &weights[node], y.value, d_scale(y.slope, splat(inverse_length)));
        }
        *f = taylor_end(&walk->series, h);
        r = last ? target : r + length;
    }
    for (; left > 0; left--, node += direction) /* the orbit has a single radius */
        add_node(solution, &weights[node], f->value, f->slope);
    return true;
}

static void set_precision(stepper *walk, double precision)
{
    walk->tolerance = exp(-fmin(precision, KS_FULL_PRECISION));
    walk->swing = fmin(13, fmax(5, KS_FULL_PRECISION + 2 - precision));
}

bool ks_radial_solve(const batch *modes, const ks_radial_grid *grid, const node_pair *weights,
                     radial_solution solutions[KS_BOUNDARIES])
{
    const ks_geodesic *g = modes->geodesic;
    radial_solution *inner = &solutions[KS_HORIZON], *outer = &solutions[KS_INFINITY];
    *inner = *outer = (radial_solution){.scale = splat(1)};
    stepper walk;
    walk.modes = modes;

    set_precision(&walk, modes->radial_precision);
    node_pair f;
    if (!reach_from_horizon(&walk, &f, &inner->scale))
        return false;
    inner->periapsis = f;
    if (!cross_orbit(&walk, grid, weights, 1, &f, inner))
        return false;

    /* In the wave zone the outgoing solution falls inward as r^3 while its errors rise as 1/r. */
    const double wave_zone = fmax(g->r[1], modes->l / largest(vabs(modes->omega.v)));
    set_precision(&walk, modes->radial_precision + 4 * log(fmax(1, g->r[0] / wave_zone)));
    return reach_from_infinity(&walk, &outer->periapsis, &outer->scale) &&
           cross_orbit(&walk, grid, weights, -1, &outer->periapsis, outer);
}
