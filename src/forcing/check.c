/* A table's real error, from fresh solutions between its nodes. */
#include "core/parallel.h"
#include "forcing/edges.h"
#include "teukolsky/flux.h"

#include <pthread.h>
#include <stdlib.h>

enum {
    MOST_ORBITS = 100000
};

typedef struct {
    kerrspin_elements orbit;
    double f0[3], f1[3];
} sample;

typedef struct {
    const kerrspin_table *table;
    const kerrspin_check_options *options;
    const kerrspin_observer *observer;
    sample *samples;
    pthread_mutex_t lock;
    size_t done;
    double started;
} checker;

/* The additive recurrence on the root of x^(d + 1) = x + 1, which fills a cube of d dimensions
 * evenly (M. Roberts). */
static void fill_cube(const checker *run, size_t index, double fractions[4])
{
    const double root =
        run->table->layout == KS_SPIN_GRID ? 1.1673039782614187 : 1.2207440846057596;
    double step = 1;
    for (int d = 0; d < 4; d++) {
        step /= root;
        fractions[d] = fmod(0.5 + step * ((double)index + 1 + 1009.0 * run->options->seed), 1);
    }
}

/* Chooses an orbit, and interpolates there. One that is too near the separatrix moves outward. */
static kerrspin_status interpolate(const checker *run, size_t index, kerrspin_elements *at,
                                   kerrspin_forcing *splined, kerrspin_error *error)
{
    double fractions[4];
    fill_cube(run, index, fractions);
    const kerrspin_table *table = run->table;
    kerrspin_table *reduced;
    KS_TRY(kerrspin_table_at_spin(table,
                                  table->layout == KS_SPIN_GRID
                                      ? ks_chart_spin(&table->data.chart, fractions[3])
                                      : table->info.a,
                                  &reduced, error));
    const double least = run->options->min_gap, share = fractions[0];
    for (int step = 0; step < 100; step++) {
        fractions[0] = 0.01 * step + share * (1 - 0.01 * step);
        *at = ks_table_orbit(reduced, fractions, least);
        if (at->p - ks_separatrix(at->a, at->e, at->x) >= least)
            break;
    }
    const kerrspin_status status =
        kerrspin_table_evaluate(reduced, at->p, at->e, at->x, splined, error);
    kerrspin_table_free(reduced);
    return status;
}

static void measure(const kerrspin_flux *fresh, const kerrspin_forcing *splined, sample *result)
{
    const kerrspin_elements at = result->orbit;
    const double *f0 = fresh->forcing.geodesic, *f1 = fresh->forcing.spin;
    /* Rates of ln p, ln e and artanh x. The last two pass through zero, so they are judged against
     * a share of the first. */
    const double unit[3] = {at.p, at.e, 1 - at.x * at.x}, floor[3] = {1, 1, 0.01};
    const double from_e_squared[3] = {1, 0.5 / at.e, 1};
    for (int i = 0; i < 3; i++) {
        if (unit[i] == 0)
            continue;
        const double exact0 = f0[i] * from_e_squared[i], exact1 = f1[i] * from_e_squared[i];
        const double scale0 = fmax(fabs(exact0), floor[i] * unit[i] * fabs(f0[0]) / at.p);
        const double scale1 = fmax(fabs(exact1), scale0 / sqrt(at.p));
        result->f0[i] = fabs(splined->f0[i] - exact0) / scale0;
        result->f1[i] = fabs(splined->f1[i] - exact1) / scale1;
    }
}

static kerrspin_status check_orbit(void *context, size_t index, int thread, kerrspin_error *error)
{
    (void)thread;
    checker *run = context;
    kerrspin_flux fresh;
    kerrspin_forcing splined;
    KS_TRY(interpolate(run, index, &run->samples[index].orbit, &splined, error));
    const kerrspin_elements at = run->samples[index].orbit;
    const double leniency = run->table->layout == KS_GAP_GRID ? 1 : ks_leniency(at);
    const double tolerance = leniency * fmin(fmax(run->table->info.tolerance / 10, 1e-11), 1e-7);
    KS_TRY(ks_forcing_solve(at, &(kerrspin_flux_options){.tolerance = tolerance, .threads = 1},
                            &fresh, error));
    measure(&fresh, &splined, &run->samples[index]);

    pthread_mutex_lock(&run->lock);
    const size_t done = ++run->done, total = run->options->orbits;
    if (run->observer && run->observer->progress)
        run->observer->progress(run->observer->context, done, total,
                                (ks_now() - run->started) * (double)(total - done) / (double)done);
    pthread_mutex_unlock(&run->lock);
    return KERRSPIN_OK;
}

static void summarise(const checker *run, kerrspin_table_errors *errors)
{
    const double count = (double)run->options->orbits;
    double worst = -1;
    *errors = (kerrspin_table_errors){.orbits = run->options->orbits};
    for (const sample *s = run->samples; s < run->samples + errors->orbits; s++)
        for (int i = 0; i < 3; i++) {
            const double f1 = run->table->info.has_spin ? s->f1[i] : 0;
            errors->f0_worst[i] = fmax(errors->f0_worst[i], s->f0[i]);
            errors->f1_worst[i] = fmax(errors->f1_worst[i], f1);
            errors->f0_rms[i] = hypot(errors->f0_rms[i], s->f0[i] / sqrt(count));
            errors->f1_rms[i] = hypot(errors->f1_rms[i], f1 / sqrt(count));
            if (s->f0[i] > worst) {
                worst = s->f0[i];
                errors->worst_orbit = s->orbit;
            }
        }
}

kerrspin_status kerrspin_table_check(const kerrspin_table *table,
                                     const kerrspin_check_options *options,
                                     const kerrspin_observer *observer,
                                     kerrspin_table_errors *errors, kerrspin_error *error)
{
    if (options->orbits < 1 || options->orbits > MOST_ORBITS)
        return KS_REFUSE(error, "the number of orbits to check must be from 1 to %d", MOST_ORBITS);
    if (!(options->min_gap < table->info.gap[1]))
        return KS_REFUSE(error, "the least gap %g must be below the table's largest, %g",
                         options->min_gap, table->info.gap[1]);
    if (options->threads < 0 || options->threads > KERRSPIN_MAX_THREADS)
        return KS_REFUSE(error, "threads must be from 0 to %d", KERRSPIN_MAX_THREADS);
    checker run = {table,
                   options,
                   observer,
                   calloc(options->orbits, sizeof(sample)),
                   PTHREAD_MUTEX_INITIALIZER,
                   0,
                   ks_now()};
    if (!run.samples)
        return KS_NO_MEMORY(error);
    const kerrspin_status status =
        ks_parallel_for(options->orbits, options->threads, check_orbit, &run, error);
    if (status == KERRSPIN_OK)
        summarise(&run, errors);
    free(run.samples);
    return status;
}
