#include "inspiral/dense.h"

#include "core/wide.h"

/* One component's value and its first two derivatives. */
INLINE void expand(const ks_dense_step *step, int component, double offset, double result[3])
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

INLINE void evaluate_at(const ks_dense_step *step, double offset, ks_dense_point *point)
{
    enum {
        GROUPS = KS_DENSE_WIDTH / 4,
        CLOCK = KS_TIME / 4 /* the group that also holds the azimuthal phase */
    };
    four value[GROUPS] = {{0}}, slope[GROUPS] = {{0}}, curvature = {0};
    for (int k = step->order; k >= 0; k--) {
        curvature = curvature * offset + slope[CLOCK];
#pragma GCC unroll 4
        for (int g = 0; g < GROUPS; g++) {
            slope[g] = slope[g] * offset + value[g];
            value[g] = value[g] * offset + ((const four *)step->term[k])[g];
        }
    }
    point->progress = step->origin + offset;
    point->pace = slope[CLOCK][KS_TIME % 4];
    const double inverse_pace = 1 / point->pace;
#pragma GCC unroll 4
    for (int g = 0; g < GROUPS; g++) {
        ((four *)point->state)[g] = value[g];
        ((four *)point->rates)[g] = slope[g] * inverse_pace;
    }
    point->chirp =
        2 * (curvature[(KS_PHASE + 2) % 4] - point->rates[KS_PHASE + 2] * curvature[KS_TIME % 4]) *
        inverse_pace * inverse_pace;
}

void ks_dense_at(const ks_dense_step *step, double offset, ks_dense_point *point)
{
    evaluate_at(step, offset, point);
}

INLINE void evaluate(const ks_dense_step *step, double time, double *offset, ks_dense_point *point)
{
    /* Halley's method cubes its error, so a move this small leaves none. */
    const double settled = 1e-5 * fabs(step->length);
    const double low = step->length > 0 ? -step->length : 0, high = low + fabs(step->length);
    double T[3], at = *offset, move = INFINITY;
    for (int i = 0; i < 20 && fabs(move) > settled; i++) {
        at = at < low ? low : at > high ? high : at;
        expand(step, KS_TIME, at, T);
        const double miss = time - T[0], square = T[1] * T[1], bent = square + 0.5 * miss * T[2];
        move = miss * T[1] / (bent > 0.5 * square ? bent : square);
        at += move;
    }
    *offset = at < low ? low : at > high ? high : at;
    evaluate_at(step, *offset, point);
}

WIDE static void evaluate_wide(const ks_dense_step *step, double time, double *offset,
                               ks_dense_point *point)
{
    evaluate(step, time, offset, point);
}

void ks_dense_evaluate(const ks_dense_step *step, double time, double *offset,
                       ks_dense_point *point)
{
    if (HAS_WIDE)
        evaluate_wide(step, time, offset, point);
    else
        evaluate(step, time, offset, point);
}
