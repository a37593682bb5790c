#include "forcing/path.h"

#include "core/file.h"

#include <stdlib.h>
#include <string.h>

/* A model that is still being iterated may be asked far beyond its ends. */
static const double longest_continuation = 1;

static void add_multiple(ks_path_point *sum, double factor, const ks_path_point *point)
{
    for (int i = 0; i < 2; i++) {
        sum->centre[i] += factor * point->centre[i];
        for (int part = 0; part < KS_PATH_PARTS; part++)
            for (int j = 0; j < 3; j++)
                sum->f[i][part][j] += factor * point->f[i][part][j];
    }
}

double ks_segment_node(const double u[2], int index, int count)
{
    const double sine = sin(M_PI_2 * ((double)index / (count - 1)));
    return index == count - 1 ? u[1] : u[0] + (u[1] - u[0]) * sine * sine;
}

void ks_segment_fit(int count, const ks_path_point *values, ks_path_point series[KS_PATH_TERMS])
{
    const int last = count - 1;
    memset(series, 0, KS_PATH_TERMS * sizeof *series);
    for (int i = 0; i < count; i++) {
        /* Differences from the first value keep a constant exactly constant. */
        ks_path_point change = values[i];
        add_multiple(&change, -1, &values[0]);
        for (int c = 0; c < count; c++) {
            const double halves = (i % last ? 1 : 0.5) * (c % last ? 1 : 0.5);
            add_multiple(&series[c],
                         2 * halves / last * cos(M_PI * (c * (last - i) % (2 * last)) / last),
                         &change);
        }
    }
    add_multiple(&series[0], 1, &values[0]);
}

static const ks_segment *tabulate_basis(const ks_path *path, dual u, dual *basis)
{
    const ks_segment *segment = path->segments;
    while (segment < path->segments + path->count - 1 && u.value > segment->u[1])
        segment++;
    const double scale = 2 / (segment->u[1] - segment->u[0]);
    const dual t =
        dual_sub(dual_scale(scale, dual_sub(u, dual_constant(segment->u[0]))), dual_constant(1));
    const double end = copysign(1, t.value), beyond = fabs(t.value) - 1;
    basis[0] = dual_constant(1);
    basis[1] = t;
    for (int c = 2; c < KS_PATH_TERMS && beyond <= 0; c++)
        basis[c] =
            dual_sub(dual_scale(2, dual_mul(basis[(c + 1) / 2], basis[c / 2])), basis[c % 2]);
    const dual excess = beyond < scale * longest_continuation
                            ? (dual){beyond, end * t.slope}
                            : dual_constant(scale * longest_continuation);
    for (int c = 1; c < KS_PATH_TERMS && beyond > 0; c++)
        basis[c] = dual_scale(c % 2 ? end : 1,
                              dual_add(dual_constant(1), dual_scale((double)(c * c), excess)));
    return segment;
}

void ks_path_widths(double a, double pole, double e2, double x, double widths[2])
{
    /* Near the separatrix the fluxes change over a range of e like rho, and at high a they change
     * fastest toward x = 1. */
    widths[0] = (e2 + pole) * (1 - e2);
    widths[1] = 1.2 - a * a * x;
}

void ks_path_locate(const ks_path *path, double a, const dual orbit[3], ks_fraction pole,
                    ks_path_place *place)
{
    const dual u = ks_logit(pole);
    place->segment = tabulate_basis(path, u, place->basis);
    place->overshoot =
        fmax(path->segments[0].u[0] - u.value, u.value - path->segments[path->count - 1].u[1]);
    place->offset[0] = dual_mul(orbit[1], orbit[1]);
    place->offset[1] = a == 0 ? dual_constant(0) : orbit[2]; /* at a = 0 nothing depends on x */
    for (int c = 0; c < KS_PATH_TERMS; c++)
        for (int i = 0; i < (a == 0 ? 1 : 2); i++)
            dual_add_to(&place->offset[i],
                        dual_scale(-place->segment->series[0][c].centre[i], place->basis[c]));
    double widths[2];
    ks_path_widths(a, pole.value.value, orbit[1].value * orbit[1].value, orbit[2].value, widths);
    place->distance =
        fabs(place->offset[0].value / widths[0]) + fabs(place->offset[1].value) / widths[1];
}

void ks_path_evaluate(const ks_path_place *place, bool rival, int order, dual scaled[3])
{
    dual sum[KS_PATH_PARTS][3] = {{{0}}};
    for (int c = 0; c < KS_PATH_TERMS; c++)
        for (int part = 0; part < KS_PATH_PARTS; part++)
            for (int i = 0; i < 3; i++)
                dual_add_to(&sum[part][i],
                            dual_scale(place->segment->series[rival][c].f[order][part][i],
                                       place->basis[c]));
    for (int i = 0; i < 3; i++)
        scaled[i] = dual_sum(sum[KS_ON_PATH][i], dual_mul(sum[KS_PER_E2][i], place->offset[0]),
                             dual_mul(sum[KS_PER_X][i], place->offset[1]));
}

ks_path_point ks_path_at(const ks_path *path, bool rival, double u)
{
    dual basis[KS_PATH_TERMS] = {{0}};
    const ks_segment *segment = tabulate_basis(path, dual_constant(u), basis);
    ks_path_point sum = {0};
    for (int c = 0; c < KS_PATH_TERMS; c++)
        add_multiple(&sum, basis[c].value, &segment->series[rival][c]);
    return sum;
}

kerrspin_elements ks_path_orbit(const ks_path *path, double a, double u)
{
    const ks_path_point point = ks_path_at(path, false, u);
    const double e = fmin(sqrt(fmax(point.centre[0], 0)), KERRSPIN_MAX_E);
    const double x = fmin(fmax(point.centre[1], -1), 1);
    return (kerrspin_elements){a, ks_p_of_stability(KS_POLE, u, a, e, x), e, x};
}

uint32_t ks_path_checksum(const ks_path *path, double a)
{
    return ks_crc32(ks_crc32(0, &a, sizeof a), path->segments,
                    (size_t)path->count * sizeof *path->segments);
}

static ks_shape segments_shape(size_t count)
{
    return (ks_shape){2, {count, sizeof(ks_segment) / sizeof(double)}};
}

kerrspin_status ks_path_read(ks_h5 *h5, ks_path *path, kerrspin_error *error)
{
    ks_shape shape;
    KS_TRY(ks_h5_get_shape(h5, "segments", &shape, error));
    if (shape.size[0] < 1 || shape.size[0] > KS_MAX_SEGMENTS)
        return KS_REFUSE(error, "the dataset segments must have from 1 to %d rows",
                         KS_MAX_SEGMENTS);
    shape = segments_shape(shape.size[0]);
    double *values = calloc(ks_shape_count(shape), sizeof *values);
    *path = (ks_path){(int)shape.size[0], (ks_segment *)values};
    if (!values)
        return KS_NO_MEMORY(error);
    KS_TRY(ks_h5_get_array(h5, "segments", shape, values, error));
    for (size_t i = 0; i < ks_shape_count(shape); i++)
        if (!isfinite(values[i]))
            return KS_REFUSE(error, "segments holds NaN or infinity, at flat index %zu", i);
    for (const ks_segment *row = path->segments; row < path->segments + path->count; row++)
        if (!(row->u[0] < row->u[1]) || (row > path->segments && row->u[0] != row[-1].u[1]))
            return KS_REFUSE(error, "the segments must run end to end, in order of u");
    return KERRSPIN_OK;
}

void ks_path_write(ks_h5 *h5, const ks_path *path)
{
    ks_h5_put_array(h5, "segments", segments_shape((size_t)path->count), path->segments->u, "1");
}
