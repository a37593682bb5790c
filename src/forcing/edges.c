#include "forcing/edges.h"

/* An orbit on an edge is inside, in spite of rounding. */
static const double edge_slack = 1e-9;

double ks_path_band(double spin)
{
    return fmin(0.02 + 100 * fabs(spin), 1);
}

static double least_of(const double margins[3], int *axis)
{
    int nearest = 0;
    for (int d = 1; d < 3; d++)
        nearest = margins[d] >= margins[nearest] ? nearest : d;
    if (axis)
        *axis = nearest;
    return margins[nearest] + edge_slack;
}

double ks_table_margin(const kerrspin_table *table, const double orbit[3], double spin, int *axis)
{
    const dual point[3] = {{orbit[0], 0}, {orbit[1], 0}, {orbit[2], 0}};
    dual coordinates[3];
    ks_fraction stability[2];
    if (axis)
        *axis = 0;
    if (table->layout == KS_GAP_GRID)
        return ks_domain_admits(&table->domain, orbit[1], orbit[2]) &&
                       ks_domain_coordinates(&table->domain, point, coordinates)
                   ? ks_domain_margin(&table->domain, coordinates, axis)
                   : -1;
    if (table->layout == KS_SPIN_GRID || !ks_stability_solve(table->info.a, point, stability))
        return -1;
    if (table->layout == KS_SLICE)
        return ks_slice_coordinates(&table->slice, point, stability[KS_RHO], coordinates)
                   ? least_of((const double[3]){0.5 - fabs(coordinates[0].value - 0.5),
                                                1 - coordinates[1].value, 1},
                              axis)
                   : -1;
    /* A path of spherical or equatorial orbits knows nothing of their neighbours. */
    const double *centre = table->data.path.segments->series[0][0].centre;
    if ((centre[0] == 0 && orbit[1] != 0) ||
        (fabs(centre[1]) == 1 && table->info.a > 0 && orbit[2] != centre[1]))
        return -1;
    ks_path_place place;
    ks_path_locate(&table->data.path, table->info.a, point, stability[KS_POLE], &place);
    /* The spinning body may start a little above the reference's largest e. */
    const double band = ks_path_band(spin), top = KERRSPIN_MAX_E + 0.04 * (band - ks_path_band(0));
    return least_of(
        (const double[3]){fmin(band - place.overshoot, 1 - orbit[0] / KERRSPIN_MAX_P + spin * spin),
                          fmin(top - orbit[1], band - place.distance), 1},
        axis);
}

double kerrspin_table_margin(const kerrspin_table *table, double p, double e, double x)
{
    return e >= 0 && fabs(x) <= 1 ? ks_table_margin(table, (const double[3]){p, e, x}, 0, NULL)
                                  : -1;
}

static kerrspin_status require_one_spin(const kerrspin_table *table, kerrspin_error *error)
{
    if (table->layout == KS_SPIN_GRID)
        return KS_REFUSE(error, "the table %s covers a range of a: take it at one a first",
                         table->path);
    return KERRSPIN_OK;
}

kerrspin_status ks_table_require(const kerrspin_table *table, kerrspin_elements elements,
                                 double spin, kerrspin_error *error)
{
    KS_TRY(require_one_spin(table, error));
    if (elements.a == table->info.a && elements.e >= 0 && fabs(elements.x) <= 1 &&
        ks_table_margin(table, (const double[3]){elements.p, elements.e, elements.x}, spin, NULL) >
            0)
        return KERRSPIN_OK;
    if (spin == 0 || !(elements.e > KERRSPIN_MAX_E && elements.e < 1))
        KS_TRY(ks_elements_check(elements, error));
    return KS_FAIL(
        error, KERRSPIN_OUTSIDE_TABLE,
        "a = %.15g, p = %.10g (a gap of %.4g), e = %.10g, x = %.10g is outside the table "
        "%s, which covers %s; build one with `kerrspin table build FILE.cfg`, or use "
        "table = \"auto\"",
        elements.a, elements.p, elements.p - ks_separatrix(elements.a, elements.e, elements.x),
        elements.e, elements.x, table->path, table->coverage);
}

kerrspin_status ks_table_require_spin(const kerrspin_table *table, double spin,
                                      kerrspin_error *error)
{
    if (spin != 0 && !table->info.has_spin)
        return KS_REFUSE(error, "the table %s has no spin parts, so it can only run chi = 0",
                         table->path);
    return KERRSPIN_OK;
}

kerrspin_status kerrspin_table_p_range(const kerrspin_table *table, double e, double x, double p[2],
                                       kerrspin_error *error)
{
    KS_TRY(require_one_spin(table, error));
    KS_TRY(ks_shape_check(table->info.a, e, x, error));
    /* Steps through the gaps, a little past both ends, and then bisects at each end. */
    const int steps = 32, halvings = 32;
    const double separatrix = ks_separatrix(table->info.a, e, x), *gaps = table->info.gap;
    const double factor = fmax(pow(gaps[1] / gaps[0], 1.0 / steps), 1.1);
    for (int end = 0; end < 2; end++) {
        const double inward = end ? 1 / factor : factor;
        double inside = gaps[end];
        for (int i = 0; !(kerrspin_table_margin(table, separatrix + inside, e, x) > 0); i++) {
            if (i == steps && end == 0 &&
                table->layout == KS_PATH) /* it may hold the start alone */
                inside = gaps[1] / inward;
            else if (i > steps)
                return KS_FAIL(error, KERRSPIN_OUTSIDE_TABLE,
                               "the table %s, which covers %s, holds no orbit with e = %g, x = %g",
                               table->path, table->coverage, e, x);
            inside *= inward;
        }
        double outside = inside / inward;
        for (int i = 0; i < halvings; i++) {
            const double middle = sqrt(inside * outside);
            *(kerrspin_table_margin(table, separatrix + middle, e, x) > 0 ? &inside : &outside) =
                middle;
        }
        p[end] = separatrix + inside;
    }
    return KERRSPIN_OK;
}

/* The top of e at a gap depends on x, so this is the least over x. */
static double slice_top(const ks_chart *chart, double a, double gap)
{
    double least = KERRSPIN_MAX_E;
    for (int i = -4; i <= 4; i++) {
        double e = chart->e_top[0];
        for (int iteration = 0; iteration < 12; iteration++) {
            const dual orbit[3] = {{ks_separatrix(a, e, 0.25 * i) + gap, 0}, {e, 0}, {0.25 * i, 0}};
            ks_fraction stability[2];
            if (ks_stability_solve(a, orbit, stability))
                e = ks_chart_e_top(chart, stability[KS_RHO].value.value);
        }
        least = fmin(least, e);
    }
    return least;
}

void kerrspin_table_ranges(const kerrspin_table *table, double gap, double e[2], double x[2])
{
    const kerrspin_table_info *info = &table->info;
    if (table->layout == KS_GAP_GRID) {
        ks_domain_ranges(&table->domain, gap, e, x);
        return;
    }
    gap = fmin(fmax(gap, info->gap[0]), info->gap[1]);
    if (table->layout != KS_PATH) {
        e[0] = 0;
        e[1] = fmin(slice_top(&table->data.chart, info->a_range[0], gap),
                    slice_top(&table->data.chart, info->a_range[1], gap));
        x[0] = -1;
        x[1] = 1;
        return;
    }
    kerrspin_elements centre = {0};
    double fraction[3] = {0.5};
    for (int halving = 2; halving < 40; halving++) {
        centre = ks_table_orbit(table, fraction, 0);
        const bool above = centre.p - ks_separatrix(centre.a, centre.e, centre.x) > gap;
        fraction[0] += ldexp(above ? -1 : 1, -halving);
    }
    double widths[2];
    ks_path_widths(centre.a, ks_pole(centre), centre.e * centre.e, centre.x, widths);
    for (int end = 0; end < 2; end++) { /* each takes half of the band */
        const double reach = (end - 0.5) * ks_path_band(0);
        e[end] = fmin(sqrt(fmax(centre.e * centre.e + reach * widths[0], 0)), KERRSPIN_MAX_E);
        x[end] = fmin(fmax(centre.x + reach * widths[1], -1), 1);
    }
}

kerrspin_elements ks_table_orbit(const kerrspin_table *table, const double fractions[3],
                                 double least_gap)
{
    const kerrspin_table_info *info = &table->info;
    if (table->layout == KS_SLICE)
        return ks_slice_orbit(&table->slice, fractions);
    if (table->layout == KS_PATH) {
        const ks_path *path = &table->data.path;
        const double low = path->segments[0].u[0], high = path->segments[path->count - 1].u[1];
        return ks_path_orbit(path, info->a, low + fractions[0] * (high - low));
    }
    const double lowest = fmax(info->gap[0], least_gap);
    const double gap = lowest * pow(info->gap[1] / lowest, fractions[0]);
    double e[2], x[2];
    ks_domain_ranges(&table->domain, gap, e, x);
    kerrspin_elements orbit = {info->a, 0, e[0] + fractions[1] * (e[1] - e[0]),
                               table->domain.any_x ? 1 : x[0] + fractions[2] * (x[1] - x[0])};
    orbit.p = ks_separatrix(orbit.a, orbit.e, orbit.x) + gap;
    return orbit;
}
