#include "plot/symbols.h"

#include "core/error.h"
#include "core/number.h"

#include <string.h>

typedef struct {
    const char *name, *symbol, *words;
} entry;

static const entry plain[] = {{"binary.M", "M", "mass of the hole"},
                              {"binary.mu", "μ", "mass of the small body"},
                              {"mu", "μ", "mass of the small body"},
                              {"binary.a", "a", "spin of the hole"},
                              {"binary.chi", "χ", "spin of the small body"},
                              {"orbit.p", "p_0", "semi-latus rectum"},
                              {"p0", "p_0", "semi-latus rectum"},
                              {"orbit.gap", "p − p_{sep}", "gap"},
                              {"orbit.e", "e_0", "eccentricity"},
                              {"e0", "e_0", "eccentricity"},
                              {"orbit.x", "x_0", "cosine of the inclination"},
                              {"x0", "x_0", "cosine of the inclination"},
                              {"orbit.Y", "Y_0", "cosine of the inclination"},
                              {"orbit.years_to_plunge", "t_{plunge}", "time to plunge"},
                              {"orbit.slow_time_to_plunge", "T_{plunge}", "slow time to plunge"},
                              {"orbit.r_min", "r_{min}", "periapsis"},
                              {"orbit.r_max", "r_{max}", "apoapsis"},
                              {"orbit.theta_min", "θ_{min}", ""},
                              {"orbit.energy", "E", "energy"},
                              {"orbit.Lz", "L_z", ""},
                              {"orbit.Q", "Q", ""},
                              {"orbit.Omega_r", "Ω_r", ""},
                              {"orbit.Omega_z", "Ω_z", ""},
                              {"orbit.Omega_phi", "Ω_φ", ""},
                              {"stop.years", "t", "duration"},
                              {"stop.slow_time", "T", "slow time"},
                              {"stop.p", "p_{end}", ""},
                              {"stop.separatrix_gap", "p_{end} − p_{sep}", "final gap"},
                              {"mode.l", "l", "multipole"},
                              {"mode.m", "m", "azimuthal harmonic"},
                              {"mode.n", "n", "radial harmonic"},
                              {"mode.k", "k", "polar harmonic"},
                              {"waveform.distance_gpc", "D", "distance"},
                              {"distance_gpc", "D", "distance"},
                              {"waveform.theta", "θ", "observer"},
                              {"waveform.phi", "φ", "observer"},
                              {"detector.snr", "ρ", "signal-to-noise ratio"},
                              {"snr", "ρ", "signal-to-noise ratio"},
                              {"t_seconds", "t", "duration"},
                              {"slow_time", "T", "slow time"},
                              {"final_p", "p_{end}", ""},
                              {"final_e", "e_{end}", "final eccentricity"},
                              {"final_x", "x_{end}", "final cosine of the inclination"},
                              {"harmonic_shift", "ΔΦ_{mkn}", "shift of the harmonic"},
                              {"separatrix", "p_{sep}", "separatrix"},
                              {"Lz", "L_z", ""},
                              {"isofrequency_gap", "p_{iso} − p_{sep}", "isofrequency gap"},
                              {"omega", "ω", "frequency"},
                              {"omega_spin", "∂ω/∂s", ""},
                              {"amplitude_re", "Re C^+", "amplitude"},
                              {"amplitude_im", "Im C^+", "amplitude"},
                              {"amplitude_spin_re", "Re ∂C^+/∂s", ""},
                              {"amplitude_spin_im", "Im ∂C^+/∂s", ""},
                              {"energy_flux", "F^E", "energy flux"},
                              {"energy_flux_spin", "∂F^E/∂s", "spin part of the flux"},
                              {"sigma_chi", "σ_χ", "error of the small body's spin"},
                              {"sigma_chi_error", "δσ_χ", "numerical error"},
                              {"residual_mismatch", "residual mismatch", ""},
                              {"ln_M", "ln M", "mass of the hole"},
                              {"ln_mu", "ln μ", "mass of the small body"},
                              {"a", "a", "spin of the hole"},
                              {"p", "p", "size of the orbit"},
                              {"e", "e", "eccentricity"},
                              {"x", "x", "cosine of the inclination"},
                              {"chi", "χ", "spin of the small body"},
                              {"theta", "θ", "observer"},
                              {"qS", "q_S", "colatitude of the source"},
                              {"phiS", "φ_S", "longitude of the source"},
                              {"qK", "q_K", "colatitude of the spin"},
                              {"phiK", "φ_K", "longitude of the spin"},
                              {"waveform.qS", "q_S", "colatitude of the source"},
                              {"waveform.phiS", "φ_S", "longitude of the source"},
                              {"waveform.qK", "q_K", "colatitude of the spin"},
                              {"waveform.phiK", "φ_K", "longitude of the spin"},
                              {"detector.start_seconds", "t_0", "time of LISA"},
                              {"sky_area_deg2", "ΔΩ", "sky area"},
                              {"ln_distance", "ln D", "distance"}};

/* These are followed by _r, _z or _phi. */
static const entry by_angle[] = {{"phase", "Φ", "phase"},
                                 {"phase_shift", "ΔΦ", "the spin's phase shift"},
                                 {"phase_shift_at_frequency", "ΔΦ", "shift at equal frequency"},
                                 {"phase_error", "δΦ", "error of the phase"},
                                 {"phase_shift_error", "δΔΦ", "error of the shift"},
                                 {"resonance_dephasing", "δΦ", "largest dephasing by resonances"},
                                 {"resonance_shift", "δΔΦ", "shift from the jumps"},
                                 {"resonance_shift_bound", "δΔΦ", "largest shift from the jumps"},
                                 {"Omega", "Ω", "frequency"}};

const char *ks_gauge_words(kerrspin_gauge gauge)
{
    return gauge == KERRSPIN_TURNING_POINTS ? "turning points" : kerrspin_gauge_name(gauge);
}

static const char *unformatted(const char *name, const char *removed, char text[KS_LABEL_CHARS])
{
    ks_format(text, KS_LABEL_CHARS, "%s", name);
    for (char *mark = text; (mark = strpbrk(mark, removed));)
        *mark = ' ';
    return text;
}

const char *ks_symbol_of_force(const char *name, char text[KS_LABEL_CHARS])
{
    size_t used = 0;
    for (; *name && used + 2 < KS_LABEL_CHARS; text[used++] = *name++)
        if (*name == '_')
            text[used++] = '\\';
    text[used] = '\0';
    return text;
}

/* The keys forces.NAME.FIELD, and the columns force_shift_NAME_phi and force_bias_NAME_chi. */
static const char *find_force(const char *name, char symbol[KS_LABEL_CHARS])
{
    static const struct {
        const char *start, *end, *symbol, *words;
    } forms[] = {{"forces.", ".amplitude", "A", "amplitude"},
                 {"forces.", ".power", "n", "power"},
                 {"forces.", ".sigma", "σ_A", "width of the prior"},
                 {"force_shift_", "_r", "ΔΦ_r", "phase shift"},
                 {"force_shift_", "_z", "ΔΦ_z", "phase shift"},
                 {"force_shift_", "_phi", "ΔΦ_φ", "phase shift"},
                 {"force_bias_", "_chi", "Δχ", "bias"}};
    for (size_t i = 0; i < KS_COUNT(forms); i++) {
        const size_t start = strlen(forms[i].start), rest = start + strlen(forms[i].end),
                     length = strlen(name);
        if (length <= rest || strncmp(name, forms[i].start, start) != 0 ||
            strcmp(name + length - strlen(forms[i].end), forms[i].end) != 0)
            continue;
        char own[KS_LABEL_CHARS], escaped[KS_LABEL_CHARS];
        ks_format(own, sizeof own, "%.*s", (int)(length - rest), name + start);
        ks_format(symbol, KS_LABEL_CHARS, "%s (%.100s)", forms[i].symbol,
                  ks_symbol_of_force(own, escaped));
        return forms[i].words;
    }
    return NULL;
}

static bool is_stem(const char *stem, const char *name, size_t length)
{
    return strlen(stem) == length && strncmp(stem, name, length) == 0;
}

/* Returns the words that go with the symbol, or NULL if the name is not known. */
static const char *find_simple(const char *name, char symbol[KS_LABEL_CHARS])
{
    for (const entry *at = plain; at < plain + KS_COUNT(plain); at++)
        if (strcmp(name, at->name) == 0) {
            ks_format(symbol, KS_LABEL_CHARS, "%s", at->symbol);
            return at->words;
        }
    const char *tail = strrchr(name, '_');
    const char *angle = !tail                                                ? NULL
                        : strcmp(tail, "_phi") == 0                          ? "φ"
                        : strcmp(tail, "_r") == 0 || strcmp(tail, "_z") == 0 ? tail + 1
                                                                             : NULL;
    for (const entry *at = by_angle; angle && at < by_angle + KS_COUNT(by_angle); at++)
        if (is_stem(at->name, name, (size_t)(tail - name))) {
            ks_format(symbol, KS_LABEL_CHARS, "%s_{%s}%s", at->symbol, angle,
                      strstr(name, "at_frequency") ? "(Ω)" : "");
            return at->words;
        }
    for (kerrspin_gauge gauge = 0; angle && gauge < KERRSPIN_GAUGE_COUNT; gauge++) {
        ks_format(symbol, KS_LABEL_CHARS, "%s_Omega1", kerrspin_gauge_name(gauge));
        if (is_stem(symbol, name, (size_t)(tail - name))) {
            ks_format(symbol, KS_LABEL_CHARS, "Ω@^1_{%s}, %s", angle, ks_gauge_words(gauge));
            return "";
        }
    }
    unformatted(name, "^_@&~{}\\", symbol);
    return NULL;
}

static const char *find(const char *name, char symbol[KS_LABEL_CHARS])
{
    const char *words = find_force(name, symbol);
    words = words ? words : find_simple(name, symbol);
    const bool sigma = strncmp(name, "sigma_", 6) == 0,
               bias = strncmp(name, "bias_", 5) == 0 && strcmp(name, "bias_is_linear") != 0;
    if (words || !(sigma || bias))
        return words ? words : "";
    char inner[KS_LABEL_CHARS];
    find_simple(strchr(name, '_') + 1, inner);
    ks_format(symbol, KS_LABEL_CHARS, sigma ? "σ(%.200s)" : "Δ%.200s", inner);
    return sigma ? "error" : "bias";
}

const char *ks_symbol(const char *name, char text[KS_LABEL_CHARS])
{
    find(name, text);
    return text;
}

const char *ks_symbol_words(const char *name)
{
    char symbol[KS_LABEL_CHARS];
    return find(name, symbol);
}

const char *ks_symbol_label(const char *name, const char *units, bool magnitude,
                            char text[KS_LABEL_CHARS])
{
    char symbol[KS_LABEL_CHARS], tidy[KS_LABEL_CHARS];
    const char *words = find(name, symbol), *bar = magnitude ? "|" : "";
    const size_t used = ks_format(text, KS_LABEL_CHARS, "%s%s%s%.100s%s", words, *words ? " " : "",
                                  bar, symbol, bar);
    unformatted(units, "_@&~{}\\", tidy);
    if (strncmp(tidy, "(mu/", 4) == 0)
        ks_format(tidy, sizeof tidy, "(μ/M)^2%s", strstr(units, "2/M") ? "/M" : "");
    if (*units && strcmp(units, "1") != 0)
        ks_format(text + used, KS_LABEL_CHARS - used, " [%.64s]", tidy);
    return text;
}
