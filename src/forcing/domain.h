/* The map from (p, e, x) to a table's coordinates: ln(gap), and fractions of the ranges of e and x
 * at that gap. */
#ifndef KS_DOMAIN_H
#define KS_DOMAIN_H

#include "forcing/spline.h"
#include "forcing/table_data.h"

typedef struct {
    double a, log_gap[2], gap_offset;
    double e[2], x[2];            /* the widest ranges */
    double stretch[2], growth[2]; /* growth = exp(stretch) - 1 */
    bool fixed[3];                /* axes of one node */
    bool any_x;                   /* at a = 0 nothing depends on x */
    ks_axis gap_axis, e_axis, x_axis, unit_axis;
    ks_quad *bounds;     /* low and high e, low and high x, over gap_axis */
    ks_quad *separatrix; /* over e_axis and x_axis; faster than solving for it */
} ks_domain;

/* Free the domain whatever the status. */
kerrspin_status ks_domain_init(ks_domain *domain, const ks_table_data *data, kerrspin_error *error);
void ks_domain_free(ks_domain *domain);

dual ks_domain_separatrix(const ks_domain *domain, dual e, dual x);
void ks_domain_bounds(const ks_domain *domain, dual log_gap, dual bounds[4]);

/* The variable of an axis's splines, for its coordinate. */
dual ks_domain_stretch(const ks_domain *domain, int axis, dual coordinate);

/* An axis through the table's nodes, in that variable. */
kerrspin_status ks_domain_axis(const ks_domain *domain, const ks_table_data *data, int index,
                               int order, ks_axis *axis, kerrspin_error *error);

/* Returns false inside the separatrix. */
bool ks_domain_coordinates(const ks_domain *domain, const dual orbit[3], dual coordinates[3]);

/* The distance to the nearest edge, negative outside, and the axis that has it. */
double ks_domain_margin(const ks_domain *domain, const dual coordinates[3], int *axis);

/* False if an axis of one node rules the orbit out. */
bool ks_domain_admits(const ks_domain *domain, double e, double x);

void ks_domain_ranges(const ks_domain *domain, double gap, double e[2], double x[2]);

#endif
