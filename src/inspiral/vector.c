#include "inspiral/vector.h"

#include "inspiral/equations.h"

typedef double pair __attribute__((vector_size(16), aligned(sizeof(double)), may_alias));

enum {
    SHORT_PAIRS = (KS_ORBIT_SHIFT + 1) / 2,
    LONG_PAIRS = (KS_STATE_SIZE + 1) / 2
};

static pair *pairs_of(N_Vector vector)
{
    return (pair *)NV_DATA_S(vector);
}

/* Does the next statement for each i. It is unrolled, with one test of the length. In each
 * operation the result may be an operand. */
#define EACH_PAIR(vector)                                                                          \
    const bool is_long = NV_LENGTH_S(vector) > (sunindextype)2 * SHORT_PAIRS;                      \
    _Pragma("GCC unroll 7") for (int i = 0; i < LONG_PAIRS; i++) if (i < SHORT_PAIRS || is_long)

static void linear_sum(sunrealtype a, N_Vector x, sunrealtype b, N_Vector y, N_Vector z)
{
    const pair *one = pairs_of(x), *other = pairs_of(y);
    pair *sum = pairs_of(z);
    EACH_PAIR (z)
        sum[i] = a * one[i] + b * other[i];
}

static void scale(sunrealtype c, N_Vector x, N_Vector z)
{
    const pair *from = pairs_of(x);
    pair *to = pairs_of(z);
    EACH_PAIR (z)
        to[i] = c * from[i];
}

static void fill(sunrealtype c, N_Vector z)
{
    pair *to = pairs_of(z);
    EACH_PAIR (z)
        to[i] = (pair){c, c};
}

/* The mean leaves out the padding. */
static sunrealtype weighted_norm(N_Vector x, N_Vector w)
{
    const pair *values = pairs_of(x), *weights = pairs_of(w);
    pair sum = {0};
    EACH_PAIR (x)
        sum += values[i] * weights[i] * (values[i] * weights[i]);
    return sqrt((sum[0] + sum[1]) / (double)(NV_LENGTH_S(x) - 1));
}

static int linear_combination(int count, sunrealtype *c, N_Vector *X, N_Vector z)
{
    pair sum[LONG_PAIRS] = {{0}}, *to = pairs_of(z);
    for (int j = 0; j < count; j++) {
        const pair *term = pairs_of(X[j]);
        EACH_PAIR (z)
            sum[i] += c[j] * term[i];
    }
    EACH_PAIR (z)
        to[i] = sum[i];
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
    N_Vector vector = N_VNew_Serial(size + 1, context);
    if (!vector)
        return NULL;
    vector->ops->nvlinearsum = linear_sum;
    vector->ops->nvscale = scale;
    vector->ops->nvconst = fill;
    vector->ops->nvwrmsnorm = weighted_norm;
    vector->ops->nvlinearcombination = linear_combination;
    vector->ops->nvscaleaddmulti = scale_add_multi;
    vector->ops->nvscalevectorarray = scale_array;
    fill(0, vector);
    return vector;
}
