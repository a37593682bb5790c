/* The fast likelihood's inner loop, with a section's voices in the lanes. */
#include "detector/kernel/transfer.h"
#include "likelihood/score.h"

INLINE cvec load_complex(const ks_lanes *rows, int lane)
{
    return (cvec){load(rows[0] + lane), load(rows[1] + lane)};
}

INLINE vec widen(const float *values)
{
    float __attribute__((vector_size(KERNEL_LANES * sizeof(float)))) narrow;
    memcpy(&narrow, values, sizeof narrow);
    return __builtin_convertvector(narrow, vec);
}

/* h+ and hx at each of the span's nodes: eqs. (34) and (35), without the factors that the arms and
 * the lags hold. */
INLINE void project(const ks_section *section, int terms, const double *const harmonics[2],
                    int lane, cvec waves[KS_SPAN_NODES][2])
{
    vec parity;
    for (int i = 0; i < KERNEL_LANES; i++)
        parity[i] = (section->voices[lane + i].k + section->first) % 2 ? -1 : 1;
    for (int term = 0; term < terms; term++) {
        cvec own = {0}, mirrored = {0};
        for (int j = 0; j < section->count; j++) {
            const cvec value = load_complex(section->multipoles[term * section->count + j], lane);
            own = c_fma_real(own, value, splat(harmonics[0][section->first + j]));
            mirrored = c_fma_real(mirrored, value,
                                  splat((j % 2 ? -1 : 1) * harmonics[1][section->first + j]));
        }
        polarise(own, c_scale(mirrored, parity), waves[term]);
    }
}

INLINE void interpolate(const ks_section *section, int terms, cvec waves[KS_SPAN_NODES][2],
                        size_t index, const ks_node *node, const ks_pitch *pitch, int lane,
                        cvec wave[2])
{
    wave[0] = wave[1] = (cvec){0};
    for (int term = 0; term < terms; term++) {
        wave[0] = c_fma_real(wave[0], waves[term][0], splat(node->basis[term]));
        wave[1] = c_fma_real(wave[1], waves[term][1], splat(node->basis[term]));
    }
    if (!section->slopes)
        return;
#pragma GCC unroll 5
    for (int move = 0; move < KS_MOVES; move++) {
#pragma GCC unroll 2
        for (ptrdiff_t i = 0; i < 2; i++) {
            const cvec slope = {widen(section->slopes[index][move][2 * i] + lane),
                                widen(section->slopes[index][move][2 * i + 1] + lane)};
            wave[i] = c_fma_real(wave[i], slope, splat(pitch->moves[move]));
        }
    }
}

void KERNEL_NAME(ks_sum_section)(const ks_score *score, const ks_staff *staff,
                                 const ks_section *section, const ks_pitch *pitches,
                                 const double *const harmonics[2], double sums[3],
                                 ks_lanes (*changes)[4])
{
    vec overlap = {0}, power = {0}, unresolved = {0};
    for (int lane = 0; lane < KS_SECTION; lane += KERNEL_LANES) {
        vec labels[3];
        cvec waves[KS_SPAN_NODES][2];
        load_labels(section->voices + lane, labels);
        project(section, staff->terms, harmonics, lane, waves);
        for (size_t index = 0; index < ks_node_count(staff);) {
            cvec top[2] = {0};
            vec weight = {0};
            for (int g = 0; g < KS_GAUSS_POINTS; g++, index++) {
                const ks_node *node = &staff->nodes[index];
                const ks_pitch *pitch = &pitches[index];
                const ks_lanes *cell = (const ks_lanes *)section->cells[index];
                const delays at = delays_at(&pitch->arms, labels_dot(labels, node->frequency));
                const cvec turn = unit_phase(-labels_dot(labels, pitch->lag));
                const vec size = load(cell[KS_CELL_POWER] + lane);
                cvec wave[2];
                interpolate(section, staff->terms, waves, index, node, pitch, lane, wave);
#pragma GCC unroll 2
                for (ptrdiff_t c = 0; c < 2; c++) {
                    const cvec change = c_sub(c_mul(turn, hear(&pitch->arms, (int)c, &at, wave)),
                                              load_complex(cell + KS_CELL_REFERENCE + 2 * c, lane));
                    overlap += c_mul(load_complex(cell + KS_CELL_WEIGHT + 2 * c, lane), change).re;
                    power += size * c_norm(change);
                    top[c] = c_fma_real(top[c], change, splat(score->top[g]));
                    if (changes) {
                        store(changes[index][2 * c] + lane, change.re);
                        store(changes[index][2 * c + 1] + lane, change.im);
                    }
                }
                weight += size;
            }
            unresolved += weight * (c_norm(top[0]) + c_norm(top[1]));
        }
    }
    sums[0] += total(overlap);
    sums[1] += total(power);
    sums[2] += total(unresolved);
}
