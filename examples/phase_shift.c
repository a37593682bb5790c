/* cc phase_shift.c $(pkg-config --cflags --libs kerrspin) -o phase_shift */
#include <kerrspin/kerrspin.h>
#include <stdio.h>

int main(void)
{
    kerrspin_problem problem = kerrspin_problem_default(); /* M = 1e6, mu = 10 */
    problem.a = 0.9;
    problem.chi = 1;
    problem.p = 10;
    problem.e = 0.3;
    problem.x = 0.5;

    kerrspin_error error;
    kerrspin_catalog *catalog;
    const kerrspin_table *table;
    kerrspin_inspiral inspiral = {0};
    kerrspin_status status = kerrspin_catalog_open(NULL, NULL, &catalog, &error);
    if (status == KERRSPIN_OK)
        status = kerrspin_catalog_solve(catalog, &problem, true, &inspiral, &table, &error);

    if (status == KERRSPIN_OK) {
        const kerrspin_sample *end = &inspiral.reference.samples[inspiral.reference.count - 1];
        printf("after %.3f years the azimuthal phase has shifted by %.3f rad\n",
               end->t_seconds / KERRSPIN_YEAR_SECONDS, end->phase_shift[2]);
    } else {
        (void)fprintf(stderr, "%s\n", error.message);
    }
    kerrspin_inspiral_free(&inspiral);
    kerrspin_catalog_free(catalog);
    return status != KERRSPIN_OK;
}
