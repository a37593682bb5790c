#include "cli/worldline.h"

#include "cli/json.h"
#include "results/worldline_file.h"
#include "results/writer.h"

#include <math.h>
#include <stdlib.h>

static kerrspin_status print(invocation *call, const worldline_options *wanted,
                             const double *values)
{
    const size_t count = (size_t)wanted->samples;
    if (call->json) {
        json_open(NULL);
        if (wanted->file)
            json_text("file", wanted->file);
        json_open("worldline");
        for (size_t j = 0; j < KS_WORLDLINE_COLUMNS; j++)
            json_numbers(ks_worldline_column(j), count, values + j * count);
        json_close();
        json_close();
    } else if (wanted->file) {
        say("Wrote %s.\n", wanted->file);
    } else {
        ks_buffer rows = {0};
        char *text;
        ks_worldline_put_rows(&rows, count, values);
        KS_TRY(ks_buffer_finish(&rows, &text, &call->error));
        say("%s", text);
        free(text);
    }
    return KERRSPIN_OK;
}

static kerrspin_status sample(invocation *call, kerrspin_elements elements,
                              const worldline_options *wanted, double span, kerrspin_event *events,
                              double *values)
{
    const size_t count = (size_t)wanted->samples;
    for (size_t i = 0; i < count; i++)
        values[i] = span * (double)i / (double)(count - 1);
    KS_TRY(kerrspin_worldline_sample_from(elements, wanted->spin, wanted->phases, count, values,
                                          events, &call->error));
    size_t on_axis = 0;
    for (size_t i = 0; i < count; i++) {
        on_axis += isnan(events[i].body[3]) != 0;
        for (size_t j = 1; j < KS_WORLDLINE_COLUMNS; j++)
            values[j * count + i] = ((const double *)&events[i])[j - 1];
    }
    if (on_axis > 0)
        tell("warning: %zu sample(s) lie on the axis, where body_phi, u_phi and spin_phi have no "
             "value",
             on_axis);
    if (wanted->file) {
        ks_warn_of_misnamed_file(wanted->file, true, console());
        KS_TRY(ks_worldline_write(elements, wanted->spin, wanted->phases, count, values,
                                  wanted->file, &call->error));
    }
    return print(call, wanted, values);
}

kerrspin_status write_worldline(invocation *call, kerrspin_elements elements,
                                const kerrspin_orbit *orbit, const worldline_options *wanted)
{
    if (wanted->samples < 2 || wanted->samples > KERRSPIN_MAX_SAMPLES)
        return KS_REFUSE(&call->error, "--samples must be from 2 to %d", KERRSPIN_MAX_SAMPLES);
    const double span =
        isnan(wanted->mino_time) ? 6 * M_PI / orbit->mino_frequencies[0] : wanted->mino_time;
    kerrspin_event *events = calloc((size_t)wanted->samples, sizeof *events);
    double *values = calloc((size_t)wanted->samples * KS_WORLDLINE_COLUMNS, sizeof *values);
    const kerrspin_status status = events && values
                                       ? sample(call, elements, wanted, span, events, values)
                                       : KS_NO_MEMORY(&call->error);
    free(events);
    free(values);
    return status;
}
