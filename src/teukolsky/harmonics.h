/* Spin-weighted spherical harmonics of one m: the basis of the spheroidal problem. */
#ifndef KS_HARMONICS_H
#define KS_HARMONICS_H

#include "teukolsky/grid.h"

enum {
    KS_MAX_DEGREE = 400
};

/* Matrix elements between Y_j and Y_j, Y_{j+1}, Y_{j+2}, and the three-term recurrence in j. */
typedef struct {
    double z[2], z2[3];
    double mean[3], step[3], inverse_step[3]; /* <z>_jj and <z>_{j-1,j} for weights -2, -1, 0 */
    double ladder[3]; /* from those weights' harmonics to Y, L_2 Y and L_1 L_2 Y at c = 0 */
} ks_coupling;

typedef struct {
    int m, first, end; /* row[j] is ready for j below `end`; the basis starts at `first` */
    double lowest_norm[3];
    ks_coupling row[KS_MAX_DEGREE + 2];
} ks_basis;

/* Makes the rows up to degree `last`, keeping those that are there if m is unchanged. */
void ks_basis_prepare(ks_basis *basis, int m, int last);

/* values[(j - first) * count + node] = {Y, L_2 Y, L_1 L_2 Y} for j up to `last`. */
void ks_basis_tabulate(const ks_basis *basis, int last, int count, const ks_polar_node *nodes,
                       double (*values)[3]);

#endif
