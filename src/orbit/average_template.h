/* Averages of rational functions over an elliptic motion, by Landen transformations.
 *
 * The motion is d = h cos(chi), with weight d(chi) / sqrt(V(d)) for a quadratic V. In
 * t = tan^2(chi/2) the weight is symmetric under t -> 1/t after a rescaling. Averaging a ratio of
 * quadratics over that symmetry gives another ratio of quadratics on a more uniform weight, and the
 * sequence converges quadratically. Only h^2 enters, and only real arithmetic, so derivatives are
 * regular at h = 0 and complex or double poles need no special case.
 *
 * The including file defines the type `num` with constant(), add(), sub(), times() by a plain
 * number, mul(), quo(), root(), and the distance() of its value from a plain number. */

#define sum_of(...) KS_SUM(add, __VA_ARGS__)
#define neg(f) times(-1, f)

enum {
    MOST_LANDEN_STEPS = 16,
    MOST_NUMERATORS = 2
};

typedef struct {
    num c0, c1, c2; /* c0 + c1 d + c2 d^2 */
} quadratic;

typedef struct {
    num h2;
    num even, odd;               /* V(+-h) = even +- odd h */
    num ends;                    /* sqrt(V(h) V(-h)) */
    num gain[MOST_LANDEN_STEPS]; /* the rescaling of t at each step; it tends to 4 */
    int steps;
    num rate; /* 1 / <1/sqrt(V)>, the mean taken over chi */
} motion;

static inline void motion_prepare(motion *path, quadratic V, num h2)
{
    path->h2 = h2;
    path->even = add(V.c0, mul(V.c2, h2));
    path->odd = V.c1;
    path->ends = root(sub(mul(path->even, path->even), mul(mul(V.c1, V.c1), h2)));

    num skew = quo(sub(V.c0, mul(V.c2, h2)), path->ends), rate_squared = path->ends;
    int steps = 0;
    bool uniform = false;
    while (!uniform && steps < MOST_LANDEN_STEPS) {
        const num gain = times(2, root(add(constant(2), times(2, skew))));
        uniform = steps > 0 && !(distance(skew, 1) > 1e-9);
        path->gain[steps++] = gain;
        rate_squared = times(0.25, mul(rate_squared, gain));
        if (!uniform)
            skew = quo(add(constant(3), skew), gain);
    }
    path->steps = steps;
    path->rate = root(rate_squared);
}

/* What one step needs of a quadratic n0 + n1 t + n2 t^2 over the denominator d0 + d1 t + d2 t^2. */
typedef struct {
    num outer, middle, crossed; /* n0 + n2, n1, (n0 d2 + n2 d0) / 2 */
} folded;

static inline folded fold_first(const motion *path, quadratic f, quadratic denominator)
{
    const num even = add(f.c0, mul(f.c2, path->h2)), odd = mul(f.c1, path->h2);
    const num denominator_even = add(denominator.c0, mul(denominator.c2, path->h2));
    return (folded){times(2, sub(mul(even, path->even), mul(odd, path->odd))),
                    times(2, mul(sub(f.c0, mul(f.c2, path->h2)), path->ends)),
                    mul(mul(path->ends, path->ends),
                        sub(mul(even, denominator_even), mul(odd, denominator.c1)))};
}

/* The coefficients of f in the next step's t, scaled so that the denominator's first is 1. */
static inline quadratic landen_step(folded f, folded denominator, num inverse_sum, num gain)
{
    const num scale = mul(gain, mul(inverse_sum, inverse_sum));
    const num mixed = add(mul(f.middle, denominator.outer), mul(denominator.middle, f.outer));
    return (quadratic){mul(add(f.outer, f.middle), inverse_sum),
                       mul(scale, add(times(4, f.crossed), times(0.5, mixed))),
                       mul(mul(scale, gain), f.crossed)};
}

/* means[i] = <numerators[i] / denominator>, for a denominator without zeros on the path. */
static inline void motion_average(const motion *path, quadratic denominator, int count,
                                  const quadratic *numerators, num *means)
{
    folded bottom = fold_first(path, denominator, denominator), top[MOST_NUMERATORS];
    for (int i = 0; i < count; i++)
        top[i] = fold_first(path, numerators[i], denominator);

    for (int step = 0; step < MOST_LANDEN_STEPS; step++) {
        const num gain = step < path->steps ? path->gain[step] : constant(4);
        const num inverse_sum = quo(constant(1), add(bottom.outer, bottom.middle));
        const quadratic d = landen_step(bottom, bottom, inverse_sum, gain);
        for (int i = 0; i < count; i++) {
            const quadratic n = landen_step(top[i], bottom, inverse_sum, gain);
            top[i] = (folded){add(n.c0, n.c2), n.c1, times(0.5, add(mul(n.c0, d.c2), n.c2))};
        }
        bottom = (folded){add(constant(1), d.c2), d.c1, d.c2};
        const double unevenness = distance(d.c1, 2) + distance(d.c2, 1) + distance(gain, 4);
        if (step > 0 && !(unevenness > 1e-9))
            break;
    }
    /* The mean of the values at t = 0 and t = infinity, whose errors cancel to first order. */
    for (int i = 0; i < count; i++)
        means[i] = quo(top[i].crossed, bottom.crossed);
}
