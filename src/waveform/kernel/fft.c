/* The first step gives each lane its own samples, so that the butterflies need no shuffles. */
#include "waveform/fft.h"

#include "teukolsky/kernel/simd.h"

#include <stdlib.h>

typedef struct {
    cvec roots[KERNEL_LANES], *lane_twiddle;
    double (*twiddle)[2];
    int *reversed;
} fft_tables;

INLINE cvec turned(cvec f, const double twiddle[2])
{
    return c_mul(f, (cvec){splat(twiddle[0]), splat(twiddle[1])});
}

/* Decimation in frequency, two stages at a time; it leaves the rows in bit-reversed order. */
static void transform_rows(const fft_tables *tables, ptrdiff_t rows, cvec *work)
{
    ptrdiff_t length = rows;
    for (; length >= 4; length /= 4) {
        const ptrdiff_t quarter = length / 4, stride = rows / length;
        for (cvec *x = work; x < work + rows; x += length)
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
    for (cvec *x = work; length == 2 && x < work + rows; x += 2) {
        const cvec difference = c_sub(x[0], x[1]);
        x[0] = c_add(x[0], x[1]);
        x[1] = difference;
    }
}

/* The backward transform is the forward one with the real and imaginary parts swapped. */
static bool transform(const ks_fft *fft, bool backward, double complex *values)
{
    const fft_tables *tables = fft->tables;
    const ptrdiff_t rows = (ptrdiff_t)fft->size / KERNEL_LANES;
    double *re = (double *)values + backward, *im = (double *)values + !backward;
    cvec *work = aligned_alloc(sizeof(cvec), (size_t)rows * sizeof(cvec));
    if (!work)
        return false;
    for (ptrdiff_t k = 0; k < rows; k++) {
        cvec sum = {0};
#pragma GCC unroll 8
        for (ptrdiff_t s = 0; s < KERNEL_LANES; s++)
            sum = c_fma(sum, tables->roots[s],
                        (cvec){splat(re[2 * (k + s * rows)]), splat(im[2 * (k + s * rows)])});
        work[k] = c_mul(sum, tables->lane_twiddle[k]);
    }
    transform_rows(tables, rows, work);
    for (ptrdiff_t k = 0; k < rows; k++) {
        const cvec *row = &work[tables->reversed[k]];
#pragma GCC unroll 8
        for (ptrdiff_t lane = 0; lane < KERNEL_LANES; lane++) {
            re[2 * (k * KERNEL_LANES + lane)] = row->re[lane];
            im[2 * (k * KERNEL_LANES + lane)] = row->im[lane];
        }
    }
    free(work);
    return true;
}

bool KERNEL_NAME(ks_fft_init)(ks_fft *fft, size_t size)
{
    const size_t rows = size / KERNEL_LANES;
    fft_tables *tables =
        aligned_alloc(sizeof(vec), sizeof *tables + rows * (sizeof(cvec) + 3 * sizeof(double)));
    *fft = (ks_fft){size, tables, transform};
    if (!tables)
        return false;
    tables->lane_twiddle = (cvec *)(tables + 1);
    tables->twiddle = (double(*)[2])(tables->lane_twiddle + rows);
    tables->reversed = (int *)(tables->twiddle + rows);
    vec lanes;
    for (int lane = 0; lane < KERNEL_LANES; lane++)
        lanes[lane] = lane;
    for (int s = 0; s < KERNEL_LANES; s++)
        tables->roots[s] = unit_phase(lanes * (-2 * M_PI * s / KERNEL_LANES));
    for (size_t k = 0; k < rows; k++) {
        tables->lane_twiddle[k] = unit_phase(lanes * (-2 * M_PI * (double)k / (double)size));
        const cvec turn = unit_phase(splat(-2 * M_PI * (double)k / (double)rows));
        tables->twiddle[k][0] = turn.re[0];
        tables->twiddle[k][1] = turn.im[0];
        tables->reversed[k] = k ? tables->reversed[k / 2] / 2 + (int)(k % 2 * rows / 2) : 0;
    }
    return true;
}
