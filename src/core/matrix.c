#include "core/matrix.h"

double ks_matrix_invert(const ks_matrix *matrix, ks_matrix *inverse)
{
    dual cofactor[3][3];
    double term_sizes = 0;
    for (int i = 0; i < 3; i++) {
        const dual *below = matrix->at[(i + 1) % 3], *above = matrix->at[(i + 2) % 3];
        for (int j = 0; j < 3; j++) {
            const dual plus = dual_mul(below[(j + 1) % 3], above[(j + 2) % 3]);
            const dual minus = dual_mul(below[(j + 2) % 3], above[(j + 1) % 3]);
            cofactor[i][j] = dual_sub(plus, minus);
            if (i == 0)
                term_sizes += fabs(matrix->at[0][j].value) * (fabs(plus.value) + fabs(minus.value));
        }
    }
    const dual determinant = dual_dot(matrix->at[0], cofactor[0]);
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            inverse->at[j][i] = dual_div(cofactor[i][j], determinant);
    return term_sizes > 0 ? determinant.value / term_sizes : 0;
}

ks_matrix ks_matrix_product(const ks_matrix *left, const ks_matrix *right)
{
    ks_matrix product;
    for (int j = 0; j < 3; j++) {
        const dual column[3] = {right->at[0][j], right->at[1][j], right->at[2][j]};
        for (int i = 0; i < 3; i++)
            product.at[i][j] = dual_dot(left->at[i], column);
    }
    return product;
}

void ks_matrix_apply(const ks_matrix *matrix, const dual vector[3], dual result[3])
{
    for (int i = 0; i < 3; i++)
        result[i] = dual_dot(matrix->at[i], vector);
}
