#include "inspiral/dense.h"

/* One component's value and its first two derivatives. */
static void expand(const ks_dense_step *step, int component, double offset, double result[3])
{
    double value = 0, slope = 0, half_curvature = 0;
    for (int k = step->order; k >= 0; k--) {
        half_curvature = half_curvature * offset + slope;
        slope = slope * offset + value;
        value = value * offset + step->term[k][component];
    }
    result[0] = value;
    result[1] = slope;
    result[2] = 2 * half_curvature;
}

void ks_dense_at(const ks_dense_step *step, double offset, ks_dense_point *point)
{
    double value[KS_DENSE_WIDTH] = {0}, slope[KS_DENSE_WIDTH] = {0}, curvature[2] = {0};
    for (int k = step->order; k >= 0; k--) {
        curvature[0] = curvature[0] * offset + slope[KS_PHASE + 2];
        curvature[1] = curvature[1] * offset + slope[KS_TIME];
#pragma GCC unroll 14
        for (int i = 0; i < KS_DENSE_WIDTH; i++) {
            slope[i] = slope[i] * offset + value[i];
            value[i] = value[i] * offset + step->term[k][i];
        }
    }
    point->progress = step->origin + offset;
    point->pace = slope[KS_TIME];
    const double inverse_pace = 1 / slope[KS_TIME];
    for (int i = 0; i < KS_DENSE_WIDTH; i++) {
        point->state[i] = value[i];
        point->rates[i] = slope[i] * inverse_pace;
    }
    point->chirp = 2 * (curvature[0] - point->rates[KS_PHASE + 2] * curvature[1]) * inverse_pace *
                   inverse_pace;
}

void ks_dense_evaluate(const ks_dense_step *step, double time, double *offset,
                       ks_dense_point *point)
{
    /* Halley's method cubes its error, so a move this small leaves none. */
    const double settled = 1e-5 * fabs(step->length);
    const double low = fmin(0, -step->length), high = fmax(0, -step->length);
    double T[3], at = *offset, move = INFINITY;
    for (int i = 0; i < 20 && fabs(move) > settled; i++) {
        at = at < low ? low : at > high ? high : at;
        expand(step, KS_TIME, at, T);
        const double newton = (time - T[0]) / T[1], bend = 1 + 0.5 * newton * T[2] / T[1];
        move = bend > 0.5 ? newton / bend : newton;
        at += move;
    }
    *offset = at < low ? low : at > high ? high : at;
    ks_dense_at(step, *offset, point);
}
