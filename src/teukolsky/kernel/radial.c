/* The two homogeneous radial solutions, each carried by Taylor steps from its boundary in the
 * direction in which it grows. The steps across the orbit also give its values at the nodes. */
#include "teukolsky/kernel/taylor.h"

/* Steps as fractions of the distance to the horizon, where the series stop converging. */
static const double outward_stride = 0.52, inward_stride = 0.38;

/* A step may overrun its limit by a tenth, rather than leave a sliver for one more. */
static const double overrun = 1.1;

/* A series whose terms rise by this many e-folds loses as many to cancellation. Below the first a
 * step would be needlessly short, and above the second it needs more terms than two steps do. */
static const double least_swing = 5, most_swing = 13;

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
    if (distance <= overrun * limit)
        return target - r;
    /* Two steps share what is left so that each is the same fraction of its distance from r_+. */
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

/* The solution that is ingoing at the horizon, at periapsis and in the outgoing form. R- of eqs.
 * (20) and (21). */
static bool reach_from_horizon(stepper *walk, node_pair *f, vec *scale)
{
    const batch *modes = walk->modes;
    const ks_geodesic *g = modes->geodesic;
    const double periapsis = g->r[1], spacing = g->r_plus - g->r_minus;
    /* The series goes as a Bessel function of 2 sqrt(stiffness h / spacing), and converges out to
     * one spacing. */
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
    /* The terms are least near here; six more allow for the corrections to that. */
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
 * direction in which it decays, so it grows all the way down to the real axis. R+ of eqs. (20) and
 * (21). */
static bool reach_from_infinity(stepper *walk, node_pair *f, vec *scale)
{
    const batch *modes = walk->modes;
    const vec speed = vabs(modes->omega.v), up = modes->omega.v / speed;
    const vec apoapsis = splat(modes->geodesic->r[0]);
    /* The least term is about exp(-2 omega height), times a power that grows with l and omega. If
     * this guess is too low, each attempt starts 1.4 times higher. */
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
        const vec length = pick(height <= overrun * limit, height, vmin(limit, 0.55 * height));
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

/* What becomes of a solution's values at the nodes: they are averaged, or kept, or neither. */
typedef struct {
    const node_pair *weights;
    radial_solution *solution;
    node_pair *values;
} node_sink;

INLINE void add_node(const node_sink *sink, int node, cdual value, cdual slope)
{
    if (!sink->solution) {
        sink->values[node] = (node_pair){value, slope};
        return;
    }
    const node_pair *weight = &sink->weights[node];
    const cdual first = d_mul(weight->value, value), second = d_mul(weight->slope, slope);
    sink->solution->average = d_add(sink->solution->average, d_add(first, second));
    sink->solution->gross += c_size(first.v) + c_size(second.v);
}

/* Carries f from one turning point to the other, away from its boundary. */
static bool cross_orbit(stepper *walk, int boundary, const ks_radial_grid *grid, node_sink sink,
                        node_pair *f)
{
    const double *turning = walk->modes->geodesic->r;
    const int direction = boundary == KS_HORIZON ? 1 : -1;
    const double target = turning[direction < 0];
    double r = turning[direction > 0];
    int node = direction > 0 ? 0 : grid->count - 1;
    int left = sink.weights || sink.values ? grid->count : 0;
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
            add_node(&sink, node, y.value, d_scale(y.slope, splat(inverse_length)));
        }
        *f = taylor_end(&walk->series, h);
        r = last ? target : r + length;
    }
    for (; left > 0; left--, node += direction) /* the orbit has a single radius */
        add_node(&sink, node, f->value, f->slope);
    return true;
}

static void begin_walk(stepper *walk, const batch *modes, int boundary)
{
    /* In the wave zone the outgoing solution falls inward as r^3 while its errors rise as 1/r. */
    const double *turning = modes->geodesic->r;
    const double wave_zone = fmax(turning[1], modes->l / largest(vabs(modes->omega.v)));
    const double precision =
        modes->radial_precision +
        (boundary == KS_INFINITY && turning[0] > wave_zone ? 4 * log(turning[0] / wave_zone) : 0);
    walk->modes = modes;
    walk->tolerance = exp(-fmin(precision, KS_FULL_PRECISION));
    walk->swing = fmin(most_swing, fmax(least_swing, KS_FULL_PRECISION + 2 - precision));
}

bool ks_radial_start(const batch *modes, node_pair start[KS_BOUNDARIES], vec scale[KS_BOUNDARIES])
{
    stepper walk;
    scale[KS_HORIZON] = scale[KS_INFINITY] = splat(1);
    begin_walk(&walk, modes, KS_HORIZON);
    if (!reach_from_horizon(&walk, &start[KS_HORIZON], &scale[KS_HORIZON]))
        return false;
    begin_walk(&walk, modes, KS_INFINITY);
    return reach_from_infinity(&walk, &start[KS_INFINITY], &scale[KS_INFINITY]);
}

bool ks_radial_tabulate(const batch *modes, int boundary, const ks_radial_grid *grid, node_pair *f,
                        node_pair *values)
{
    stepper walk;
    begin_walk(&walk, modes, boundary);
    return cross_orbit(&walk, boundary, grid, (node_sink){.values = values}, f);
}

bool ks_radial_solve(const batch *modes, const ks_radial_grid *grid, const node_pair *weights,
                     bool horizon, radial_solution solutions[KS_BOUNDARIES])
{
    node_pair start[KS_BOUNDARIES];
    vec scale[KS_BOUNDARIES];
    if (!ks_radial_start(modes, start, scale))
        return false;
    for (int b = 0; b < KS_BOUNDARIES; b++) {
        stepper walk;
        node_pair f = start[b];
        solutions[b] = (radial_solution){.scale = scale[b]};
        begin_walk(&walk, modes, b);
        if (!cross_orbit(
                &walk, b, grid,
                (node_sink){horizon || b == KS_HORIZON ? weights : NULL, &solutions[b], NULL}, &f))
            return false;
        solutions[b].periapsis = b == KS_HORIZON ? start[b] : f;
    }
    return true;
}
