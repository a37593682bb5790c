/* Reads a result file, and draws it by its kind. */
#include "config/parse.h"
#include "plot/figures.h"
#include "plot/gnuplot.h"
#include "results/scan_file.h"
#include "results/writer.h"

#include <stdlib.h>
#include <string.h>

static kerrspin_status read_stored_config(ks_canvas *canvas, kerrspin_config *stored,
                                          kerrspin_error *error)
{
    const size_t size = (size_t)32 * KERRSPIN_MAX_SAMPLES;
    char *text = malloc(size); /* untouched pages cost nothing */
    if (!text)
        return KS_NO_MEMORY(error);
    const kerrspin_status status = ks_h5_get_text(&canvas->h5, "/", "config", text, size)
                                       ? ks_config_parse(stored, text, false, error)
                                       : KS_REFUSE(error, "has no attribute \"config\"");
    free(text);
    return status;
}

static kerrspin_status compose(ks_canvas *canvas, kerrspin_config *stored, kerrspin_error *error)
{
    int version;
    char kind[32];
    KS_TRY(ks_h5_require_format(&canvas->h5, KS_RESULT_FORMAT, KERRSPIN_RESULT_FORMAT_VERSION,
                                &version, error));
    KS_TRY(read_stored_config(canvas, stored, error));
    ks_h5_get_text(&canvas->h5, "/", "kind", kind, sizeof kind);
    if (strcmp(kind, "run") == 0)
        return ks_plot_run(canvas, error);
    if (strcmp(kind, "compare") == 0)
        return ks_plot_comparison(canvas, error);
    if (strcmp(kind, "scan") == 0)
        return ks_plot_scan(canvas, error);
    if (strcmp(kind, "waveform") == 0)
        return ks_plot_waveform(canvas, error);
    if (strcmp(kind, "fisher") == 0)
        return ks_plot_fisher(canvas, error);
    return KS_REFUSE(error, "holds a result of the unknown kind \"%s\"", kind);
}

kerrspin_status kerrspin_plot(const char *result, const char *figure,
                              const kerrspin_config *choices, kerrspin_error *error)
{
    kerrspin_config *stored;
    KS_TRY(kerrspin_config_read(NULL, &stored, error));
    ks_canvas canvas = {.stored = stored, .choices = choices, .figure = figure};
    kerrspin_status status = ks_result_open(&canvas.h5, result, error);
    if (status == KERRSPIN_OK) {
        if ((status = compose(&canvas, stored, error)) != KERRSPIN_OK)
            ks_prefix(error, "%s", result);
        ks_result_close(&canvas.h5);
    }
    ks_buffer_put(&canvas.script, "unset multiplot\n");
    if (status == KERRSPIN_OK)
        status = ks_gnuplot_draw(&canvas.script, figure, error);
    for (int i = 0; i < canvas.loaded_count; i++)
        free(canvas.loaded[i].values);
    ks_buffer_free(&canvas.script);
    ks_buffer_free(&canvas.command);
    kerrspin_config_free(stored);
    return status;
}
