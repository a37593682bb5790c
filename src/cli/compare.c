#include "cli/json.h"
#include "cli/report.h"
#include "core/file.h"

#include <math.h>

static const double unknown[3] = {NAN, NAN, NAN};

static void json_gauge(kerrspin_gauge gauge, const kerrspin_gauge_run *result)
{
    const kerrspin_track *track = &result->track;
    json_open(kerrspin_gauge_name(gauge));
    json_numbers("phase_shift", 3, result->complete ? ks_track_end(track)->phase_shift : unknown);
    json_numbers("parameter_shift", 3,
                 result->complete ? ks_track_end(track)->parameter_shift : unknown);
    json_flag("complete", result->complete);
    json_stop(track);
    json_number("slow_time", track->count ? ks_track_end(track)->slow_time : 0);
    json_number("difference", result->difference);
    json_numbers("finite_difference", 2, result->finite_difference);
    json_number("finite_slow_time", result->finite_slow_time);
    json_close();
}

static void print_json(const kerrspin_comparison *comparison, const char *file)
{
    json_open(NULL);
    json_stop(&comparison->run.inspiral.reference);
    json_open("gauges");
    for (kerrspin_gauge gauge = 0; gauge < KERRSPIN_GAUGE_COUNT; gauge++)
        json_gauge(gauge, &comparison->gauges[gauge]);
    json_close();
    json_number("largest_difference", comparison->largest_difference);
    json_numbers("mass_ratios", 2, comparison->mass_ratios);
    json_provenance(comparison->run.source, file);
    json_close();
}

static void print_moment(const kerrspin_comparison *comparison, size_t index)
{
    const double time = comparison->run.inspiral.reference.samples[index].slow_time;
    say("\nslow time %-10.6g %11s %11s %11s %15s %15s %15s\n", time, "dp/ds", "de/ds", "dx/ds",
        "shift r [rad]", "z", "phi");
    for (kerrspin_gauge gauge = 0; gauge < KERRSPIN_GAUGE_COUNT; gauge++) {
        const kerrspin_track *track = &comparison->gauges[gauge].track;
        say("  %-18s", kerrspin_gauge_name(gauge));
        if (index >= track->count || track->samples[index].slow_time != time) {
            say(" %11s\n", "stopped");
            continue;
        }
        const double *moved = track->samples[index].parameter_shift,
                     *shift = track->samples[index].phase_shift;
        say(" %11.5g %11.5g %11.5g %15.9f %15.9f %15.9f\n", moved[0], moved[1], moved[2], shift[0],
            shift[1], shift[2]);
    }
}

static void print_text(const kerrspin_comparison *comparison, const char *file)
{
    const kerrspin_track *shifted = &comparison->run.inspiral.reference;
    say_provenance(comparison->run.source);
    say("stop     %s: %s\n", kerrspin_stop_name(shifted->stop), shifted->stop_message);
    for (size_t third = shifted->count > 3 ? 1 : 3; third <= 3; third++)
        print_moment(comparison, (shifted->count - 1) * third / 3);
    say("\nFrom the shifted gauge, in rad:   linear   finite spin, mu/M = %-7.2g and %-7.2g\n%-20s "
        "%6s\n",
        comparison->mass_ratios[0], comparison->mass_ratios[1], "", "steps");
    for (kerrspin_gauge gauge = 0; gauge < KERRSPIN_GAUGE_COUNT; gauge++) {
        const kerrspin_gauge_run *result = &comparison->gauges[gauge];
        const double differences[3] = {result->difference, result->finite_difference[0],
                                       result->finite_difference[1]};
        const int widths[3] = {12, 29, 11};
        say("  %-18s %6ld", kerrspin_gauge_name(gauge), result->track.steps);
        for (int i = 0; i < 3; i++)
            if (isnan(differences[i]))
                say(" %*s", widths[i], "none");
            else
                say(" %*.1e", widths[i], differences[i]);
        say("\n");
    }
    say("\nThe largest difference between two gauges' phase shifts is %.1e rad.\n",
        comparison->largest_difference);
    if (file)
        say("Wrote %s.\n", file);
}

/* output/generic.h5 gives output/generic-compare.h5, so that the run's own result stays. */
kerrspin_status command_compare(invocation *call)
{
    const char *file = NULL;
    const option options[] = {OPTION_SET,
                              {"-o", "FILE",
                               "write the result here (default: output.file, with -compare added)",
                               OPTION_TEXT, &file, false},
                              OPTION_THREADS,
                              {0}};
    KS_TRY(parse_arguments(
        call,
        &(syntax){"compare FILE.cfg [--set KEY=VALUE]... [-o OUT.h5]",
                  "Evolves the same inspiral in all five gauges, and compares their phase shifts.",
                  options, "the config file", READS_CONFIG}));
    char path[KS_PATH_CHARS + 16];
    file = file ? file : beside_run(call->config, "compare", path);
    if (file)
        ks_warn_of_misnamed_file(file, true, console());
    kerrspin_comparison comparison;
    kerrspin_status status =
        kerrspin_comparison_solve(call->config, console(), &comparison, &call->error);
    if (status == KERRSPIN_OK && file)
        status = kerrspin_comparison_write(&comparison, call->config, file, &call->error);
    if (status == KERRSPIN_OK) {
        warn_if_cut_short("the run", &comparison.run.inspiral.reference);
        for (kerrspin_gauge gauge = 0; gauge < KERRSPIN_GAUGE_COUNT; gauge++)
            if (!comparison.gauges[gauge].complete)
                warn_if_cut_short("one gauge", &comparison.gauges[gauge].track);
        (call->json ? print_json : print_text)(&comparison, file);
    }
    kerrspin_comparison_free(&comparison);
    return status;
}
