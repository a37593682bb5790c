#include "config/keys.h"

#include "core/number.h"

#include <kerrspin/study.h>
#include <math.h>
#include <string.h>
#include <strings.h>

static const char gauges[] = "shifted, constants, turning_points, frequencies, actions";

static const ks_key_facts keys[KEY_FORCES + FORCE_FIELDS] = {
    [KEY_M] = {"binary.M", KIND_POSITIVE, 0, 1e15, .units = "solar masses"},
    [KEY_MU] = {"binary.mu", KIND_POSITIVE, 0, 1e15, .units = "solar masses"},
    [KEY_A] = {"binary.a", KIND_NUMBER, -KERRSPIN_MAX_A, KERRSPIN_MAX_A, .units = "M"},
    [KEY_CHI] = {"binary.chi", KIND_NUMBER, -1, .high = 1},
    [KEY_REDSHIFT] = {"binary.redshift", KIND_NUMBER, 0, .high = 100},
    [KEY_P] = {"orbit.p", KIND_POSITIVE, 0, KERRSPIN_MAX_P, .units = "M"},
    [KEY_GAP] = {"orbit.gap", KIND_POSITIVE, 0, KERRSPIN_MAX_P, .units = "M"},
    [KEY_YEARS_TO_PLUNGE] = {"orbit.years_to_plunge", KIND_POSITIVE, 0, 1e15, .units = "yr"},
    [KEY_SLOW_TIME_TO_PLUNGE] = {"orbit.slow_time_to_plunge", KIND_POSITIVE, 0, 1e30, .units = "1"},
    [KEY_E] = {"orbit.e", KIND_NUMBER, 0, .high = KERRSPIN_MAX_E},
    [KEY_X] = {"orbit.x", KIND_NUMBER, -1, .high = 1},
    [KEY_Y] = {"orbit.Y", KIND_NUMBER, -1, .high = 1},
    [KEY_R_MIN] = {"orbit.r_min", KIND_POSITIVE, 0, KERRSPIN_MAX_P, .units = "M"},
    [KEY_R_MAX] = {"orbit.r_max", KIND_POSITIVE, 0, 20 * KERRSPIN_MAX_P, .units = "M"},
    [KEY_THETA_MIN] = {"orbit.theta_min", KIND_NUMBER, -KERRSPIN_MAX_THETA_MIN,
                       KERRSPIN_MAX_THETA_MIN, .units = "rad"},
    [KEY_ENERGY] = {"orbit.energy", KIND_POSITIVE, 0, .high = 1e15},
    [KEY_LZ] = {"orbit.Lz", KIND_NUMBER, -1e15, 1e15, .units = "M"},
    [KEY_Q] = {"orbit.Q", KIND_NUMBER, 0, 1e15, .units = "M^2"},
    [KEY_OMEGA_R] = {"orbit.Omega_r", KIND_POSITIVE, 0, 1, .units = "1/M"},
    [KEY_OMEGA_Z] = {"orbit.Omega_z", KIND_POSITIVE, 0, 1, .units = "1/M"},
    [KEY_OMEGA_PHI] = {"orbit.Omega_phi", KIND_NUMBER, -1, 1, .units = "1/M"},
    [KEY_PHASES] = {"orbit.phases", KIND_NUMBER, -1e15, 1e15, .count = 3},
    [KEY_PHI_PHI0] = {"orbit.Phi_phi0", KIND_NUMBER, -1e15, 1e15, .units = "rad"},
    [KEY_PHI_THETA0] = {"orbit.Phi_theta0", KIND_NUMBER, -1e15, 1e15, .units = "rad"},
    [KEY_PHI_R0] = {"orbit.Phi_r0", KIND_NUMBER, -1e15, 1e15, .units = "rad"},
    [KEY_BACKWARD] = {"orbit.backward", KIND_FLAG, 0, .high = 1},
    [KEY_MATCH] = {"spin.match", KIND_CHOICE, .choices = gauges},
    [KEY_GAUGE] = {"spin.gauge", KIND_CHOICE, .choices = gauges},
    [KEY_STOP_YEARS] = {"stop.years", KIND_POSITIVE, 0, 1e15, .units = "yr"},
    [KEY_STOP_SLOW_TIME] = {"stop.slow_time", KIND_POSITIVE, 0, 1e30, .units = "1"},
    [KEY_STOP_P] = {"stop.p", KIND_POSITIVE, 0, KERRSPIN_MAX_P, .units = "M"},
    [KEY_STOP_GAP] = {"stop.separatrix_gap", KIND_NUMBER, KERRSPIN_MIN_GAP, KERRSPIN_MAX_P,
                      .units = "M"},
    [KEY_MODE_L] = {"mode.l", KIND_INTEGER, 2, .high = KERRSPIN_MAX_L},
    [KEY_MODE_M] = {"mode.m", KIND_INTEGER, -KERRSPIN_MAX_L, .high = KERRSPIN_MAX_L},
    [KEY_MODE_N] = {"mode.n", KIND_INTEGER, -KERRSPIN_MAX_N, .high = KERRSPIN_MAX_N},
    [KEY_MODE_K] = {"mode.k", KIND_INTEGER, -KERRSPIN_MAX_K, .high = KERRSPIN_MAX_K},
    [KEY_TABLE] = {"forcing.table", KIND_PATH, .fallback = "auto", .choices = "auto"},
    [KEY_TOLERANCE] = {"forcing.tolerance", KIND_NUMBER, 1e-10, KERRSPIN_MAX_TOLERANCE,
                       .fallback = KS_TEXT_OF(KERRSPIN_DEFAULT_TABLE_TOLERANCE)},
    [KEY_PHASE_TOLERANCE] = {"forcing.phase_tolerance", KIND_POSITIVE, 0, 1e15, .units = "rad"},
    [KEY_ORDER] = {"forcing.order", KIND_INTEGER, 2, .high = KERRSPIN_MAX_ORDER},
    [KEY_BUILD] = {"forcing.build", KIND_FLAG, 0, 1, .fallback = "1"},
    [KEY_SELF_FORCE] = {"forcing.self_force", KIND_FLAG, 0, .high = 1},
    [KEY_RTOL] = {"solver.rtol", KIND_NUMBER, 1e-14, .high = 1e-3},
    [KEY_DISTANCE] = {"waveform.distance_gpc", KIND_POSITIVE, 0, 1e15, .units = "Gpc"},
    [KEY_THETA] = {"waveform.theta", KIND_NUMBER, 0, KERRSPIN_MAX_THETA, .units = "rad"},
    [KEY_PHI] = {"waveform.phi", KIND_NUMBER, -1e15, 1e15, .units = "rad"},
    [KEY_QS] = {"waveform.qS", KIND_NUMBER, 0, KERRSPIN_MAX_THETA, .units = "rad"},
    [KEY_PHIS] = {"waveform.phiS", KIND_NUMBER, -1e15, 1e15, .units = "rad"},
    [KEY_QK] = {"waveform.qK", KIND_NUMBER, 0, KERRSPIN_MAX_THETA, .units = "rad"},
    [KEY_PHIK] = {"waveform.phiK", KIND_NUMBER, -1e15, 1e15, .units = "rad"},
    [KEY_MISMATCH] = {"waveform.tolerance", KIND_NUMBER, KERRSPIN_MIN_MISMATCH,
                      KERRSPIN_MAX_MISMATCH, .fallback = KS_TEXT_OF(KERRSPIN_DEFAULT_MISMATCH)},
    [KEY_MAX_L] = {"waveform.max_l", KIND_INTEGER, 2, .high = KERRSPIN_MAX_L},
    [KEY_MAX_N] = {"waveform.max_n", KIND_INTEGER, 0, .high = KERRSPIN_MAX_N},
    [KEY_HARMONICS] = {"waveform.harmonics", KIND_CHOICE, .choices = "spheroidal, spherical"},
    [KEY_FROM_EARLIEST] = {"waveform.from_earliest", KIND_FLAG, 0, .high = 1},
    [KEY_SNR] = {"detector.snr", KIND_POSITIVE, 0, .high = 1e15},
    [KEY_WAVE_STEP] = {"waveform.step_seconds", KIND_POSITIVE, 0, 1e30, "10", .units = "s"},
    [KEY_MODES] = {"waveform.modes", KIND_INTEGER, -1e6, 1e6, .count = KS_ANY_COUNT},
    [KEY_MIRROR_MODES] = {"waveform.mirror_modes", KIND_FLAG, 0, 1, .fallback = "1"},
    [KEY_VOICES] = {"waveform.voices", KIND_INTEGER, 0, 1e6, .fallback = "30"},
    [KEY_JUMPS] = {"resonances.jumps", KIND_CHOICE, .choices = "none, estimate, apply"},
    [KEY_RESPONSE] = {"detector.response", KIND_CHOICE, .choices = "averaged, tdi"},
    [KEY_CHANNELS] = {"detector.channels", KIND_CHOICE, .choices = "AE, AET, XYZ"},
    [KEY_START_SECONDS] = {"detector.start_seconds", KIND_NUMBER, -KERRSPIN_MAX_START_SECONDS,
                           KERRSPIN_MAX_START_SECONDS, .units = "s"},
    [KEY_ORBITS] = {"detector.orbits", KIND_PATH, .choices = "equal"},
    [KEY_TDI_GENERATION] = {"detector.tdi_generation", KIND_NUMBER, 1.5, .high = 2},
    [KEY_NOISE_SEED] = {"detector.noise_seed", KIND_INTEGER, 0, .high = 1e15},
    [KEY_NOISE] = {"detector.noise", KIND_PATH, .fallback = "lisa",
                   .choices = "lisa, tianqin, taiji"},
    [KEY_NOISE_KIND] = {"detector.noise_kind", KIND_CHOICE,
                        .choices = "auto, psd, asd, characteristic_strain, tdi_psd"},
    [KEY_FOREGROUND] = {"detector.foreground_years", KIND_NUMBER, 0, 4, .units = "yr"},
    [KEY_FIXED] = {"fisher.fixed", .kind = KIND_NAMES},
    [KEY_THREADS] = {"solver.threads", KIND_INTEGER, 0, KERRSPIN_MAX_THREADS, .fallback = "0"},
    [KEY_FILE] = {"output.file", .kind = KIND_TEXT},
    [KEY_SAMPLES] = {"output.samples", KIND_INTEGER, 2, .high = KERRSPIN_MAX_SAMPLES},
    [KEY_STEP] = {"output.step_seconds", KIND_POSITIVE, 0, .high = 1e30},
    [KEY_TIMES] = {"output.times_seconds", KIND_NUMBER, -1e30, 1e30, .count = KS_ANY_COUNT},
    [KEY_HARMONIC] = {"output.harmonic", KIND_INTEGER, -KERRSPIN_MAX_N, KERRSPIN_MAX_N, .count = 3},
    [KEY_SCAN_FILE] = {"scan.file", .kind = KIND_PATH},
    [KEY_SCAN_MEASURE] = {"scan.measure", KIND_CHOICE,
                          .choices = "inspiral, orbit, mode, isofrequency, fisher"},
    [KEY_SCAN_MAX_BUILDS] = {"scan.max_builds", KIND_INTEGER, 0, KERRSPIN_MAX_SCAN_POINTS,
                             .fallback = "12"},
    [KEY_PLOT_TITLE] = {"plot.title", .kind = KIND_TEXT},
    [KEY_PLOT_NOTE] = {"plot.note", .kind = KIND_TEXT},
    [KEY_PLOT_Y] = {"plot.y", .kind = KIND_TEXT},
    [KEY_PLOT_LOG_X] = {"plot.log_x", KIND_FLAG, 0, .high = 1},
    [KEY_PLOT_LOG_Y] = {"plot.log_y", KIND_FLAG, 0, .high = 1},
    [KEY_PLOT_STYLE] = {"plot.style", KIND_CHOICE, .choices = "auto, curves, map"},
    [KEY_GRID_FILE] = {"table.file", .kind = KIND_PATH},
    [KEY_GRID_A] = {"table.a", KIND_NUMBER, 0, KERRSPIN_MAX_A, .count = KS_ANY_COUNT},
    [KEY_GRID_GAP] = {"table.gap", KIND_NUMBER, KERRSPIN_MIN_GAP, 1e7, .count = 2},
    [KEY_GRID_RHO] = {"table.rho", KIND_NUMBER, 0, 1, .count = 2},
    [KEY_GRID_E] = {"table.e", KIND_NUMBER, 0, KERRSPIN_MAX_E, .count = KS_ANY_COUNT},
    [KEY_GRID_X] = {"table.x", KIND_NUMBER, -1, 1, .count = KS_ANY_COUNT},
    [KEY_GRID_E_INNER] = {"table.e_inner", KIND_POSITIVE, 0, .high = KERRSPIN_MAX_E},
    [KEY_GRID_E_TAPER_GAP] = {"table.e_taper_gap", KIND_POSITIVE, 0, .high = 1e7},
    [KEY_GRID_NODES] = {"table.nodes", KIND_INTEGER, 1, KERRSPIN_MAX_AXIS_NODES,
                        .count = KS_ANY_COUNT},
    [KEY_GRID_STRETCH] = {"table.stretch", KIND_NUMBER, -3, 3, .count = 2},
    [KEY_GRID_ORDER] = {"table.order", KIND_INTEGER, 2, .high = KERRSPIN_MAX_ORDER},
    [KEY_GRID_TOLERANCE] = {"table.tolerance", KIND_NUMBER, KERRSPIN_MIN_TOLERANCE,
                            .high = KERRSPIN_MAX_TOLERANCE},
    [KEY_GRID_MAX_L] = {"table.max_l", KIND_INTEGER, 2, .high = KERRSPIN_MAX_L},
    [KEY_GRID_FROM] = {"table.from", .kind = KIND_PATH},
    [KEY_FORCES + FORCE_AMPLITUDE] = {"amplitude", KIND_NUMBER, -1e100, .high = 1e100},
    [KEY_FORCES + FORCE_POWER] = {"power", KIND_NUMBER, -50, .high = 50},
    [KEY_FORCES + FORCE_SIGMA] = {"sigma", KIND_POSITIVE, 0, .high = 1e100},
    [KEY_FORCES + FORCE_WEIGHTS] = {"weights", KIND_NUMBER, -1e15, 1e15, .count = 3},
    [KEY_FORCES +
        FORCE_MODEL] = {"model", KIND_CHOICE, .choices = "power_law, self_force, function"},
};

const ks_key_facts *ks_key_about(ks_key key)
{
    return &keys[key < KEY_FORCES ? key : KEY_FORCES + (key - KEY_FORCES) % FORCE_FIELDS];
}

bool ks_key_is_text(ks_key key)
{
    return ks_key_about(key)->kind >= KIND_TEXT;
}

bool ks_key_is_word(ks_key key, const char *text)
{
    return ks_key_about(key)->choices && ks_key_choice(key, text) >= 0;
}

bool ks_key_can_scan(ks_key key)
{
    return (key < KEY_THREADS || key >= KEY_FORCES) && ks_key_about(key)->kind <= KIND_INTEGER &&
           ks_key_about(key)->count == 0;
}

enum {
    GIVES_P = 1,
    GIVES_E = 2,
    GIVES_X = 4,
    GIVES_SAMPLES = 8,
    GIVES_VIEW = 16
};

/* What a key gives, and the first of the keys that give it together. */
static unsigned gives(ks_key key, ks_key *first)
{
    *first = key == KEY_R_MAX                             ? KEY_R_MIN
             : key >= KEY_ENERGY && key <= KEY_Q          ? KEY_ENERGY
             : key >= KEY_OMEGA_R && key <= KEY_OMEGA_PHI ? KEY_OMEGA_R
             : key == KEY_PHI                             ? KEY_THETA
             : key >= KEY_QS && key <= KEY_PHIK           ? KEY_QS
                                                          : key;
    static const unsigned gifts[KEY_COUNT] = {[KEY_P] = GIVES_P,
                                              [KEY_GAP] = GIVES_P,
                                              [KEY_YEARS_TO_PLUNGE] = GIVES_P,
                                              [KEY_SLOW_TIME_TO_PLUNGE] = GIVES_P,
                                              [KEY_E] = GIVES_E,
                                              [KEY_X] = GIVES_X,
                                              [KEY_Y] = GIVES_X,
                                              [KEY_THETA_MIN] = GIVES_X,
                                              [KEY_R_MIN] = GIVES_P | GIVES_E,
                                              [KEY_ENERGY] = GIVES_P | GIVES_E | GIVES_X,
                                              [KEY_OMEGA_R] = GIVES_P | GIVES_E | GIVES_X,
                                              [KEY_THETA] = GIVES_VIEW,
                                              [KEY_QS] = GIVES_VIEW,
                                              [KEY_STEP] = GIVES_SAMPLES,
                                              [KEY_TIMES] = GIVES_SAMPLES};
    return gifts[*first];
}

bool ks_keys_conflict(ks_key one, ks_key other, bool has_mu)
{
    const bool give_mu = (one == KEY_YEARS_TO_PLUNGE || other == KEY_YEARS_TO_PLUNGE) &&
                         one != KEY_SLOW_TIME_TO_PLUNGE && other != KEY_SLOW_TIME_TO_PLUNGE &&
                         !has_mu;
    ks_key firsts[2];
    return (gives(one, &firsts[0]) & gives(other, &firsts[1])) && firsts[0] != firsts[1] &&
           !give_mu;
}

bool ks_keys_go_together(ks_key one, ks_key other)
{
    ks_key firsts[2];
    return (gives(one, &firsts[0]) & gives(other, &firsts[1])) && firsts[0] == firsts[1];
}

const char *ks_key_range(ks_key key, char text[160])
{
    const ks_key_facts *facts = ks_key_about(key);
    const char *noun = facts->kind == KIND_INTEGER ? "whole number" : "number";
    char amount[48];
    if (facts->count > 0)
        ks_format(amount, sizeof amount, "a list of %d %ss", facts->count, noun);
    else
        ks_format(amount, sizeof amount, facts->count ? "a list of %ss" : "a %s", noun);
    if (facts->kind == KIND_CHOICE)
        ks_format(text, 160, "one of %s", facts->choices);
    else if (key == KEY_MODES || key == KEY_FIXED)
        ks_format(text, 160, "a list such as %s",
                  key == KEY_MODES ? "[[2, 2, 0, 0], [2, 2, 1, 0]], of modes (l, m, n, k)"
                                   : "[\"a\", \"theta\"]");
    else if (facts->kind >= KIND_FLAG)
        ks_format(text, 160, "%s",
                  facts->kind == KIND_FLAG ? "true or false" : "text in double quotes");
    else
        ks_format(text, 160,
                  facts->kind == KIND_POSITIVE ? "%s above %.10g and at most %.10g%s"
                                               : "%s from %.10g to %.10g%s",
                  amount, facts->low, facts->high,
                  facts->units && strcmp(facts->units, "rad") == 0 ? ", in radians" : "");
    return text;
}

kerrspin_status ks_key_check_number(ks_key key, double value, kerrspin_error *error)
{
    const ks_key_facts *facts = ks_key_about(key);
    const bool whole = facts->kind == KIND_INTEGER || facts->kind == KIND_FLAG;
    if (value >= facts->low && value <= facts->high &&
        (facts->kind != KIND_POSITIVE || value > 0) && (!whole || value == floor(value)))
        return KERRSPIN_OK;
    char range[160], hint[128] = "";
    if (key == KEY_GRID_A && value < 0 && -value <= facts->high)
        ks_format(hint, sizeof hint,
                  "; retrograde orbits have x < 0 here, so the same orbit is "
                  "a = %.15g with the sign of x reversed",
                  -value);
    if (key == KEY_E && value > facts->high && value < 1)
        ks_format(hint, sizeof hint,
                  "; the energy is orbit.energy, since names take any letter case");
    return KS_REFUSE(error, "%s = %.15g must be %s%s", facts->name, value, ks_key_range(key, range),
                     hint);
}

int ks_key_choice(ks_key key, const char *text)
{
    const char *choice = ks_key_about(key)->choices;
    for (int index = 0; *choice; index++) {
        const size_t length = strcspn(choice, ",");
        if (strlen(text) == length && strncasecmp(text, choice, length) == 0)
            return index;
        choice += length + strspn(choice + length, ", ");
    }
    return -1;
}
