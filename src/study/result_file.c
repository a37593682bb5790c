/* The files of runs and comparisons, as docs/results.md describes them. */
#include "core/csv.h"
#include "core/number.h"
#include "study/sheet.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    const char *name, *units;
    size_t offset;
    const char *const *components; /* three, or NULL for a single number */
} series;

static const char *const angles[3] = {"r", "z", "phi"}, *const elements[3] = {"p", "e", "x"};

#define SERIES(field, units, components)                                                           \
    {                                                                                              \
#field, units, offsetof(kerrspin_sample, field), components                                \
    }

static const series all_series[] = {
    SERIES(t_seconds, "s", NULL),
    SERIES(slow_time, "1", NULL),
    SERIES(p, "M", NULL),
    SERIES(e, "1", NULL),
    SERIES(x, "1", NULL),
    SERIES(separatrix, "M", NULL),
    SERIES(phase, "rad", angles),
    SERIES(frequency, "rad/s", angles),
    SERIES(phase_shift, "rad", angles),
    SERIES(phase_shift_at_frequency, "rad", angles),
    SERIES(harmonic_shift, "rad", NULL),
    SERIES(parameter_shift, "(M, 1, 1) per unit mass ratio", elements)};

enum {
    BODY_SERIES = 8, /* the spinning body has no shifts of its own */
    REFERENCE_SERIES = KS_COUNT(all_series)
};

static size_t width_of(const series *column)
{
    return column->components ? 3 : 1;
}

static const double *values_in(const kerrspin_sample *sample, const series *column)
{
    return (const double *)((const char *)sample + column->offset);
}

static void put_datasets(ks_sheet *sheet, const char *group, const kerrspin_track *track, int count)
{
    double *values = malloc((3 * track->count + 1) * sizeof *values);
    sheet->h5.failed |= !values;
    for (const series *column = all_series; column < all_series + count && values; column++) {
        const size_t width = width_of(column);
        for (size_t i = 0; i < track->count; i++)
            memcpy(values + i * width, values_in(&track->samples[i], column),
                   width * sizeof *values);
        char path[128];
        ks_format(path, sizeof path, "%s/%s", group, column->name);
        ks_h5_put_array(&sheet->h5, path,
                        (ks_shape){width > 1 ? 2 : 1, {track->count, width > 1 ? 3 : 0}}, values,
                        column->units);
    }
    free(values);
}

static void put_track(ks_sheet *sheet, const char *group, const kerrspin_track *track, int count)
{
    ks_sheet_put_text(sheet, group, "stop_reason", kerrspin_stop_name(track->stop));
    ks_sheet_put_text(sheet, group, "stop_message", track->stop_message);
    ks_sheet_put_numbers(sheet, group, "solver_steps", 1, &(double){(double)track->steps});
    if (track->count > 0 && !isnan(track->polar_crossing_slow_time)) {
        ks_sheet_put_numbers(sheet, group, "polar_crossing_slow_time", 1,
                             &track->polar_crossing_slow_time);
        ks_sheet_put_numbers(sheet, group, "polar_crossing_phase_z", 1,
                             &track->polar_crossing_phase_z);
    }
    if (!sheet->is_csv)
        put_datasets(sheet, group, track, count);
}

/* One CSV cell for each number: its name with `prefix`, or its units if that is NULL. */
static void put_headings(ks_buffer *out, const char *prefix, int count)
{
    for (const series *column = all_series; column < all_series + count; column++)
        for (size_t i = 0; i < width_of(column); i++) {
            ks_buffer_put(out, out->length > 0 && out->text[out->length - 1] == '\n' ? "" : ",");
            if (prefix)
                ks_buffer_print(out, "%s%s%s%s", prefix, column->name,
                                column->components ? "_" : "",
                                column->components ? column->components[i] : "");
            else
                ks_csv_put_text(out, column->units);
        }
}

static void put_cells(ks_buffer *out, const kerrspin_sample *sample, int count, bool first)
{
    for (const series *column = all_series; column < all_series + count; column++)
        for (size_t i = 0; i < width_of(column); i++, first = false) {
            ks_buffer_put(out, first ? "" : ",");
            ks_csv_put_number(out, values_in(sample, column)[i]);
        }
}

static kerrspin_status begin_result(ks_sheet *sheet, const char *path, const char *kind,
                                    const kerrspin_run *run, const kerrspin_config *config,
                                    kerrspin_error *error)
{
    const kerrspin_inspiral *inspiral = &run->inspiral;
    const kerrspin_table_info *table = kerrspin_table_describe(run->table);
    KS_TRY(ks_config_spare_inputs(config, path, error));
    KS_TRY(ks_file_spare_input(path, table->path, error));
    ks_sheet_begin(sheet, path, kind, config);
    ks_sheet_put_text(sheet, "/", "stop_reason", kerrspin_stop_name(inspiral->reference.stop));
    ks_sheet_put_text(sheet, "/", "terms", kerrspin_inspiral_terms(inspiral));
    ks_sheet_put_text(sheet, "/", "table", table->path);
    ks_sheet_put_text(sheet, "/", "table_identity", table->identity);
    ks_sheet_put_text(sheet, "/", "table_source", table->source);
    ks_sheet_put_numbers(sheet, "/", "p0", 1, &inspiral->p0);
    ks_sheet_put_numbers(sheet, "/", "phase_error", 3, inspiral->phase_error);
    ks_sheet_put_numbers(sheet, "/", "phase_shift_error", 3, inspiral->phase_shift_error);
    return KERRSPIN_OK;
}

static void put_run_rows(ks_buffer *out, const kerrspin_track *reference,
                         const kerrspin_track *body)
{
    ks_buffer_put(out, "# units");
    put_headings(out, NULL, REFERENCE_SERIES);
    put_headings(out, NULL, BODY_SERIES);
    ks_buffer_put(out, "\n");
    put_headings(out, "", REFERENCE_SERIES);
    put_headings(out, "spinning_", BODY_SERIES);
    ks_buffer_put(out, "\n");
    for (size_t i = 0; i < reference->count; i++) {
        const bool ended = i >= body->count || i + 1 == reference->count;
        put_cells(out, &reference->samples[i], REFERENCE_SERIES, true);
        put_cells(out, &body->samples[ended ? body->count - 1 : i], BODY_SERIES, false);
        ks_buffer_put(out, "\n");
    }
}

kerrspin_status kerrspin_run_write(const kerrspin_run *run, const kerrspin_config *config,
                                   const char *path, kerrspin_error *error)
{
    ks_sheet sheet;
    KS_TRY(begin_result(&sheet, path, "run", run, config, error));
    put_track(&sheet, "reference", &run->inspiral.reference, REFERENCE_SERIES);
    put_track(&sheet, "spinning", &run->inspiral.spinning, BODY_SERIES);
    if (sheet.is_csv)
        put_run_rows(&sheet.text, &run->inspiral.reference, &run->inspiral.spinning);
    return ks_sheet_save(&sheet, error);
}

static void put_comparison_rows(ks_buffer *out, const kerrspin_comparison *comparison)
{
    ks_buffer_put(out, "# units,");
    put_headings(out, NULL, REFERENCE_SERIES);
    ks_buffer_put(out, "\ngauge");
    put_headings(out, "", REFERENCE_SERIES);
    ks_buffer_put(out, "\n");
    for (kerrspin_gauge gauge = 0; gauge < KERRSPIN_GAUGE_COUNT; gauge++) {
        const kerrspin_track *track = &comparison->gauges[gauge].track;
        for (size_t i = 0; i < track->count; i++) {
            ks_buffer_put(out, kerrspin_gauge_name(gauge));
            put_cells(out, &track->samples[i], REFERENCE_SERIES, false);
            ks_buffer_put(out, "\n");
        }
    }
}

kerrspin_status kerrspin_comparison_write(const kerrspin_comparison *comparison,
                                          const kerrspin_config *config, const char *path,
                                          kerrspin_error *error)
{
    ks_sheet sheet;
    KS_TRY(begin_result(&sheet, path, "compare", &comparison->run, config, error));
    ks_sheet_put_numbers(&sheet, "/", "largest_difference", 1, &comparison->largest_difference);
    ks_sheet_put_numbers(&sheet, "/", "mass_ratios", 2, comparison->mass_ratios);
    for (kerrspin_gauge gauge = 0; gauge < KERRSPIN_GAUGE_COUNT; gauge++) {
        const kerrspin_gauge_run *result = &comparison->gauges[gauge];
        const char *name = kerrspin_gauge_name(gauge);
        put_track(&sheet, name, &result->track, REFERENCE_SERIES);
        ks_sheet_put_numbers(&sheet, name, "difference", 1, &result->difference);
        ks_sheet_put_numbers(&sheet, name, "finite_difference", 2, result->finite_difference);
        ks_sheet_put_numbers(&sheet, name, "finite_slow_time", 1, &result->finite_slow_time);
    }
    if (sheet.is_csv)
        put_comparison_rows(&sheet.text, comparison);
    return ks_sheet_save(&sheet, error);
}
