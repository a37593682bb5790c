/* LISA's answer to tones, with one frequency in each lane. */
#ifndef KS_TRANSFER_H
#define KS_TRANSFER_H

#include "detector/arms.h"
#include "waveform/kernel/lanes.h"

/* What all channels and both polarisations share. */
typedef struct {
    vec omega;
    cvec arm, lead[3];
} delays;

INLINE delays delays_at(const ks_arms *arms, vec omega)
{
    delays at = {omega,
                 unit_phase(omega * arms->arm),
                 {unit_phase(omega * arms->lead[0]), unit_phase(omega * arms->lead[1])}};
    at.lead[2] = c_mul(at.lead[0], at.lead[1]);
    at.lead[2].im = -at.lead[2].im;
    return at;
}

INLINE cvec answer(const double c[3][4], const delays *at)
{
    cvec sum = {0};
#pragma GCC unroll 3
    for (int i = 0; i < 3; i++)
        sum = c_fma(
            sum, at->lead[i],
            (cvec){c[i][0] + c[i][2] * at->arm.re, c[i][1] * at->omega + c[i][3] * at->arm.im});
    return sum;
}

/* The tone in a reduced channel, from those in h+ and hx. */
INLINE cvec hear(const ks_arms *arms, int channel, const delays *at, const cvec wave[2])
{
    return c_fma(c_mul(answer(arms->c[channel][0], at), wave[0]), answer(arms->c[channel][1], at),
                 wave[1]);
}

/* h+ and hx are the real parts of these, times exp(-i phase). */
INLINE void polarise(cvec voice, cvec mirror_conjugate, cvec wave[2])
{
    wave[0] = c_add(voice, mirror_conjugate);
    wave[1] = c_times_i(c_sub(voice, mirror_conjugate));
}

#endif
