#include "teukolsky/wing.h"

#include <stdlib.h>

/* A step may let the weight fall by this many e-folds, and span this many bins: ln Z bends little
 * over so much. Longer ones were only halved again. */
static const double steepest_step = 2.5, longest_step = 4;

/* Slower than this per bin, the weight is not yet falling. */
static const double least_decay = 0.03;

/* Before the last mode the weight is taken to fall by at least this much per bin, so that a rise
 * out of a zero does not keep the wing open for ever. */
static const double assumed_decay = 0.36;

/* A fit with a relative error above this says nothing but the order of magnitude. */
static const double rough_fit = 0.3;

bool ks_wing_add(ks_wing *wing, ks_wing_mode mode)
{
    if (wing->count == wing->capacity) {
        const size_t capacity = 2 * (size_t)wing->capacity + 16;
        ks_wing_mode *modes = realloc(wing->modes, capacity * sizeof *modes);
        if (!modes)
            return false;
        wing->modes = modes;
        wing->capacity = (int)capacity;
    }
    int place = wing->count++;
    for (; place > 0 && wing->modes[place - 1].n > mode.n; place--)
        wing->modes[place] = wing->modes[place - 1];
    wing->modes[place] = mode;
    return true;
}

static double weight_of(const ks_wing_mode *mode)
{
    return mode->weight[KS_INFINITY] + mode->weight[KS_HORIZON] + 1e-300;
}

/* e-folds per unit n, from a mode to the next. */
static double decay_after(const ks_wing_mode *mode)
{
    return log(weight_of(mode) / weight_of(mode + 1)) / (mode[1].n - mode->n);
}

double ks_wing_tail(const ks_wing *wing, double lobes, int width, double threshold, int *step)
{
    const ks_wing_mode *last = &wing->modes[wing->count - 1];
    const double newest = weight_of(last), before = weight_of(last - 1);
    const int stride = last->n - last[-1].n;
    *step = width;
    if ((newest + before + weight_of(last - 2)) * stride < KS_FAINT * threshold)
        return newest * stride;
    if (lobes > width)
        return fmax(newest, before) * fmin(lobes, 3 * width);

    const double decay = decay_after(last - 1),
                 earlier = fmax(decay_after(last - 2), assumed_decay / width);
    const double longest = fmin(2 * stride, longest_step * width);
    if (decay * width < least_decay) { /* the peak is still ahead */
        return fmax(KS_RISE * newest, before) * width;
    }
    /* The mode before has a say too, so that a zero of the spectrum does not end it. */
    const double tail =
        fmax(newest / expm1(decay), before * exp(-earlier * stride) / expm1(earlier));
    const double fall = fmin(steepest_step, log(tail / threshold) + 0.5);
    *step = (int)fmax(1, fmin(longest, round(fall / decay)));
    return tail;
}

/* Takes in the neighbours of the interval, nearest first, as long as Z keeps its sign. */
static int choose_stencil(const ks_wing *wing, int index, int b, const ks_wing_mode **stencil)
{
    const ks_wing_mode *low = &wing->modes[index], *high = low + 1;
    const double sign = low->sign[b], middle = 0.5 * (low->n + high->n);
    if (sign == 0 || high->sign[b] != sign)
        return 0;
    stencil[0] = low;
    stencil[1] = high;
    int count = 2;
    for (; count < KS_WING_STENCIL; count++) {
        const bool below = low > wing->modes && low[-1].sign[b] == sign;
        const bool above = high + 1 < wing->modes + wing->count && high[1].sign[b] == sign;
        if (!below && !above)
            break;
        stencil[count] =
            below && (!above || middle - low[-1].n <= high[1].n - middle) ? --low : ++high;
    }
    return count;
}

/* Returns the relative error in the middle of the interval. */
static double fit_boundary(const ks_wing *wing, int index, int b, double spin_ratio,
                           ks_wing_fit *fit)
{
    const ks_wing_mode *stencil[KS_WING_STENCIL];
    const int count = fit->terms[b] = choose_stencil(wing, index, b, stencil);
    double *node = fit->node[b];
    dual *difference = fit->difference[b];
    fit->sign[b] = wing->modes[index].sign[b];
    for (int i = 0; i < count; i++) {
        node[i] = stencil[i]->log_omega;
        difference[i] = stencil[i]->log_Z[b];
    }
    for (int order = 1; order < count; order++)
        for (int i = count - 1; i >= order; i--)
            difference[i] = dual_scale(1 / (node[i] - node[i - order]),
                                       dual_sub(difference[i], difference[i - 1]));
    if (count < 4)
        return 1;

    /* The last term measures the error, unless it is small by chance beside the one before. */
    double product = 1, term[KS_WING_STENCIL];
    for (int i = 0; i < count; i++) {
        term[i] =
            fabs(product) * (fabs(difference[i].value) + fabs(difference[i].slope) / spin_ratio);
        product *= 0.5 * (node[0] + node[1]) - node[i];
    }
    return fmax(term[count - 1], 0.1 * term[count - 2]);
}

double ks_wing_interpolate(const ks_wing *wing, int index, double spin_ratio, ks_wing_fit *fit)
{
    const ks_wing_mode *low = &wing->modes[index], *high = low + 1;
    double error = 0;
    for (int b = 0; b < KS_BOUNDARIES; b++) {
        const double one = low->weight[b], other = high->weight[b];
        const double relative = fit_boundary(wing, index, b, spin_ratio, fit);
        /* A rough fit is cut to a straight line, which cannot overshoot. */
        if (relative > rough_fit && fit->terms[b] > 2)
            fit->terms[b] = 2;
        error += relative > rough_fit ? fmax(one, other) : relative * 0.5 * (one + other);
    }
    return error * (high->n - low->n - 1);
}

void ks_wing_evaluate(const ks_wing_fit *fit, double log_omega, dual Z[KS_BOUNDARIES])
{
    for (int b = 0; b < KS_BOUNDARIES; b++) {
        dual log_Z = {0};
        for (int i = fit->terms[b] - 1; i >= 0; i--)
            log_Z = dual_add(dual_scale(log_omega - fit->node[b][i], log_Z), fit->difference[b][i]);
        Z[b] = fit->terms[b] ? dual_scale(fit->sign[b] * exp(log_Z.value), (dual){1, log_Z.slope})
                             : (dual){0};
    }
}
