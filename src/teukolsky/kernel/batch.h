/* The stages that solve one batch of modes, in the order in which they run. */
#ifndef KS_BATCH_H
#define KS_BATCH_H

#include "teukolsky/kernel.h"
#include "teukolsky/kernel/simd.h"

#define ks_count_radial_nodes KERNEL_NAME(ks_count_radial_nodes)
#define ks_count_polar_nodes KERNEL_NAME(ks_count_polar_nodes)
#define ks_spheroidal_window KERNEL_NAME(ks_spheroidal_window)
#define ks_spheroidal_solve KERNEL_NAME(ks_spheroidal_solve)
#define ks_polar_average KERNEL_NAME(ks_polar_average)
#define ks_radial_weights KERNEL_NAME(ks_radial_weights)
#define ks_radial_solve KERNEL_NAME(ks_radial_solve)

typedef struct {
    const ks_plan *plan;
    const ks_geodesic *geodesic;
    int l, m;
    vec n, k;
    rdual omega, lambda;
    double radial_precision, polar_precision;
} batch;

/* Nodes on half of each orbit that keep aliasing below the precision. */
int ks_count_radial_nodes(const batch *modes);
int ks_count_polar_nodes(const batch *modes);

typedef struct {
    int first, last; /* the degrees that take part */
    rdual coefficient[KS_MAX_DEGREE + 1];
} spheroidal;

/* Each returns false if it cannot reach the precision. The second sets the batch's lambda. */
bool ks_spheroidal_window(const batch *modes, spheroidal *harmonic);
bool ks_spheroidal_solve(batch *modes, const ks_basis *basis, spheroidal *harmonic);

/* The source after its polar average: polynomials in xi, and a few plain means. With < > the mean
 * over q_z including exp(i phi_z), the real families are
 *   TILT = z A + sin(theta) B,  MIXED = u_z B / i,  TWIST = z sin(theta) u_z S / i,  POLAR = u_z^2
 * S. */
enum {
    TILT,
    MIXED,
    TWIST,
    POLAR,
    FAMILIES
};

typedef struct {
    int rank;
    cdual moment[KS_MAX_RANK + 1][FAMILIES]; /* <family kernel[j]> */
    rdual mean_A, mean_mixed, mean_polar;
    vec mean_tilt, mean_z_mixed;
    vec loss; /* the square of the factor lost to cancellation */
} polar_source;

void ks_polar_average(const batch *modes, const spheroidal *harmonic, const ks_basis *basis,
                      const ks_polar_grid *grid, polar_source *source);

/* With R = exp(i Theta) y and Theta' = K/Delta, the double average is the sum over radial nodes of
 * value * y + slope * y'. */
typedef struct {
    cdual value, slope;
} node_pair;

void ks_radial_weights(const batch *modes, const polar_source *source, const ks_radial_grid *grid,
                       node_pair *weights);

typedef struct {
    node_pair periapsis; /* y and y' there, times `scale` */
    cdual average;       /* times `scale` */
    vec gross;           /* the average, had nothing cancelled */
    vec scale;           /* keeps the solution within the range of doubles; it may underflow */
} radial_solution;

/* solutions[b] is the one that meets its boundary condition at b. That of the horizon lacks the
 * constant factor Delta^2 exp(-2i Theta) at periapsis, and a constant phase. */
bool ks_radial_solve(const batch *modes, const ks_radial_grid *grid, const node_pair *weights,
                     radial_solution solutions[KS_BOUNDARIES]);

/* K = (r^2 + a^2) omega - a m. */
INLINE rdual radial_wave(const batch *modes, double r)
{
    const double a = modes->geodesic->elements.a;
    return r_affine(modes->omega, r * r + a * a, -a * modes->m);
}

#endif
