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
#define ks_radial_start KERNEL_NAME(ks_radial_start)
#define ks_radial_tabulate KERNEL_NAME(ks_radial_tabulate)
#define ks_panel_average KERNEL_NAME(ks_panel_average)

typedef struct {
    const ks_orbit_setup *setup;
    const ks_geodesic *geodesic;
    int l, m;
    vec n, k;
    rdual omega, lambda;
    double radial_precision, polar_precision;
    double slack; /* e-folds by which the bounds on aliasing and on the rank may be overstepped */
} batch;

/* Nodes on half of each orbit that keep aliasing below the precision. */
vec ks_count_radial_nodes(const batch *modes, vec precision);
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
 * constant factor Delta^2 exp(-2i Theta) at periapsis, and a constant phase. Without
 * `horizon`, the average that gives the amplitude there is left as 0. */
bool ks_radial_solve(const batch *modes, const ks_radial_grid *grid, const node_pair *weights,
                     bool horizon, radial_solution solutions[KS_BOUNDARIES]);

/* The same in two stages, for panels. Each start is at the turning point next to its boundary. */
bool ks_radial_start(const batch *modes, node_pair start[KS_BOUNDARIES], vec scale[KS_BOUNDARIES]);

/* Carries f to the other turning point, and leaves its values at the grid's nodes. */
bool ks_radial_tabulate(const batch *modes, int boundary, const ks_radial_grid *grid, node_pair *f,
                        node_pair *values);

/* One lane's amplitudes squared, without the factor 2 pi Delta / Upsilon_t that they share. */
typedef struct {
    dual power[KS_BOUNDARIES];
    double gross[KS_BOUNDARIES];
    bool resolved;
} panel_result;

/* The double average of one lane, with radial solutions interpolated in frequency. `allowed` is the
 * error that this may add to each power. */
kerrspin_status ks_panel_average(ks_workspace *workspace, const batch *modes,
                                 const polar_source *source, int lane, int nodes, double precision,
                                 const double allowed[KS_BOUNDARIES], panel_result *result);

/* K = (r^2 + a^2) omega - a m. */
INLINE rdual radial_wave(const batch *modes, double r)
{
    const double a = modes->geodesic->elements.a;
    return r_affine(modes->omega, r * r + a * a, -a * modes->m);
}

#endif
