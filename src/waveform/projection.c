#include "waveform/projection.h"

#include <stdlib.h>

void ks_bases_include(ks_harmonic_bases *bases, const ks_voice_batch *batch)
{
    const int last = batch->first_degree + batch->degrees - 1;
    bases->most_m = batch->voices->m > bases->most_m ? batch->voices->m : bases->most_m;
    bases->last_degree = last > bases->last_degree ? last : bases->last_degree;
}

kerrspin_status ks_bases_prepare(ks_harmonic_bases *bases, kerrspin_error *error)
{
    bases->last_degree = (int)fmax(fmax(bases->last_degree, bases->most_m), 2);
    if (!(bases->of = malloc((2 * (size_t)bases->most_m + 1) * sizeof *bases->of)))
        return KS_NO_MEMORY(error);
    for (int m = -bases->most_m; m <= bases->most_m; m++) {
        ks_basis *basis = &bases->of[bases->most_m + m];
        basis->end = 0; /* its rows are many, and need no clearing */
        ks_basis_prepare(basis, m, bases->last_degree);
    }
    return KERRSPIN_OK;
}

ks_harmonics *ks_harmonics_tabulate(const ks_harmonic_bases *bases, ks_direction direction)
{
    const ks_polar_node node = {.z = cos(direction.theta), .sin_theta = sin(direction.theta)};
    ks_harmonics *table = calloc(2 * (size_t)bases->most_m + 1, sizeof *table);
    for (int i = 0; i <= 2 * bases->most_m && table; i++) {
        const ks_basis *basis = &bases->of[i];
        double values[KS_MAX_DEGREE + 1][3];
        ks_basis_tabulate(basis, bases->last_degree, 1, &node, values);
        table[i].turn = direction.factor * cexp(I * (basis->m * direction.phi));
        for (int j = basis->first; j <= bases->last_degree; j++)
            table[i].values[j] = values[j - basis->first][0];
    }
    return table;
}
