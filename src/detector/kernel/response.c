/* From the voices of a strain to those of LISA's channels. */
#include "detector/kernel/transfer.h"

/* In rad/s: the step of the differences that give the response's derivatives in frequency. */
static const double frequency_step = 5e-5;

void KERNEL_NAME(ks_transfer)(const ks_arms *arms, size_t count, const double *omega,
                              double *answers)
{
    for (size_t first = 0; first < count; first += KERNEL_LANES) {
        const delays at = delays_at(arms, load(omega + first));
        for (int row = 0; row < 2 * arms->channels; row++) {
            const cvec value = answer(arms->c[row / 2][row % 2], &at);
            store(answers + (size_t)(2 * row) * count + first, value.re);
            store(answers + (size_t)(2 * row + 1) * count + first, value.im);
        }
    }
}

/* Adds whole channels, with their factor g. */
INLINE void add_channels(const ks_arms *arms, vec omega, const cvec wave[2], cvec channels[4])
{
    const delays at = delays_at(arms, omega);
    const vec g = -8 * at.arm.im * at.arm.im * at.arm.re;
    for (int channel = 0; channel < arms->channels; channel++)
        channels[channel] = c_fma_real(channels[channel], hear(arms, channel, &at, wave), g);
}

/* A tone changes over the minute that a channel remembers, eq. (49). */
INLINE void add_sweeping(const ks_arms *arms, vec omega, vec chirp, const cvec wave[2],
                         const cvec slope[2], cvec channels[4])
{
    const vec bend = chirp * (0.5 / (frequency_step * frequency_step));
    for (int side = -1; side <= 1; side++) {
        cvec share[2];
        for (int i = 0; i < 2; i++) {
            share[i] =
                c_fma_imaginary(side ? (cvec){0} : wave[i], wave[i], side ? bend : -2 * bend);
            share[i] = c_fma_imaginary(share[i], slope[i], splat(0.5 * side / frequency_step));
        }
        add_channels(arms, omega + side * frequency_step, share, channels);
    }
}

/* The real parts of two tones are h+ and hx of a voice and its mirror image. */
INLINE void store_pair(ks_voices *pair, int term, size_t first, cvec one, cvec other)
{
    const vec parts[KS_VOICE_PARTS] = {one.re + other.im, one.im - other.re, one.re - other.im,
                                       -one.im - other.re};
    for (int part = 0; part < KS_VOICE_PARTS; part++)
        store(ks_voices_row(pair, KS_AMPLITUDE, term, part) + first, 0.25 * parts[part]);
}

void KERNEL_NAME(ks_respond)(const ks_window_ends *ends, const ks_voices *voices, ks_voices *pairs)
{
    for (size_t first = 0; first < voices->count; first += KERNEL_LANES) {
        vec labels[3], omega[2];
        cvec amplitude[2][2], wave[2][2], slope[2], heard[2][4] = {0};
        load_labels(voices->voices + first, labels);
        load_amplitudes(voices, ends->basis, first, amplitude);
        for (int end = 0; end < 2; end++) {
            omega[end] = labels_dot(labels, ends->frequency[end]);
            polarise(amplitude[0][end], amplitude[1][end], wave[end]);
        }
        for (int i = 0; i < 2; i++)
            slope[i] = c_scale(c_sub(wave[1][i], wave[0][i]), splat(ends->sweep_rate));
        for (int end = 0; end < 2; end++)
            if (ends->sweep_rate != 0)
                add_sweeping(&ends->arms[end], omega[end], (omega[1] - omega[0]) * ends->sweep_rate,
                             wave[end], slope, heard[end]);
            else
                add_channels(&ends->arms[end], omega[end], wave[end], heard[end]);
        for (int c = 0; c < ends->arms->channels; c += 2) {
            store_pair(&pairs[c / 2], 0, first, c_add(heard[1][c], heard[0][c]),
                       c_add(heard[1][c + 1], heard[0][c + 1]));
            store_pair(&pairs[c / 2], 1, first, c_sub(heard[1][c], heard[0][c]),
                       c_sub(heard[1][c + 1], heard[0][c + 1]));
        }
    }
}
