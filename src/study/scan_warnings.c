#include "study/scan_warnings.h"

#include "inspiral/warnings.h"

#include <string.h>

void ks_scan_warn_of_short_reach(const kerrspin_scan *scan)
{
    const size_t points = scan->scanner.points.count;
    size_t count = 0;
    double years[2] = {INFINITY, 0};
    for (const ks_remarks *at = scan->remarks; at < scan->remarks + points; at++)
        if (at->falls_short) {
            count++;
            years[0] = fmin(years[0], at->reach_years);
            years[1] = fmax(years[1], at->reach_years);
        }
    if (count > 0)
        ks_note(
            &scan->observer,
            "warning: %zu of %zu points cannot finish: from %.2g to %.2g years back%s they pass "
            "e = %g or p = %g, so they end at the table's edge; give them an earlier stop",
            count, points, years[0], years[1],
            strcmp(scan->scanner.measure.name, "inspiral") == 0 ? " (the column reach_years)" : "",
            KERRSPIN_MAX_E, KERRSPIN_MAX_P);
}

static void warn_of_outcomes(const kerrspin_scan *scan)
{
    const kerrspin_scan_summary *summary = &scan->info.summary;
    if (summary->failed > 0 && summary->failed < summary->points)
        ks_note(
            &scan->observer,
            "warning: %zu of %zu points failed, and the column \"error\" says why; the first: %s",
            summary->failed, summary->points, summary->first_failure);
    if (summary->left_table > 0)
        ks_note(&scan->observer,
                "warning: %zu of %zu points stopped at the table's edge, short of their stop",
                summary->left_table, summary->points);
}

void ks_scan_warn(const kerrspin_scan *scan)
{
    const size_t points = scan->scanner.points.count;
    size_t large = 0, unheard = 0, strays = 0, rough = 0, strong = 0;
    for (size_t i = 0; i < points; i++) {
        large += scan->remarks[i].large_error;
        unheard += scan->remarks[i].partly_unheard;
        strays += scan->remarks[i].match_strays;
        rough += scan->remarks[i].rough_jump;
        strong += scan->remarks[i].strong_force;
    }
    if (strong > 0)
        ks_note(&scan->observer,
                "warning: at %zu of %zu points a force is too strong for the linear force_shift to "
                "hold "
                "to the end of the run",
                strong, points);
    if (rough > 0)
        ks_note(
            &scan->observer,
            "warning: at %zu of %zu points a resonance is crossed too slowly or is too strong for "
            "the formula of its jump, so that is only rough",
            rough, points);
    if (strays > 0)
        ks_note(
            &scan->observer,
            "warning: at %zu of %zu points spin.match is nearly singular, and moves the spinning "
            "body far more than its spin would; spin.match = \"shifted\" does not move it",
            strays, points);
    if (unheard > 0)
        ks_note(&scan->observer,
                "warning: the noise does not span the frequencies of %zu of %zu points; what lies "
                "outside is left out",
                unheard, points);
    if (scan->scanner.points.few_masses)
        ks_note(&scan->observer, "%s", ks_few_mass_note);
    if (large > 0)
        ks_note(&scan->observer,
                "warning: the phases of %zu of %zu points may be off by more than %g rad, as the "
                "columns phase_error say; forcing.phase_tolerance solves better fluxes, for up to "
                "scan.max_builds points",
                large, points, KS_LARGE_PHASE_ERROR);
    warn_of_outcomes(scan);
}
