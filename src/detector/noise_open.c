/* Chooses among the ways to make a noise curve. */
#include "detector/noise_sources.h"

#include <limits.h>
#include <stdlib.h>

static kerrspin_status from_arrays(const kerrspin_noise_options *options,
                                   const kerrspin_observer *observer, kerrspin_noise **noise,
                                   kerrspin_error *error)
{
    if (options->count > INT_MAX || !options->frequencies || !options->values)
        return KS_REFUSE(error, "a noise curve needs a name, or arrays of frequencies and values");
    ks_noise_rows curve = {"the noise curve", "element", options->count,
                           calloc(options->count + 1, sizeof *curve.rows), .given = options->kind};
    if (!curve.rows)
        return KS_NO_MEMORY(error);
    for (size_t i = 0; i < curve.count; i++)
        curve.rows[i] = (ks_noise_row){options->frequencies[i], options->values[i], (int)i};
    const kerrspin_status status = ks_noise_tabulate(&curve, observer, noise, error);
    if (status != KERRSPIN_OK)
        ks_prefix(error, "%s", curve.name);
    free(curve.rows);
    return status;
}

kerrspin_status kerrspin_noise_open(const kerrspin_noise_options *options,
                                    const kerrspin_observer *observer, kerrspin_noise **noise,
                                    kerrspin_error *error)
{
    *noise = NULL;
    kerrspin_noise_options chosen = KERRSPIN_NOISE_OPTIONS_INIT;
    if (options)
        KS_TRY(
            ks_struct_copy(&chosen, options, sizeof chosen, "KERRSPIN_NOISE_OPTIONS_INIT", error));
    const double years = chosen.foreground_years;
    if ((unsigned)chosen.kind > KERRSPIN_NOISE_CHARACTERISTIC_STRAIN)
        return KS_REFUSE(error, "%d is no kind of noise curve", (int)chosen.kind);
    if (chosen.name && ks_noise_is_published(chosen.name)) {
        if (chosen.kind > KERRSPIN_NOISE_PSD)
            return KS_REFUSE(
                error, "detector.noise_kind is for a curve of your own, and \"%s\" is built in",
                chosen.name);
        return ks_noise_published(
            chosen.name, years < 0 ? KERRSPIN_DEFAULT_FOREGROUND_YEARS : years, noise, error);
    }
    /* Configs that earlier releases recorded name the default beside any file. */
    static const char no_foreground[] = "detector.foreground_years is for a built-in curve; one of "
                                        "your own must hold its foreground already";
    if (years == KERRSPIN_DEFAULT_FOREGROUND_YEARS)
        ks_note(observer, "warning: %s", no_foreground);
    else if (!(years <= 0))
        return KS_REFUSE(error, "%s", no_foreground);
    return chosen.name ? ks_noise_read(chosen.name, chosen.kind, observer, noise, error)
                       : from_arrays(&chosen, observer, noise, error);
}
