/* Eqs. (34) and (35) for a batch of voices. */
#include "teukolsky/kernel/vectors.h"
#include "waveform/projection.h"

void KERNEL_NAME(ks_project)(const ks_voice_batch *batch, int component,
                             const ks_harmonics *at_zero, ks_lanes parts[KS_VOICE_PARTS])
{
    const ks_harmonics *harmonics[2] = {at_zero + batch->voices->m, at_zero - batch->voices->m};
    const int end = batch->first_degree + batch->degrees;
    for (int lane = 0; lane < KS_BATCH; lane += VECTOR_LANES) {
        cvec sums[2] = {0};
        for (int j = batch->first_degree; j < end; j++) {
            ks_lanes *row = ks_batch_row(batch, component, j);
            const cvec value = {load(row[0] + lane), load(row[1] + lane)};
            sums[0] = c_fma_real(sums[0], value, splat(harmonics[0]->values[j]));
            sums[1] = c_fma_real(sums[1], value, splat((j % 2 ? -1 : 1) * harmonics[1]->values[j]));
        }
        sums[1].im = -sums[1].im;
        double signs[2][VECTOR_LANES];
#pragma GCC unroll 8
        for (int i = 0; i < VECTOR_LANES; i++) {
            const ks_voice voice = batch->voices[lane + i];
            signs[0][i] = (voice.sides & KS_VOICE) != 0;
            signs[1][i] = ((voice.sides & KS_MIRROR) != 0) * (1 - 2 * (voice.k & 1));
        }
#pragma GCC unroll 2
        for (ptrdiff_t side = 0; side < 2; side++) {
            const double complex turn = harmonics[side]->turn;
            const cvec whole = c_mul(c_scale(sums[side], load(signs[side])),
                                     (cvec){splat(creal(turn)), splat(cimag(turn))});
            store(parts[2 * side] + lane, whole.re);
            store(parts[2 * side + 1] + lane, whole.im);
        }
    }
}
