/* 3 by 3 matrices of dual numbers. */
#ifndef KS_MATRIX_H
#define KS_MATRIX_H

#include "core/dual.h"

typedef struct {
    dual at[3][3];
} ks_matrix;

/* Returns the determinant over the sum of the sizes of its six terms: a number in [-1, 1] that no
 * scaling of rows or columns changes, and that is near 0 when the inverse has lost its digits. */
double ks_matrix_invert(const ks_matrix *matrix, ks_matrix *inverse);

ks_matrix ks_matrix_product(const ks_matrix *left, const ks_matrix *right);
void ks_matrix_apply(const ks_matrix *matrix, const dual vector[3], dual result[3]);

#endif
