/* Tones are spread with voices in the lanes. The transform has successive samples in the lanes, so
 * that its butterflies need no shuffles. */
#include "waveform/synthesis.h"

#include "waveform/kernel/lanes.h"

#include <stdlib.h>
#include <string.h>

enum {
    MOST_BINS = 80, /* that a tone covers, at any precision */
    ALIGNMENT = 64
};

/* A voice's share of a bin, and the conjugate of its mirror image's share of the opposite one. */
typedef double bin[KS_VOICE_PARTS];

typedef struct {
    cvec *lane_twiddle, *work;
    double (*twiddle)[2], *inverse_gaussian;
    int *reversed;
} transform_tables;

INLINE cvec c_exp(cvec f)
{
    double size[KERNEL_LANES];
    for (int lane = 0; lane < KERNEL_LANES; lane++)
        size[lane] = exp(f.re[lane]);
    return c_scale(unit_phase(f.im), load(size));
}

static transform_tables *make_tables(int power, double precision)
{
    const size_t size = (size_t)1 << power, rows = size / KERNEL_LANES;
    char *memory =
        aligned_alloc(ALIGNMENT, ALIGNMENT + 2 * rows * sizeof(cvec) + 3 * size * sizeof(double));
    if (!memory)
        return NULL;
    transform_tables *tables = (transform_tables *)memory;
    tables->lane_twiddle = (cvec *)(memory + ALIGNMENT);
    tables->work = tables->lane_twiddle + rows;
    tables->inverse_gaussian = (double *)(tables->work + rows);
    tables->twiddle = (double(*)[2])(tables->inverse_gaussian + size);
    tables->reversed = (int *)(tables->twiddle + rows);
    vec lanes;
    for (int lane = 0; lane < KERNEL_LANES; lane++)
        lanes[lane] = lane;
    for (size_t k = 0; k < rows; k++) {
        tables->lane_twiddle[k] = unit_phase(lanes * (-2 * M_PI * (double)k / (double)size));
        const cvec turn = unit_phase(splat(-2 * M_PI * (double)k / (double)rows));
        tables->twiddle[k][0] = turn.re[0];
        tables->twiddle[k][1] = turn.im[0];
        tables->reversed[k] = k ? tables->reversed[k / 2] / 2 + (int)(k % 2 * rows / 2) : 0;
    }
    for (int j = 0; j <= (ks_window_samples(power) + KS_WINDOW_SLACK) / 2; j++)
        tables->inverse_gaussian[j] = exp(0.5 * j * j / ks_gaussian_variance(power, precision));
    return tables;
}

typedef struct {
    const ks_voices *voices;
    const ks_window *window;
    double basis[2][KS_SPAN_NODES]; /* of the amplitudes at offset 0, and of their slopes */
    double variance;
    int reach; /* the bins to each side of a tone */
} spreader;

INLINE void spread(const spreader *plan, size_t first, bin *spectrum)
{
    const int size = 1 << plan->window->power;
    const double spacing = 2 * M_PI / size, rounder = 0x1.8p52;
    vec labels[3], phase[3];
    load_labels(plan->voices->voices + first, labels);
    for (int i = 0; i < 3; i++)
        phase[i] = labels_dot(labels, plan->window->phase[i]);
    /* With alpha = 1/(2 variance) + i phase[2] and nu a bin's distance from the tone, the spectrum
     * is sqrt(pi/alpha) exp(-nu^2/(4 alpha)) (amplitude + slope i nu/(2 alpha)) / size. */
    const vec shifted = phase[1] * (1 / spacing) + (rounder - plan->reach);
    const vec nu = (shifted - rounder) * spacing - phase[1];
    const cvec inverse = c_inverse((cvec){splat(0.5 / plan->variance), phase[2]});
    const vec root_re = vsqrt(0.5 * (vsqrt(c_norm(inverse)) + inverse.re));
    const cvec root =
        c_scale((cvec){root_re, 0.5 * inverse.im / root_re}, splat(sqrt(M_PI) / size));
    cvec exponent = c_scale(inverse, -0.25 * nu * nu);
    exponent.im -= phase[0];
    cvec gaussian = c_mul(root, c_exp(exponent));
    cvec ratio = c_exp(c_scale(inverse, -0.25 * spacing * (2 * nu + spacing)));
    const cvec bend = c_exp(c_scale(inverse, splat(-0.5 * spacing * spacing)));

    cvec amplitude[2][2], value[2], step[2];
    load_amplitudes(plan->voices, plan->basis, first, amplitude);
    for (int side = 0; side < 2; side++) {
        const cvec slope = c_mul(amplitude[side][1], c_times_i(c_scale(inverse, splat(0.5))));
        value[side] = c_fma_real(amplitude[side][0], slope, nu);
        step[side] = c_scale(slope, splat(spacing));
    }
    cvec shares[MOST_BINS][2];
    for (int b = 0; b <= 2 * plan->reach; b++) {
        for (int side = 0; side < 2; side++) {
            shares[b][side] = c_mul(gaussian, value[side]);
            value[side] = c_add(value[side], step[side]);
        }
        gaussian = c_mul(gaussian, ratio);
        ratio = c_mul(ratio, bend);
    }
    typedef double four __attribute__((vector_size(sizeof(bin))));
    for (int lane = 0; lane < KERNEL_LANES; lane++) {
        four *to = (four *)spectrum + (((mask)shifted)[lane] & (size - 1));
        for (int b = 0; b <= 2 * plan->reach; b++)
            to[b] += (four){shares[b][0].re[lane], shares[b][0].im[lane], shares[b][1].re[lane],
                            shares[b][1].im[lane]};
    }
}

/* Wraps the bins around, joins the mirror images, and takes the transform's first step, which gives
 * each lane its own samples. */
static void deal_out(bin *spectrum, int size, const transform_tables *tables)
{
    const int rows = size / KERNEL_LANES;
    for (int k = size + MOST_BINS - 1; k >= size; k--)
        for (int part = 0; part < KS_VOICE_PARTS; part++)
            spectrum[k - size][part] += spectrum[k][part];
    cvec roots[KERNEL_LANES];
    for (int s = 0; s < KERNEL_LANES; s++)
        for (int lane = 0; lane < KERNEL_LANES; lane++) {
            const double *root = tables->twiddle[s * lane % KERNEL_LANES * rows / KERNEL_LANES];
            roots[s].re[lane] = root[0];
            roots[s].im[lane] = root[1];
        }
    for (int k = 0; k < rows; k++) {
        cvec sum = {0};
#pragma GCC unroll 8
        for (int s = 0; s < KERNEL_LANES; s++) {
            const double *own = spectrum[k + s * rows],
                         *opposite = spectrum[(size - k - s * rows) & (size - 1)];
            sum = c_fma(sum, roots[s],
                        (cvec){splat(own[0] + opposite[2]), splat(own[1] - opposite[3])});
        }
        tables->work[k] = c_mul(sum, tables->lane_twiddle[k]);
    }
}

INLINE cvec turned(cvec f, const double twiddle[2])
{
    return c_mul(f, (cvec){splat(twiddle[0]), splat(twiddle[1])});
}

/* Decimation in frequency, two stages at a time; it leaves the rows in bit-reversed order. */
static void transform(const transform_tables *tables, ptrdiff_t rows)
{
    ptrdiff_t length = rows;
    for (; length >= 4; length /= 4) {
        const ptrdiff_t quarter = length / 4, stride = rows / length;
        for (cvec *x = tables->work; x < tables->work + rows; x += length)
            for (ptrdiff_t j = 0; j < quarter; j++) {
                const cvec even = c_add(x[j], x[j + 2 * quarter]),
                           odd = c_add(x[j + quarter], x[j + 3 * quarter]);
                const cvec first = c_sub(x[j], x[j + 2 * quarter]);
                const cvec second = c_times_i(c_sub(x[j + 3 * quarter], x[j + quarter]));
                x[j] = c_add(even, odd);
                x[j + quarter] = turned(c_sub(even, odd), tables->twiddle[2 * j * stride]);
                x[j + 2 * quarter] = turned(c_add(first, second), tables->twiddle[j * stride]);
                x[j + 3 * quarter] = turned(c_sub(first, second), tables->twiddle[3 * j * stride]);
            }
    }
    for (cvec *x = tables->work; length == 2 && x < tables->work + rows; x += 2) {
        const cvec difference = c_sub(x[0], x[1]);
        x[0] = c_add(x[0], x[1]);
        x[1] = difference;
    }
}

static void prepare(spreader *plan, double precision)
{
    const ks_window *window = plan->window;
    double ends[2][KS_SPAN_NODES];
    for (int end = 0; end < 2; end++)
        ks_voices_basis(plan->voices, window->progress[end], ends[end]);
    const int middle = window->count / 2;
    for (int c = 0; c < plan->voices->terms; c++) {
        plan->basis[1][c] = window->count > 1 ? (ends[1][c] - ends[0][c]) / (window->count - 1) : 0;
        plan->basis[0][c] = ends[0][c] + middle * plan->basis[1][c];
    }
    plan->variance = ks_gaussian_variance(window->power, precision);
    /* Dividing by the Gaussian magnifies what is cut off by 0.26 of the precision. A chirp widens
     * it. */
    const double widening = 1 + window->chirp * window->chirp;
    plan->reach = (int)(sqrt(2.52 * precision * widening / plan->variance) * (1 << window->power) /
                        (2 * M_PI));
    plan->reach = plan->reach < MOST_BINS / 2 ? plan->reach : MOST_BINS / 2 - 1;
}

bool KERNEL_NAME(ks_synthesise)(ks_synthesiser *synthesiser, const ks_voices *voices,
                                const ks_window *window, double *h_plus, double *h_cross)
{
    const int size = 1 << window->power;
    void **tables = &synthesiser->tables[window->power];
    if (!synthesiser->spectrum)
        synthesiser->spectrum =
            aligned_alloc(ALIGNMENT, ((1 << KS_MOST_TRANSFORM) + MOST_BINS) * sizeof(bin));
    if (!synthesiser->spectrum ||
        (!*tables && !(*tables = make_tables(window->power, synthesiser->precision))))
        return false;
    spreader plan = {voices, window, .reach = 0};
    prepare(&plan, synthesiser->precision);
    memset(synthesiser->spectrum, 0, (size_t)(size + MOST_BINS) * sizeof(bin));
    for (size_t first = 0; first < voices->count; first += KERNEL_LANES)
        spread(&plan, first, synthesiser->spectrum);

    const transform_tables *made = *tables;
    deal_out(synthesiser->spectrum, size, made);
    transform(made, size / KERNEL_LANES);
    for (int j = 0; j < window->count; j++) {
        const int offset = j - window->count / 2;
        const unsigned index = (unsigned)(offset + size) & (unsigned)(size - 1);
        const cvec *row = &made->work[made->reversed[index / KERNEL_LANES]];
        h_plus[j] = row->re[index % KERNEL_LANES] * made->inverse_gaussian[abs(offset)];
        h_cross[j] = -row->im[index % KERNEL_LANES] * made->inverse_gaussian[abs(offset)];
    }
    return true;
}
