#include "cli/worldline.h"

#include "cli/json.h"
#include "core/csv.h"
#include "study/sheet.h"

#include <math.h>
#include <stdlib.h>

/* Mino time, then the members of kerrspin_event in their order. */
static const struct {
    const char *name, *units;
} columns[] = {{"mino_time", "1/M"}, {"t", "M"},          {"r", "M"},        {"z", "1"},
               {"phi", "rad"},       {"tau", "M"},        {"body_t", "M"},   {"body_r", "M"},
               {"body_z", "1"},      {"body_phi", "rad"}, {"body_tau", "M"}, {"psi", "rad"},
               {"u_t", "1"},         {"u_r", "1"},        {"u_z", "1/M"},    {"u_phi", "1/M"},
               {"spin_t", "M"},      {"spin_r", "M"},     {"spin_z", "1"},   {"spin_phi", "1"}};

enum {
    COLUMNS = KS_COUNT(columns)
};

_Static_assert(sizeof(kerrspin_event) == (COLUMNS - 1) * sizeof(double),
               "one column for each member");

static void put_rows(ks_buffer *out, size_t count, const double *values)
{
    for (size_t j = 0; j < COLUMNS; j++)
        ks_buffer_print(out, "%s%c", columns[j].name, j + 1 < COLUMNS ? ',' : '\n');
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < COLUMNS; j++) {
            ks_csv_put_number(out, values[j * count + i]);
            ks_buffer_put(out, j + 1 < COLUMNS ? "," : "\n");
        }
}

static kerrspin_status save(invocation *call, kerrspin_elements at,
                            const worldline_request *request, const double *values)
{
    const size_t count = (size_t)request->samples;
    const kerrspin_spin spin = request->spin;
    ks_sheet sheet;
    ks_sheet_begin(&sheet, request->file, "worldline", NULL);
    ks_sheet_put_numbers(&sheet, "/", "a_p_e_x", 4, (const double[4]){at.a, at.p, at.e, at.x});
    ks_sheet_put_numbers(&sheet, "/", "spin_parallel_perpendicular", 2,
                         (const double[2]){spin.parallel, spin.perpendicular});
    if (sheet.is_csv)
        put_rows(&sheet.text, count, values);
    for (size_t j = 0; j < COLUMNS && !sheet.is_csv; j++)
        ks_h5_put_array(&sheet.h5, columns[j].name, (ks_shape){1, {count}}, values + j * count,
                        columns[j].units);
    return ks_sheet_save(&sheet, &call->error);
}

static kerrspin_status print(invocation *call, const worldline_request *request,
                             const double *values)
{
    const size_t count = (size_t)request->samples;
    if (call->json) {
        json_open(NULL);
        if (request->file)
            json_text("file", request->file);
        json_open("worldline");
        for (size_t j = 0; j < COLUMNS; j++)
            json_numbers(columns[j].name, count, values + j * count);
        json_close();
        json_close();
    } else if (request->file) {
        say("Wrote %s.\n", request->file);
    } else {
        ks_buffer rows = {0};
        char *text;
        put_rows(&rows, count, values);
        KS_TRY(ks_buffer_finish(&rows, &text, &call->error));
        say("%s", text);
        free(text);
    }
    return KERRSPIN_OK;
}

static kerrspin_status sample(invocation *call, kerrspin_elements elements,
                              const worldline_request *request, double span, kerrspin_event *events,
                              double *values)
{
    const size_t count = (size_t)request->samples;
    for (size_t i = 0; i < count; i++)
        values[i] = span * (double)i / (double)(count - 1);
    KS_TRY(kerrspin_worldline_sample(elements, request->spin, count, values, events, &call->error));
    size_t on_axis = 0;
    for (size_t i = 0; i < count; i++) {
        on_axis += isnan(events[i].body[3]) != 0;
        for (size_t j = 1; j < COLUMNS; j++)
            values[j * count + i] = ((const double *)&events[i])[j - 1];
    }
    if (on_axis > 0)
        tell("warning: %zu sample(s) lie on the axis, where body_phi, u_phi and spin_phi have no "
             "value",
             on_axis);
    if (request->file)
        KS_TRY(save(call, elements, request, values));
    return print(call, request, values);
}

kerrspin_status write_worldline(invocation *call, kerrspin_elements elements,
                                const kerrspin_orbit *orbit, const worldline_request *request)
{
    if (request->samples < 2 || request->samples > KERRSPIN_MAX_SAMPLES)
        return KS_REFUSE(&call->error, "--samples must be from 2 to %d", KERRSPIN_MAX_SAMPLES);
    const double span =
        isnan(request->mino_time) ? 6 * M_PI / orbit->mino_frequencies[0] : request->mino_time;
    kerrspin_event *events = calloc((size_t)request->samples, sizeof *events);
    double *values = calloc((size_t)request->samples * COLUMNS, sizeof *values);
    const kerrspin_status status = events && values
                                       ? sample(call, elements, request, span, events, values)
                                       : KS_NO_MEMORY(&call->error);
    free(events);
    free(values);
    return status;
}
