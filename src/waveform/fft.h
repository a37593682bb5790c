/* The fast Fourier transform of Cooley and Tukey (1965), in SIMD lanes. GSL's takes several times
 * as long, and would be most of the time of a waveform or of a likelihood's set-up. */
#ifndef KS_FFT_H
#define KS_FFT_H

#include "core/error.h"

#include <complex.h>

enum {
    KS_LEAST_TRANSFORM = 6 /* as a power of 2 */
};

/* Threads can share it. It starts as zeros. */
typedef struct ks_fft {
    size_t size;
    void *tables; /* the kernel's; free them afterwards */
    /* In place, and without a factor in either direction. Returns false without memory. */
    bool (*transform)(const struct ks_fft *fft, bool backward, double complex *values);
} ks_fft;

/* Returns false without memory. */
typedef bool ks_fft_preparation(ks_fft *fft, size_t size);
ks_fft_preparation ks_fft_init_portable, ks_fft_init_avx2, ks_fft_init_avx512;

#endif
