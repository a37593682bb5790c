/* A table ready for interpolation. */
#ifndef KS_TABLE_H
#define KS_TABLE_H

#include "core/file.h"
#include "forcing/domain.h"
#include "forcing/scales.h"

#include <pthread.h>
#include <stdatomic.h>

typedef enum {
    KS_GAP_GRID,  /* at one a, in (gap, e, x) */
    KS_SPIN_GRID, /* over a range of a; it is evaluated through its slices */
    KS_SLICE,
    KS_PATH
} ks_layout;

/* The axes of a spin grid's splines. An inspiral hardly changes x, so that comes first. */
enum {
    KS_SLICE_X,
    KS_SLICE_RHO,
    KS_SLICE_E
};

/* The arrays over terms are from KS_F0 on, and NULL where a term is absent. */
typedef struct {
    ks_axis axis[3];
    ks_quad *coefficients[KS_SELF_FREQUENCY + 1];

    /* For reduction.c. */
    double *planes[KS_SELF_FREQUENCY + 1];          /* a spin grid's: [x][rho][a][e][3] */
    bool *part_ready[KS_SELF_FREQUENCY + 1];        /* its planes [x], or a slice's rows [x][rho] */
    atomic_bool *cell_ready[KS_SELF_FREQUENCY + 1]; /* a slice's, by their first row */
    double *spin_weights;                           /* a slice's */
} ks_interpolant;

/* Each table has two fits to its fluxes. The "rival" is of another order, and its difference from
 * the first measures their error. */
struct kerrspin_table {
    kerrspin_table_info info;
    ks_layout layout;
    atomic_int references;
    ks_table_data data; /* without the arrays that are not needed */
    ks_interpolant interpolant[2];

    ks_domain domain;  /* of a gap grid */
    double flux_error; /* typical of its nodes */

    ks_axis spin_axis[2];   /* of a spin grid */
    bool rough_rival;       /* its rival has much lower orders, and so errs more than it does */
    kerrspin_table *parent; /* a slice's spin grid, whose axes it shares */
    ks_slice slice;
    pthread_mutex_t reducing; /* guards `part_ready`, and a spin grid's scratch */
    ks_quad *scratch;

    char identity[16], coverage[256], path[];
};

/* Takes the arrays that it keeps out of `data`. */
kerrspin_status ks_table_from_data(ks_table_data *data, const char *path, int order,
                                   kerrspin_table **table, kerrspin_error *error);

/* Another reference, for kerrspin_table_free() to give up. */
kerrspin_table *ks_table_retain(const kerrspin_table *table);

#endif
