/* Each voice is spread over its bins, with the voices in the lanes. */
#include "waveform/kernel/gaussian.h"

#include <stdlib.h>

typedef struct {
    const ks_voices *voices;
    const ks_window *window;
    double basis[2][KS_SPAN_NODES]; /* of the amplitudes at offset 0, and of their slopes */
    double variance;
    int reach;
} spreader;

/* A bin has a voice's share, and the conjugate of its mirror image's share of the opposite one. */
INLINE void spread(const spreader *run, size_t first, bin *spectrum)
{
    vec labels[3];
    load_labels(run->voices->voices + first, labels);
    gaussian shape = gaussian_of(run->window, run->variance, run->reach, labels);
    cvec value[2], step[2], shares[KS_MOST_BINS][2];
    load_amplitudes(run->voices, KS_AMPLITUDE, run->basis[0], first, value);
    load_amplitudes(run->voices, KS_AMPLITUDE, run->basis[1], first, step);
    for (int side = 0; side < 2; side++) {
        const cvec slope = c_mul(step[side], shape.per_slope);
        value[side] = c_fma_real(value[side], slope, shape.nu);
        step[side] = c_scale(slope, splat(2 * M_PI / (1 << run->window->power)));
    }
    for (int b = 0; b <= 2 * run->reach; b++, next_bin(&shape))
        for (int side = 0; side < 2; side++) {
            shares[b][side] = c_mul(shape.value, value[side]);
            value[side] = c_add(value[side], step[side]);
        }
    for (int lane = 0; lane < KERNEL_LANES; lane++) {
        bin *to = spectrum + shape.bin[lane];
        for (int b = 0; b <= 2 * run->reach; b++)
            to[b] += (bin){shares[b][0].re[lane], shares[b][0].im[lane], shares[b][1].re[lane],
                           shares[b][1].im[lane]};
    }
}

static void prepare(spreader *run, double precision)
{
    const ks_window *window = run->window;
    double ends[2][KS_SPAN_NODES];
    for (int end = 0; end < 2; end++)
        ks_voices_basis(run->voices, window->progress[end], ends[end]);
    const int middle = window->count / 2;
    for (int i = 0; i < run->voices->nodes; i++) {
        run->basis[1][i] = window->count > 1 ? (ends[1][i] - ends[0][i]) / (window->count - 1) : 0;
        run->basis[0][i] = ends[0][i] + middle * run->basis[1][i];
    }
    run->variance = ks_gaussian_variance(window->power, precision);
    run->reach = ks_gaussian_reach(precision, window->chirp);
}

bool KERNEL_NAME(ks_synthesise)(ks_synthesiser *synthesiser, const ks_voices *voices,
                                const ks_window *window, double *h_plus, double *h_cross)
{
    const int size = 1 << window->power, most = 1 << KS_MOST_TRANSFORM;
    const ks_window_tables *tables = ks_window_tables_of(&synthesiser->tables, window->power);
    if (!synthesiser->spectrum)
        synthesiser->spectrum =
            aligned_alloc(sizeof(bin), (size_t)(most + most / 2 + KS_MOST_BINS) * sizeof(bin));
    if (!synthesiser->spectrum || !tables)
        return false;
    bin *spectrum = synthesiser->spectrum;
    double complex *values = (double complex *)(spectrum + size + KS_MOST_BINS);
    spreader run = {voices, window, .reach = 0};
    prepare(&run, synthesiser->tables.precision);
    memset(spectrum, 0, (size_t)(size + KS_MOST_BINS) * sizeof(bin));
    for (size_t first = 0; first < voices->count; first += KERNEL_LANES)
        spread(&run, first, spectrum);
    for (int k = size + KS_MOST_BINS - 1; k >= size; k--)
        spectrum[k - size] += spectrum[k];
    for (int k = 0; k < size; k++) {
        const bin *own = &spectrum[k], *opposite = &spectrum[(size - k) & (size - 1)];
        values[k] = ks_complex((*own)[0] + (*opposite)[2], (*own)[1] - (*opposite)[3]);
    }
    if (!tables->fft.transform(&tables->fft, false, values))
        return false;
    for (int j = 0; j < window->count; j++) {
        const int offset = j - window->count / 2;
        const double complex value = values[(offset + size) & (size - 1)];
        h_plus[j] = creal(value) * tables->inverse_gaussian[abs(offset)];
        h_cross[j] = -cimag(value) * tables->inverse_gaussian[abs(offset)];
    }
    return true;
}
