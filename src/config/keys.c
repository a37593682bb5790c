#include "config/keys.h"

#include "core/number.h"
#include "core/text.h"

#include <kerrspin/study.h>
#include <math.h>
#include <stdint.h>
#include <string.h>
#include <strings.h>

static const char gauges[] = "shifted, constants, turning_points, frequencies, actions";

static const ks_key_facts keys[KEY_COUNT] = {
    [KEY_M] = {"binary.M", KIND_POSITIVE, 0, 1e15, .units = "solar masses"},
    [KEY_MU] = {"binary.mu", KIND_POSITIVE, 0, 1e15, .units = "solar masses"},
    [KEY_A] = {"binary.a", KIND_NUMBER, 0, KERRSPIN_MAX_A, .units = "M"},
    [KEY_CHI] = {"binary.chi", KIND_NUMBER, -1, .high = 1},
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
    [KEY_TABLE] = {"forcing.table", KIND_PATH, .fallback = "auto"},
    [KEY_TOLERANCE] = {"forcing.tolerance", KIND_NUMBER, 1e-10, KERRSPIN_MAX_TOLERANCE,
                       .fallback = KS_TEXT_OF(KERRSPIN_DEFAULT_TABLE_TOLERANCE)},
    [KEY_PHASE_TOLERANCE] = {"forcing.phase_tolerance", KIND_POSITIVE, 0, 1e15, .units = "rad"},
    [KEY_ORDER] = {"forcing.order", KIND_INTEGER, 2, .high = KERRSPIN_MAX_ORDER},
    [KEY_BUILD] = {"forcing.build", KIND_FLAG, 0, 1, .fallback = "true"},
    [KEY_SELF_FORCE] = {"forcing.self_force", KIND_FLAG, 0, .high = 1},
    [KEY_RTOL] = {"solver.rtol", KIND_NUMBER, 1e-14, .high = 1e-3},
    [KEY_DISTANCE] = {"waveform.distance_gpc", KIND_POSITIVE, 0, 1e15, "1", .units = "Gpc"},
    [KEY_THETA] = {"waveform.theta", KIND_NUMBER, 0, KERRSPIN_MAX_THETA, .units = "rad"},
    [KEY_PHI] = {"waveform.phi", KIND_NUMBER, -1e15, 1e15, .units = "rad"},
    [KEY_QS] = {"waveform.qS", KIND_NUMBER, 0, KERRSPIN_MAX_THETA, .units = "rad"},
    [KEY_PHIS] = {"waveform.phiS", KIND_NUMBER, -1e15, 1e15, .units = "rad"},
    [KEY_QK] = {"waveform.qK", KIND_NUMBER, 0, KERRSPIN_MAX_THETA, .units = "rad"},
    [KEY_PHIK] = {"waveform.phiK", KIND_NUMBER, -1e15, 1e15, .units = "rad"},
    [KEY_MISMATCH] = {"waveform.tolerance", KIND_NUMBER, KERRSPIN_MIN_MISMATCH,
                      KERRSPIN_MAX_MISMATCH, .fallback = KS_TEXT_OF(KERRSPIN_DEFAULT_MISMATCH)},
    [KEY_MAX_L] = {"waveform.max_l", KIND_INTEGER, 2, .high = KERRSPIN_MAX_L},
    [KEY_SNR] = {"detector.snr", KIND_POSITIVE, 0, .high = 1e15},
    [KEY_WAVE_STEP] = {"waveform.step_seconds", KIND_POSITIVE, 0, 1e30, "10", .units = "s"},
    [KEY_MODES] = {"waveform.modes", KIND_INTEGER, -1e6, 1e6, .count = KS_ANY_COUNT},
    [KEY_MIRROR_MODES] = {"waveform.mirror_modes", KIND_FLAG, 0, 1, .fallback = "true"},
    [KEY_VOICES] = {"waveform.voices", KIND_INTEGER, 0, 1e6, .fallback = "30"},
    [KEY_NOISE] = {"detector.noise", KIND_PATH, .fallback = "lisa"},
    [KEY_FOREGROUND] = {"detector.foreground_years", KIND_NUMBER, 0, 4,
                        KS_TEXT_OF(KERRSPIN_DEFAULT_FOREGROUND_YEARS), .units = "yr"},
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
};

/* FastEMRIWaveforms' names, which serve with or without their group. */
static const struct {
    const char *name;
    ks_key key;
} few_names[] = {{"m1", KEY_M}, {"m2", KEY_MU}, {"a", KEY_A},  {"p0", KEY_P},
                 {"e0", KEY_E}, {"xI0", KEY_X}, {"x0", KEY_X}, {"Y0", KEY_Y}};

const char ks_few_mass_note[] =
    "m1 is taken as M and m2 as mu. FastEMRIWaveforms' own M is the total mass, and its mass ratio "
    "m1 m2/(m1 + m2)^2, so its inspirals last longer by about 3 m2/m1: 3% at a mass ratio of 1e-2";

const ks_key_facts *ks_key_about(ks_key key)
{
    return &keys[key];
}

bool ks_key_is_text(ks_key key)
{
    return keys[key].kind >= KIND_TEXT;
}

bool ks_key_is_word(ks_key key, const char *text)
{
    return keys[key].fallback && strcasecmp(text, keys[key].fallback) == 0;
}

bool ks_key_can_scan(ks_key key)
{
    return key < KEY_THREADS && keys[key].kind <= KIND_INTEGER && keys[key].count == 0;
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

static const char *last_part(const char *name)
{
    const char *dot = strrchr(name, '.');
    return dot ? dot + 1 : name;
}

static bool find_few_name(const char *name, ks_key *key)
{
    const size_t group = (size_t)(last_part(name) - name);
    for (size_t i = 0; i < KS_COUNT(few_names); i++)
        if (strcasecmp(name + group, few_names[i].name) == 0 &&
            strncasecmp(name, keys[few_names[i].key].name, group) == 0) {
            *key = few_names[i].key;
            return true;
        }
    return false;
}

bool ks_key_is_few_mass(const char *name)
{
    ks_key key;
    return find_few_name(name, &key) && key <= KEY_MU;
}

void ks_keys_list_scannable(char *text, size_t size)
{
    size_t used = 0;
    for (ks_key key = 0; key < KEY_COUNT && used < size; key++)
        if (ks_key_can_scan(key))
            used += ks_format(text + used, size - used, "%s ",
                              key <= KEY_OMEGA_PHI ? last_part(keys[key].name) : keys[key].name);
    for (size_t i = 0; i < KS_COUNT(few_names) && used < size; i++)
        used += ks_format(text + used, size - used, i ? " %s" : "and FastEMRIWaveforms' %s",
                          few_names[i].name);
}

/* A right name in a wrong group, or in none, is one edit away. Ties go to a shared beginning. */
static size_t remoteness(const char *name, const char *known)
{
    const size_t whole = ks_text_distance(name, known);
    const size_t part = ks_text_distance(last_part(name), last_part(known)) + 1;
    const bool begins_alike =
        strncasecmp(name, known, strlen(known)) == 0 || strncasecmp(name, known, strlen(name)) == 0;
    return begins_alike && whole > 1 ? 4 + whole / 8 : 4 * (whole < part ? whole : part) + 1;
}

static kerrspin_status find(const char *name, bool scannable, ks_key *key, kerrspin_error *error)
{
    for (int exact = 1; exact >= 0; exact--) /* M and m are different keys in a scan */
        for (*key = 0; *key < KEY_COUNT; ++*key) {
            int (*compare)(const char *, const char *) = exact ? strcmp : strcasecmp;
            const bool short_name = scannable && ks_key_can_scan(*key) &&
                                    compare(name, last_part(keys[*key].name)) == 0;
            if (!short_name && compare(name, keys[*key].name) != 0)
                continue;
            if (scannable && !ks_key_can_scan(*key))
                return KS_REFUSE(error,
                                 "%s cannot be scanned: it is not a single number that changes "
                                 "a result",
                                 keys[*key].name);
            return KERRSPIN_OK;
        }
    if (find_few_name(name, key))
        return KERRSPIN_OK;
    size_t least = SIZE_MAX;
    *key = KEY_M;
    for (ks_key other = 0; other < KEY_COUNT; other++)
        if ((!scannable || ks_key_can_scan(other)) && remoteness(name, keys[other].name) < least) {
            least = remoteness(name, keys[other].name);
            *key = other;
        }
    return KS_REFUSE(error, "unknown key \"%.80s\"; the nearest known key is %s", name,
                     keys[*key].name);
}

kerrspin_status ks_key_find(const char *name, ks_key *key, kerrspin_error *error)
{
    return find(name, false, key, error);
}

kerrspin_status ks_key_find_scannable(const char *name, ks_key *key, kerrspin_error *error)
{
    return find(name, true, key, error);
}

bool ks_key_is_group(const char *name)
{
    const size_t length = strlen(name);
    for (ks_key key = 0; key < KEY_COUNT; key++)
        if (strncasecmp(name, keys[key].name, length) == 0 && keys[key].name[length] == '.')
            return true;
    return false;
}

const char *ks_key_range(ks_key key, char text[160])
{
    const ks_key_facts *facts = &keys[key];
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
                  facts->kind == KIND_POSITIVE ? "%s above %.10g and at most %.10g"
                                               : "%s from %.10g to %.10g",
                  amount, facts->low, facts->high);
    return text;
}

kerrspin_status ks_key_check_number(ks_key key, double value, kerrspin_error *error)
{
    const ks_key_facts *facts = &keys[key];
    const bool whole = facts->kind == KIND_INTEGER || facts->kind == KIND_FLAG;
    if (value >= facts->low && value <= facts->high &&
        (facts->kind != KIND_POSITIVE || value > 0) && (!whole || value == floor(value)))
        return KERRSPIN_OK;
    char range[160], hint[128] = "";
    if ((key == KEY_A || key == KEY_GRID_A) && value < 0 && -value <= facts->high)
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
    const char *choice = keys[key].choices;
    for (int index = 0; *choice; index++) {
        const size_t length = strcspn(choice, ",");
        if (strlen(text) == length && strncasecmp(text, choice, length) == 0)
            return index;
        choice += length + strspn(choice + length, ", ");
    }
    return -1;
}
