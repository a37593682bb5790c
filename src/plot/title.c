/* A figure's title, which says what source it shows. */
#include "core/number.h"
#include "plot/canvas.h"
#include "plot/gnuplot.h"
#include "study/measure.h"

#include <math.h>
#include <string.h>

typedef struct {
    ks_key key, first, last; /* the keys from `first` to `last` may stand in its place */
    const char *before, *after;
} quantity;

static const quantity hole[] = {{KEY_M, KEY_M, KEY_M, "M = ", " M☉"},
                                {KEY_A, KEY_A, KEY_A, "spin a = ", ""},
                                {KEY_REDSHIFT, KEY_REDSHIFT, KEY_REDSHIFT, "z = ", ""}},
                      body[] = {{KEY_MU, KEY_MU, KEY_MU, "μ = ", " M☉"},
                                {KEY_CHI, KEY_CHI, KEY_CHI, "spin χ = ", ""}},
                      orbit[] = {{KEY_P, KEY_P, KEY_SLOW_TIME_TO_PLUNGE, "p = ", ""},
                                 {KEY_E, KEY_E, KEY_E, "e = ", ""},
                                 {KEY_X, KEY_X, KEY_Y, "x = ", ""},
                                 {KEY_YEARS_TO_PLUNGE, KEY_P, KEY_SLOW_TIME_TO_PLUNGE, "",
                                  " yr to plunge"}},
                      loudness[] = {{KEY_SNR, KEY_SNR, KEY_SNR, "SNR ", ""}};

/* NaN if it is not known, or if a scan varies it, for then the scan has a dataset of it. */
static double value_of(ks_canvas *canvas, const quantity *wanted)
{
    for (ks_key key = wanted->first; key <= wanted->last; key++)
        if (ks_h5_has(&canvas->h5, ks_key_about(key)->name))
            return NAN;
    if (ks_config_has(canvas->stored, wanted->key))
        return ks_config_number(canvas->stored, wanted->key);
    double value;
    if (wanted->key == KEY_MU && ks_h5_get_numbers(&canvas->h5, "/", "mu", 1, &value))
        return value;
    if (wanted->key == KEY_SNR && ks_h5_get_numbers(&canvas->h5, "/", "snr", 1, &value))
        return value < 10 ? round(10 * value) / 10 : round(value);
    return NAN;
}

static void append(char line[KS_LABEL_CHARS], const char *separator, const char *text)
{
    const size_t used = strlen(line);
    ks_format(line + used, KS_LABEL_CHARS - used, "%s%s", used ? separator : "", text);
}

static void describe(ks_canvas *canvas, const char *subject, const quantity *list, size_t count,
                     char line[KS_LABEL_CHARS])
{
    for (size_t i = 0, shown = 0; i < count; i++) {
        const double value = value_of(canvas, &list[i]);
        if (isnan(value))
            continue;
        char text[KS_LABEL_CHARS];
        ks_format(text, sizeof text, "%s%s%g%s", shown ? "" : subject, list[i].before, value,
                  list[i].after);
        append(line, shown++ ? ", " : ";  ", text);
    }
}

void ks_canvas_put_title(ks_canvas *canvas)
{
    char binary[KS_LABEL_CHARS] = "", run[KS_LABEL_CHARS] = "";
    describe(canvas, "black hole: ", hole, KS_COUNT(hole), binary);
    describe(canvas, "small body: ", body, KS_COUNT(body), binary);
    describe(canvas, "orbit: ", orbit, KS_COUNT(orbit), run);
    describe(canvas, "", loudness, KS_COUNT(loudness), run);
    if (ks_measure_of(canvas->stored).needs_table) {
        append(run, ";  ", "match: ");
        append(run, "",
               ks_gauge_words((kerrspin_gauge)ks_config_choice(canvas->stored, KEY_MATCH)));
    }
    const char *title = ks_canvas_chooser(canvas, KEY_PLOT_TITLE)->setting[KEY_PLOT_TITLE].text,
               *note = ks_canvas_chooser(canvas, KEY_PLOT_NOTE)->setting[KEY_PLOT_NOTE].text;
    const char *const lines[] = {title ? title : binary, title ? "" : run, note ? note : ""};
    ks_buffer_put(&canvas->script, "''");
    for (size_t i = 0, shown = 0; i < KS_COUNT(lines); i++)
        if (*lines[i]) {
            ks_buffer_put(&canvas->script, shown++ ? ".\"\\n\"." : ".");
            ks_gnuplot_put_text(&canvas->script, lines[i]);
        }
}
