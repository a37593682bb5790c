#include "cli/cli.h"
#include "cli/json.h"
#include "core/number.h"
#include "core/text.h"

#include <math.h>
#include <string.h>

static void json_triples(const char *name, const kerrspin_triples *triples)
{
    json_open(name);
    json_numbers("geodesic", 3, triples->geodesic);
    json_numbers("spin", 3, triples->spin);
    json_close();
}

static void begin_json(const kerrspin_triples *infinity, const kerrspin_triples *horizon,
                       kerrspin_gauge gauge, size_t modes, double error)
{
    json_open(NULL);
    json_triples("infinity", infinity);
    json_triples("horizon", horizon);
    json_text("gauge", kerrspin_gauge_name(gauge));
    json_number("modes", (double)modes);
    json_number("error", error);
}

static void say_fluxes(const kerrspin_triples *infinity, const kerrspin_triples *horizon,
                       kerrspin_gauge gauge)
{
    say("Spin parts are d/ds in the %s gauge.\n\n", kerrspin_gauge_name(gauge));
    say("%-30s %18s %18s %18s\n", "losses, in (mu/M)^2", "E", "Lz", "K");
    say_row("  infinity", 3, infinity->geodesic);
    say_row("    spin part", 3, infinity->spin);
    say_row("  horizon", 3, horizon->geodesic);
    say_row("    spin part", 3, horizon->spin);
}

/* It leaves the JSON object open. */
static void print_sum(const invocation *call, const kerrspin_flux *flux, kerrspin_gauge gauge)
{
    if (call->json) {
        begin_json(&flux->infinity, &flux->horizon, gauge, flux->modes, flux->error);
        json_number("last_l", flux->last_l);
        json_triples("forcing", &flux->forcing);
        return;
    }
    say_fluxes(&flux->infinity, &flux->horizon, gauge);
    say("\n%-30s %18s %18s %18s\n", "d/dT, in the shifted gauge", "p", "e^2", "x");
    say_row("  f0", 3, flux->forcing.geodesic);
    say_row("  f1", 3, flux->forcing.spin);
    say("\n%zu modes, up to l = %d; estimated relative error %.1e.\n", flux->modes, flux->last_l,
        flux->error);
}

static void warn_if_above(double error, double tolerance)
{
    if (error > tolerance)
        tell("warning: the estimated error, %.1e, is above the tolerance", error);
}

static kerrspin_status report_sum(invocation *call, kerrspin_elements elements,
                                  const kerrspin_flux_options *options)
{
    kerrspin_flux flux;
    KS_TRY(kerrspin_flux_solve(elements, options, &flux, &call->error));
    warn_if_above(flux.error, options->tolerance);
    print_sum(call, &flux, options->gauge);
    if (call->json)
        json_close();
    return KERRSPIN_OK;
}

static bool parse_whole_numbers(const char *text, const char *separator, int count, int *numbers)
{
    char copy[128], *rest = copy;
    bool valid = ks_format(copy, sizeof copy, "%s", text) < sizeof copy;
    for (int i = 0; i < count && valid; i++) {
        char *word = strsep(&rest, separator);
        double value = 0;
        valid = word && ks_number_parse(ks_text_trim(word), &value) && fabs(value) < 1e9 &&
                value == floor(value);
        numbers[i] = valid ? (int)value : 0;
    }
    return valid && !rest;
}

static void json_parts(const char *name, const double parts[3][2])
{
    json_open(name);
    for (int i = 0; i < 2; i++)
        json_numbers(i ? "imaginary" : "real", 3,
                     (const double[3]){parts[0][i], parts[1][i], parts[2][i]});
    json_close();
}

static void print_resonance(const invocation *call, const kerrspin_resonant_flux *found)
{
    if (!call->json) {
        say("\nThe resonance is at p = %.12g. Its losses are mean + 2 first cos q.\n\n", found->p);
        say("%-30s %18s %18s %18s\n", "infinity and horizon", "E", "Lz", "K");
        say_row("  mean", 3, found->mean);
        say_row("  first", 3, found->first);
        say("\nThe first harmonic took %zu modes, up to l = %d; estimated relative error %.1e.\n",
            found->modes, found->last_l, found->error);
        return;
    }
    json_number("p", found->p);
    json_open("resonant");
    json_numbers("mean", 3, found->mean);
    json_numbers("first", 3, found->first);
    json_parts("first_infinity", found->first_infinity);
    json_parts("first_horizon", found->first_horizon);
    json_number("modes", (double)found->modes);
    json_number("last_l", found->last_l);
    json_number("error", found->error);
    json_close();
    json_close();
}

static kerrspin_status report_resonance(invocation *call, kerrspin_elements at,
                                        const kerrspin_flux_options *options, const char *text)
{
    int ratio[2];
    kerrspin_resonant_flux found;
    if (!parse_whole_numbers(text, ":", 2, ratio))
        return KS_REFUSE(&call->error, "--resonance %.60s must be Omega_r : Omega_z, as in 2:3",
                         text);
    KS_TRY(kerrspin_resonant_flux_solve(at.a, at.e, at.x, ratio, options, &found, &call->error));
    warn_if_above(found.error, options->tolerance);
    print_sum(call, &found.flux, options->gauge);
    print_resonance(call, &found);
    return KERRSPIN_OK;
}

static kerrspin_status report_mode(invocation *call, kerrspin_elements elements,
                                   kerrspin_gauge gauge, const char *text)
{
    int of[4];
    kerrspin_mode mode;
    if (!parse_whole_numbers(text, ",", 4, of))
        return KS_REFUSE(&call->error, "--mode %.60s must be four whole numbers l,m,n,k", text);
    const kerrspin_mode_index index = {of[0], of[1], of[2], of[3]};
    KS_TRY(kerrspin_modes_solve(elements, gauge, 0, 1, &index, &mode, &call->error));
    if (mode.error > 1e-6)
        tell("warning: this mode is so faint that rounding errors may reach %.0e of its amplitudes",
             mode.error);
    if (!call->json) {
        say_fluxes(&mode.infinity, &mode.horizon, gauge);
        say("\n");
        say_row("omega, and its spin part", 2, mode.omega);
        say_row("amplitude at infinity (re, im)", 2, mode.amplitude_infinity[0]);
        say_row("  spin part", 2, mode.amplitude_infinity[1]);
        say_row("amplitude at the horizon", 2, mode.amplitude_horizon[0]);
        say_row("  spin part", 2, mode.amplitude_horizon[1]);
        return KERRSPIN_OK;
    }
    begin_json(&mode.infinity, &mode.horizon, gauge, 1, mode.error);
    for (int order = 0; order < 2; order++) {
        json_number(order ? "omega_spin" : "omega", mode.omega[order]);
        json_number(order ? "lambda_spin" : "lambda", mode.lambda[order]);
        json_number(order ? "alpha_spin" : "alpha", mode.alpha[order]);
        json_open(order ? "amplitude_spin" : "amplitude");
        json_numbers("infinity", 2, mode.amplitude_infinity[order]);
        json_numbers("horizon", 2, mode.amplitude_horizon[order]);
        json_close();
    }
    json_close();
    return KERRSPIN_OK;
}

kerrspin_status command_flux(invocation *call)
{
    kerrspin_elements elements = {NAN, NAN, NAN, NAN};
    kerrspin_flux_options chosen = {.tolerance = NAN};
    const char *gauge = "shifted", *mode = NULL, *resonance = NULL;
    const option options[] = {
        ORBIT_OPTIONS(elements.a, elements.p, elements.e, elements.x, false),
        {"--tol", "T",
         "relative tolerance of the sums, 1e-12 to 0.01 (default 1e-8; 1e-4 for a resonance)",
         OPTION_NUMBER, &chosen.tolerance, false},
        {"--gauge", "G", "shifted (default), constants, turning_points, frequencies or actions",
         OPTION_TEXT, &gauge, false},
        {"--mode", "l,m,n,k", "one mode at full precision, without its mirror image", OPTION_TEXT,
         &mode, false},
        {"--resonance", "R:Z", "instead of p: the orbit with this Omega_r : Omega_z, such as 2:3",
         OPTION_TEXT, &resonance, false},
        {"--max-l", "L", "solve no l above this, and extrapolate the rest", OPTION_INTEGER,
         &chosen.max_l, false},
        {"--threads", "N", "threads to use (default: every core)", OPTION_INTEGER, &chosen.threads,
         false},
        {0}};
    KS_TRY(parse_arguments(
        call, &(syntax){"flux --a A --p P --e E --x X [--tol T] [--gauge G] [--mode l,m,n,k]",
                        "Solves the Teukolsky equation for the fluxes of E, Lz and K and their "
                        "parts linear in the\n"
                        "secondary's spin.",
                        options, NULL, READS_NOTHING}));
    KS_TRY(kerrspin_gauge_parse(gauge, &chosen.gauge, &call->error));
    if (resonance && (mode || !isnan(elements.p)))
        return KS_REFUSE(&call->error,
                         "--resonance solves for p and sums every mode, so leave out %s",
                         mode ? "--mode" : "--p");
    const char *missing = isnan(elements.p) && !resonance ? "--p"
                          : isnan(elements.e)             ? "--e"
                                                          : "--x";
    if (isnan((resonance ? 0 : elements.p) + elements.e + elements.x))
        return KS_REFUSE(&call->error, "%s is missing; see `kerrspin flux --help`", missing);
    if (isnan(chosen.tolerance))
        chosen.tolerance = resonance ? KERRSPIN_DEFAULT_RESONANT_TOLERANCE : 1e-8;
    if (chosen.tolerance == 0)
        return KS_REFUSE(&call->error, "--tol must be from %g to %g", KERRSPIN_MIN_TOLERANCE,
                         KERRSPIN_MAX_TOLERANCE);
    if (resonance)
        return report_resonance(call, elements, &chosen, resonance);
    return mode ? report_mode(call, elements, chosen.gauge, mode)
                : report_sum(call, elements, &chosen);
}
