/* The spectra of voices under a window's Gaussian, eq. (38). */
#ifndef KS_GAUSSIAN_H
#define KS_GAUSSIAN_H

#include "waveform/kernel/lanes.h"
#include "waveform/synthesis.h"

/* With alpha = 1/(2 variance) + i phase[2], and nu a bin's distance from the voice, the spectrum is
 * sqrt(pi/alpha) exp(-nu^2/(4 alpha)) (amplitude + slope i nu/(2 alpha)) / size. */
typedef struct {
    mask bin; /* the lowest; the rest of these begin there too */
    vec nu;
    cvec per_slope;          /* i/(2 alpha) */
    cvec value, ratio, bend; /* for a unit amplitude; the next bin's over it; and that ratio's */
} gaussian;

INLINE cvec c_exp(cvec f)
{
    return c_scale(unit_phase(f.im), vexp(f.re));
}

INLINE gaussian gaussian_of(const ks_window *window, double variance, int reach,
                            const vec labels[3])
{
    const int size = 1 << window->power;
    const double spacing = 2 * M_PI / size, rounder = 0x1.8p52;
    vec phase[3];
    for (int i = 0; i < 3; i++)
        phase[i] = labels_dot(labels, window->phase[i]);
    const vec shifted = phase[1] * (1 / spacing) + (rounder - reach);
    const vec nu = (shifted - rounder) * spacing - phase[1];
    const cvec inverse = c_inverse((cvec){splat(0.5 / variance), phase[2]});
    const vec root_re = vsqrt(0.5 * (vsqrt(c_norm(inverse)) + inverse.re));
    const cvec root =
        c_scale((cvec){root_re, 0.5 * inverse.im / root_re}, splat(sqrt(M_PI) / size));
    cvec exponent = c_scale(inverse, -0.25 * nu * nu);
    exponent.im -= phase[0];
    return (gaussian){(mask)shifted & (size - 1),
                      nu,
                      c_times_i(c_scale(inverse, splat(0.5))),
                      c_mul(root, c_exp(exponent)),
                      c_exp(c_scale(inverse, -0.25 * spacing * (2 * nu + spacing))),
                      c_exp(c_scale(inverse, splat(-0.5 * spacing * spacing)))};
}

INLINE void next_bin(gaussian *spectrum)
{
    spectrum->value = c_mul(spectrum->value, spectrum->ratio);
    spectrum->ratio = c_mul(spectrum->ratio, spectrum->bend);
}

/* Two complex numbers of one bin. */
typedef double bin __attribute__((vector_size(4 * sizeof(double)), aligned(sizeof(double))));

#endif
