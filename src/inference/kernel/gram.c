/* The products of each two signals, summed over voices and channels. */
#include "inference/inner_product.h"
#include "teukolsky/kernel/vectors.h"

enum {
    CACHED_BATCHES = 4 /* of a Fisher matrix's signals, in the first-level cache */
};

void KERNEL_NAME(ks_add_gram)(const ks_whitened *signals, double weight, size_t stride,
                              double *products)
{
    const size_t count = (size_t)signals->signals, rows = (size_t)signals->rows;
    const size_t step = count > 2 ? CACHED_BATCHES : signals->batches;
    for (size_t first = 0; first < signals->batches; first += step)
        for (size_t i = 0; i < count; i++)
            for (size_t j = i; j < count; j++) {
                vec sums[KS_BATCH / VECTOR_LANES] = {{0}};
                for (size_t b = first; b < first + step && b < signals->batches; b++)
                    for (size_t row = 0; row < rows; row++) {
                        const double *one = signals->values[(b * count + i) * rows + row],
                                     *other = signals->values[(b * count + j) * rows + row];
#pragma GCC unroll 8
                        for (size_t lane = 0; lane < KS_BATCH; lane += VECTOR_LANES)
                            sums[lane / VECTOR_LANES] += load(one + lane) * load(other + lane);
                    }
#pragma GCC unroll 8
                for (size_t k = 1; k < KS_COUNT(sums); k++)
                    sums[0] += sums[k];
                products[i * stride + j] += weight * total(sums[0]);
            }
}
