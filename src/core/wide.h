/* Vectors of four doubles, and loops that are compiled twice: for any processor, and for AVX2. The
 * caller of a WIDE function tests HAS_WIDE. */
#ifndef KS_WIDE_H
#define KS_WIDE_H

#include <stdbool.h>

typedef double four
    __attribute__((vector_size(4 * sizeof(double)), aligned(sizeof(double)), may_alias));

#define INLINE static inline __attribute__((always_inline))

#ifdef KERRSPIN_X86_KERNELS
#define WIDE __attribute__((target("avx2,fma"), flatten))
#define HAS_WIDE (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
#else
#define WIDE
#define HAS_WIDE false
#endif

#endif
