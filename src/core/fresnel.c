#include "core/fresnel.h"

#include <math.h>

/* Up to here the series loses three digits, and from here the fraction needs under 30 terms. */
static const double series_reach = 4;

double complex ks_fresnel_tail(double u)
{
    const double complex eighth = M_SQRT1_2 + I * M_SQRT1_2;
    if (u < series_reach) { /* of G' = i u G - 1 */
        double complex term = u, sum = 0;
        for (int n = 1; fabs(creal(term)) + fabs(cimag(term)) > 1e-14; n++) {
            sum += term;
            term = (I * creal(term) - cimag(term)) * (u * u / (2 * n + 1));
        }
        return sqrt(M_PI_2) * conj(eighth) * cexp(0.5 * I * u * u) - sum;
    }
    /* Laplace's continued fraction for Mills's ratio, as a numerator and a denominator. */
    const double complex x = u * eighth;
    double complex over = 1, under = x;
    for (int n = 6 + (int)(380 / (u * u)); n > 0; n--) {
        const double complex next = x * under + n * over;
        over = under;
        under = next;
    }
    return conj(eighth) * over / under;
}
