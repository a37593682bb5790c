#include "inspiral/vector.h"

#include "inspiral/equations.h"

/* In each operation the result may be one of the operands. */
static void linear_sum(sunrealtype a, N_Vector x, sunrealtype b, N_Vector y, N_Vector z)
{
    const double *one = NV_DATA_S(x), *other = NV_DATA_S(y);
    double *sum = NV_DATA_S(z);
    for (sunindextype i = NV_LENGTH_S(z); i-- > 0;)
        sum[i] = a * one[i] + b * other[i];
}

static void scale(sunrealtype c, N_Vector x, N_Vector z)
{
    const double *from = NV_DATA_S(x);
    double *to = NV_DATA_S(z);
    for (sunindextype i = NV_LENGTH_S(z); i-- > 0;)
        to[i] = c * from[i];
}

static sunrealtype weighted_norm(N_Vector x, N_Vector w)
{
    const double *values = NV_DATA_S(x), *weights = NV_DATA_S(w);
    double sum = 0;
    for (sunindextype i = NV_LENGTH_S(x); i-- > 0;)
        sum += values[i] * weights[i] * (values[i] * weights[i]);
    return sqrt(sum / (double)NV_LENGTH_S(x));
}

static int linear_combination(int count, sunrealtype *c, N_Vector *X, N_Vector z)
{
    const sunindextype size = NV_LENGTH_S(z);
    double sum[KS_STATE_SIZE] = {0};
    for (int j = 0; j < count; j++) {
        const double *term = NV_DATA_S(X[j]), factor = c[j];
#pragma GCC unroll 13
        for (int i = 0; i < KS_STATE_SIZE; i++)
            if (i < KS_ORBIT_SHIFT || size == KS_STATE_SIZE)
                sum[i] += factor * term[i];
    }
    for (sunindextype i = 0; i < size; i++)
        NV_DATA_S(z)[i] = sum[i];
    return 0;
}

static int scale_add_multi(int count, sunrealtype *a, N_Vector x, N_Vector *Y, N_Vector *Z)
{
    for (int j = 0; j < count; j++)
        linear_sum(a[j], x, 1, Y[j], Z[j]);
    return 0;
}

static int scale_array(int count, sunrealtype *c, N_Vector *X, N_Vector *Z)
{
    for (int j = 0; j < count; j++)
        scale(c[j], X[j], Z[j]);
    return 0;
}

N_Vector ks_vector_new(int size, SUNContext context)
{
    N_Vector vector = N_VNew_Serial(size, context);
    if (!vector)
        return NULL;
    vector->ops->nvlinearsum = linear_sum;
    vector->ops->nvscale = scale;
    vector->ops->nvwrmsnorm = weighted_norm;
    vector->ops->nvlinearcombination = linear_combination;
    vector->ops->nvscaleaddmulti = scale_add_multi;
    vector->ops->nvscalevectorarray = scale_array;
    return vector;
}
