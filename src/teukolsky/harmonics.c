#include "teukolsky/harmonics.h"

#include <stdlib.h>

static int lowest_degree(int m, int weight)
{
    return abs(m) > -weight ? abs(m) : -weight;
}

static double step_element(int j, int m, int weight)
{
    if (j <= lowest_degree(m, weight))
        return 0;
    return sqrt((double)(j * j - m * m) * (j * j - weight * weight) / (4 * j * j - 1)) / j;
}

static double mean_element(int j, int m, int weight)
{
    return j > 0 ? -(double)(m * weight) / (j * (j + 1)) : 0;
}

/* The lowest harmonic is this times sin^|m+s|(theta/2) cos^|m-s|(theta/2), in Goldberg's sign. */
static double lowest_norm(int m, int weight)
{
    const int j = lowest_degree(m, weight), chosen = abs(m + weight);
    double binomial = 1;
    for (int i = 1; i <= chosen; i++)
        binomial *= (double)(2 * j - chosen + i) / i;
    const double sign = (m > -weight ? m : weight) % 2 ? -1 : 1;
    return sign * sqrt((2 * j + 1) * binomial / (4 * M_PI));
}

/* <z> and <z^2> of eq. (18). */
static ks_coupling coupling(int j, int m)
{
    ks_coupling row = {.ladder = {1}};
    for (int s = 0; s < 3; s++) {
        row.mean[s] = mean_element(j, m, s - 2);
        row.step[s] = step_element(j, m, s - 2);
        row.inverse_step[s] = row.step[s] > 0 ? 1 / row.step[s] : 0;
    }
    if (j < 2)
        return row;
    row.ladder[1] = -sqrt((j + 2) * (j - 1));
    row.ladder[2] = -row.ladder[1] * sqrt(j * (j + 1));
    row.z[0] = row.mean[0];
    row.z[1] = step_element(j + 1, m, -2);
    row.z2[0] = row.step[0] * row.step[0] + row.z[0] * row.z[0] + row.z[1] * row.z[1];
    row.z2[1] = row.z[1] * (row.z[0] + mean_element(j + 1, m, -2));
    row.z2[2] = row.z[1] * step_element(j + 2, m, -2);
    return row;
}

void ks_basis_prepare(ks_basis *basis, int m, int last)
{
    if (basis->end == 0 || basis->m != m) {
        basis->m = m;
        basis->first = lowest_degree(m, -2);
        basis->end = abs(m);
        for (int s = 0; s < 3; s++)
            basis->lowest_norm[s] = lowest_norm(m, s - 2);
    }
    for (; basis->end <= last + 1; basis->end++)
        basis->row[basis->end] = coupling(basis->end, m);
}

static double integer_power(double base, int exponent)
{
    double power = 1;
    for (; exponent > 0; exponent /= 2) {
        if (exponent % 2)
            power *= base;
        base *= exponent > 1 ? base : 1;
    }
    return power;
}

static void tabulate_node(const ks_basis *basis, int last, int stride, const ks_polar_node *node,
                          double (*values)[3])
{
    /* The smaller half angle comes from sin(theta), to keep its digits near the poles. */
    const double z = node->z, larger = sqrt(0.5 * (1 + fabs(z)));
    const double smaller = 0.5 * node->sin_theta / larger;
    const double sine = z > 0 ? smaller : larger, cosine = z > 0 ? larger : smaller;
    double current[3], previous[3] = {0};
    for (int s = 0; s < 3; s++) {
        const int m = basis->m, weight = s - 2;
        current[s] = basis->lowest_norm[s] * integer_power(sine, abs(m + weight)) *
                     integer_power(cosine, abs(m - weight));
        for (int j = lowest_degree(m, weight); j < basis->first; j++) {
            const double next =
                (z - basis->row[j].mean[s]) * current[s] - basis->row[j].step[s] * previous[s];
            previous[s] = current[s];
            current[s] = next * basis->row[j + 1].inverse_step[s];
        }
    }
    for (int j = basis->first; j <= last; j++, values += stride) {
        const ks_coupling *row = &basis->row[j];
        for (int s = 0; s < 3; s++) {
            (*values)[s] = row->ladder[s] * current[s];
            const double next = (z - row->mean[s]) * current[s] - row->step[s] * previous[s];
            previous[s] = current[s];
            current[s] = next * row[1].inverse_step[s];
        }
    }
}

void ks_basis_tabulate(const ks_basis *basis, int last, int count, const ks_polar_node *nodes,
                       double (*values)[3])
{
    for (int i = 0; i < count; i++)
        tabulate_node(basis, last, count, &nodes[i], values + i);
}
