/* A table ready for interpolation. */
#ifndef KS_TABLE_H
#define KS_TABLE_H

#include "core/file.h"
#include "forcing/domain.h"
#include "orbit/geodesic.h"

typedef struct {
    ks_axis axis[3];
    ks_quad *coefficients[KS_SELF_FREQUENCY + 1]; /* from KS_F0 on; NULL where absent */
} ks_interpolant;

struct kerrspin_table {
    kerrspin_table_info info;
    ks_table_data header; /* without its arrays */
    ks_domain domain;
    /* The second is of another order. Its difference from the first measures their
     * error. */
    ks_interpolant interpolant[2];
    double flux_error; /* typical of its nodes */
    char path[KS_PATH_CHARS], identity[16], coverage[256];
};

kerrspin_status ks_table_from_data(const ks_table_data *data, const char *path, int order,
                                   kerrspin_table **table, kerrspin_error *error);

/* KERRSPIN_OUTSIDE_TABLE, with what the table covers, unless it holds the orbit. */
kerrspin_status ks_table_require(const kerrspin_table *table, kerrspin_elements elements,
                                 kerrspin_error *error);

kerrspin_status ks_table_require_spin(const kerrspin_table *table, double spin,
                                      kerrspin_error *error);

typedef struct {
    ks_axis_weights weights[3];
    double rates[3];
} ks_stencil;

/* One orbit's place in a table. Duals carry derivatives along the direction that the orbit's do. */
typedef struct {
    const ks_interpolant *interpolant;
    ks_stencil stencil, mirror; /* at e, and at -e */
    dual mirror_share;
    double gap;
    dual scale[3]; /* from what is interpolated to d(p, e, x)/dT */
    dual spin_scale;
    ks_rhythm rhythm;
} ks_place;

/* A solver must step a little past an edge to find it, so this accepts a thin rim around the table.
 * Returns false beyond that, or inside the separatrix. */
bool ks_table_locate(const kerrspin_table *table, bool coarse, const dual orbit[3],
                     ks_place *place);

/* One of KS_F0, KS_F1, KS_SELF_FORCE and KS_SELF_FREQUENCY; zeros if the table lacks it. */
void ks_place_evaluate(const ks_place *place, ks_array term, bool with_slope, dual result[3]);

/* The factors that take the weak-field scaling, the separatrix's pole and the zeros at e = 0 and
 * x = +-1 out of the forcing functions. */
void ks_forcing_scales(const dual orbit[3], dual pole, dual scale[3], dual *spin_scale);

#endif
