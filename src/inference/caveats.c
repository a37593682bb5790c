#include "inference/caveats.h"

static const double fatal_share = 0.5; /* of <h|h>, outside the noise's range */

/* Voices whose phases part by less than this over the run overlap by more than a few percent. */
static const double resolved_angle = 30;

/* Below this many radians over the run, the errors of the amplitudes' derivatives would pass for
 * it. */
static const double least_precession = 0.05;

/* The limits of linear order: a residual of 0.3 rad, a tenth of a parameter's range, and one radian
 * in the phases' terms of second order. Phases go as the fourth or fifth power of p and the masses.
 */
static const double linear_mismatch = 0.05, linear_share = 0.1, linear_phase = 1, phase_power = 5;

static void track_ends(const kerrspin_waveform *waveform, ks_track_point ends[2])
{
    ks_track_point_at(&waveform->history, 0, &ends[0]);
    ks_track_point_at(&waveform->history,
                      waveform->history.steps[waveform->history.count - 1].progress, &ends[1]);
}

kerrspin_status ks_caveats_check_band(const kerrspin_waveform *waveform,
                                      const kerrspin_noise *noise, kerrspin_error *error)
{
    ks_track_point ends[2];
    track_ends(waveform, ends);
    double low = INFINITY, high = 0;
    for (int i = 0; i < 2; i++) { /* the quadrupole's frequency, on average and at periapsis */
        const double e = ends[i].point.state[1],
                     mean = ends[i].rate[1] /
                            (M_PI * waveform->problem.M * KERRSPIN_SOLAR_MASS_SECONDS);
        low = fmin(low, mean);
        high = fmax(high, mean * sqrt(1 + e) * pow(1 - e, -1.5));
    }
    if (high < noise->band[0] || low > noise->band[1])
        return KS_REFUSE(error,
                         "the source is outside the band: its main frequencies are from %.3g to "
                         "%.3g Hz, and %s spans %.3g to %.3g Hz",
                         low, high, noise->name, noise->band[0], noise->band[1]);
    return KERRSPIN_OK;
}

kerrspin_status ks_caveats_check_range(const kerrspin_noise *noise, double unheard,
                                       const kerrspin_observer *observer, kerrspin_error *error)
{
    if (!(unheard < fatal_share))
        return KS_REFUSE(error,
                         "%s, from %.3g to %.3g Hz, does not span the source's frequencies: most "
                         "of its power lies outside",
                         noise->name, noise->range[0], noise->range[1]);
    if (unheard > KERRSPIN_NOTICEABLE_UNHEARD_SHARE)
        ks_note(
            observer,
            "warning: %s, from %.3g to %.3g Hz, does not span the source's frequencies; what lies "
            "outside, about %.2g%% of the squared signal-to-noise ratio, is left out",
            noise->name, noise->range[0], noise->range[1], 100 * unheard);
    return KERRSPIN_OK;
}

unsigned ks_caveats_degenerate(const kerrspin_waveform *waveform, bool tdi, unsigned fixed,
                               const kerrspin_observer *observer)
{
    const ks_problem *problem = &waveform->problem;
    const bool equatorial = fabs(problem->x) == 1;
    ks_track_point ends[2];
    track_ends(waveform, ends);
    const bool still =
        fabs(ks_nodal_part(waveform, ends[1].phase)) * waveform->problem.M / waveform->problem.mu <
        least_precession;
    const bool self_force = ks_forces_find(&problem->forces, KS_CIRCULAR_SELF_FORCE);
    const struct {
        unsigned set;
        const char *reason;
    } cases[] = {
        {self_force ? KS_BIT(A) : 0, "the self-force is known only at a = 0"},
        {problem->e == 0 ? KS_BIT(E) | KS_BIT(PHASE_R) : 0, "an orbit with e = 0 has no periapsis"},
        {equatorial ? KS_BIT(X) | KS_BIT(PHASE_Z) : 0, "an equatorial orbit has no line of nodes"},
        {still && !equatorial ? KS_BIT(X) | (tdi ? KS_BIT(PHASE_PHI) : 0) : 0,
         "a plane that does not precess, as at a = 0, tilts just as the observer turns"}};
    unsigned degenerate = 0;
    for (size_t i = 0; i < KS_COUNT(cases); i++) {
        char names[KS_PARAMETER_LIST_CHARS];
        if (cases[i].set & ~fixed)
            ks_note(observer, "%s cannot be measured, since %s: left out, and held fixed",
                    ks_parameters_text(NULL, cases[i].set & ~fixed, names), cases[i].reason);
        degenerate |= cases[i].set & ~fixed;
    }
    return degenerate;
}

bool ks_bias_is_linear(const ks_factor *factor, const kerrspin_measurement *fisher,
                       const double *bias, double residual_mismatch)
{
    double phase = 0, largest_share = 0;
    for (ks_parameter i = 0; i < KS_PARAMETERS; i++) {
        if (isnan(bias[i]) || i == KERRSPIN_PARAMETER_CHI ||
            (i >= KERRSPIN_PARAMETER_PHASE_R && i <= KERRSPIN_PARAMETER_PHASE_PHI))
            continue; /* the voices' phases are linear in chi and in those */
        const double share = fabs(bias[i]) / fisher->range[i];
        if (share > linear_share)
            return false;
        if (i < KERRSPIN_PARAMETER_CHI) {
            phase = hypot(phase, bias[i] * ks_factor_norm(factor, i) / fisher->info.snr);
            largest_share = fmax(largest_share, share);
        }
    }
    return residual_mismatch < linear_mismatch &&
           0.5 * phase_power * largest_share * phase < linear_phase;
}

void ks_caveats_review(const kerrspin_waveform *waveform, const ks_factor *factor, unsigned hidden,
                       kerrspin_measurement *fisher, const kerrspin_observer *observer)
{
    char names[KS_PARAMETER_LIST_CHARS];
    ks_track_point ends[2];
    track_ends(waveform, ends);
    const double *phase = ends[1].phase,
                 apart = fabs(phase[1] - (waveform->problem.e > 0 ? phase[0] : 0));
    if (apart * waveform->problem.M / waveform->problem.mu < resolved_angle)
        ks_note(observer, "warning: the run is too short to tell the frequencies of its voices "
                          "apart, so the signal-to-noise ratio and the errors are only rough");
    if (hidden)
        ks_note(observer,
                "%s cannot be measured from this signal: left out, but the errors of the other "
                "parameters still take it as unknown",
                ks_parameters_text(&fisher->forces, hidden, names));
    if (fisher->unconstrained)
        ks_note(observer,
                "warning: not constrained, with a formal error wider than the whole range: %s",
                ks_parameters_text(&fisher->forces, fisher->unconstrained, names));
    fisher->info.bias_is_linear =
        ks_bias_is_linear(factor, fisher, fisher->bias, fisher->info.residual_mismatch);
    if (!fisher->info.bias_is_linear)
        ks_note(observer, "warning: the bias is too large for linear order, so it and "
                          "residual_mismatch are only rough");
    for (int k = 0; k < fisher->forces.count; k++) {
        fisher->force_bias_is_linear[k] = ks_bias_is_linear(factor, fisher, fisher->force_bias[k],
                                                            fisher->force_residual_mismatch[k]);
        if (!fisher->force_bias_is_linear[k])
            ks_note(observer,
                    "warning: the force_bias of \"%s\" is too large for linear order, so it is "
                    "only rough",
                    fisher->forces.of[k].name);
    }
}
