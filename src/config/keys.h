/* The keys of a config file, with their kinds and ranges. */
#ifndef KS_KEYS_H
#define KS_KEYS_H

#include "forcing/forces.h"

typedef enum {
    FORCE_AMPLITUDE,
    FORCE_POWER,
    FORCE_SIGMA,
    FORCE_WEIGHTS,
    FORCE_MODEL,
    FORCE_FIELDS
} ks_force_field;

/* The keys before KEY_THREADS that hold one number can be scanned, and so can a force's. */
typedef enum {
    KEY_M,
    KEY_MU,
    KEY_A,
    KEY_CHI,
    KEY_REDSHIFT,
    KEY_P,
    KEY_GAP,
    KEY_YEARS_TO_PLUNGE,
    KEY_SLOW_TIME_TO_PLUNGE,
    KEY_E,
    KEY_X,
    KEY_Y,
    KEY_R_MIN,
    KEY_R_MAX,
    KEY_THETA_MIN,
    KEY_ENERGY,
    KEY_LZ,
    KEY_Q,
    KEY_OMEGA_R,
    KEY_OMEGA_Z,
    KEY_OMEGA_PHI,
    KEY_PHASES,
    KEY_PHI_PHI0,
    KEY_PHI_THETA0,
    KEY_PHI_R0,
    KEY_BACKWARD,
    KEY_MATCH,
    KEY_GAUGE,
    KEY_STOP_YEARS,
    KEY_STOP_SLOW_TIME,
    KEY_STOP_P,
    KEY_STOP_GAP,
    KEY_MODE_L,
    KEY_MODE_M,
    KEY_MODE_N,
    KEY_MODE_K,
    KEY_TABLE,
    KEY_TOLERANCE,
    KEY_PHASE_TOLERANCE,
    KEY_ORDER,
    KEY_BUILD,
    KEY_SELF_FORCE,
    KEY_RTOL,
    KEY_DISTANCE,
    KEY_THETA,
    KEY_PHI,
    KEY_QS,
    KEY_PHIS,
    KEY_QK,
    KEY_PHIK,
    KEY_MISMATCH,
    KEY_MAX_L,
    KEY_SNR,
    KEY_WAVE_STEP,
    KEY_START_SECONDS,
    KEY_THREADS,
    KEY_MAX_N,
    KEY_HARMONICS,
    KEY_FROM_EARLIEST,
    KEY_MODES,
    KEY_MIRROR_MODES,
    KEY_VOICES,
    KEY_JUMPS,
    KEY_RESPONSE,
    KEY_CHANNELS,
    KEY_ORBITS,
    KEY_TDI_GENERATION,
    KEY_NOISE_SEED,
    KEY_NOISE,
    KEY_NOISE_KIND,
    KEY_FOREGROUND,
    KEY_FIXED,
    KEY_FILE,
    KEY_SAMPLES,
    KEY_STEP,
    KEY_TIMES,
    KEY_HARMONIC,
    KEY_SCAN_FILE,
    KEY_SCAN_MEASURE,
    KEY_SCAN_MAX_BUILDS,
    KEY_PLOT_TITLE,
    KEY_PLOT_NOTE,
    KEY_PLOT_Y,
    KEY_PLOT_LOG_X,
    KEY_PLOT_LOG_Y,
    KEY_PLOT_STYLE,
    KEY_GRID_FILE,
    KEY_GRID_A,
    KEY_GRID_GAP,
    KEY_GRID_RHO,
    KEY_GRID_E,
    KEY_GRID_X,
    KEY_GRID_E_INNER,
    KEY_GRID_E_TAPER_GAP,
    KEY_GRID_NODES,
    KEY_GRID_STRETCH,
    KEY_GRID_ORDER,
    KEY_GRID_TOLERANCE,
    KEY_GRID_MAX_L,
    KEY_GRID_FROM,
    KEY_FORCES, /* the fields of each force in turn; only a config knows their whole names */
    KEY_COUNT = KEY_FORCES + KERRSPIN_MAX_FORCES * FORCE_FIELDS
} ks_key;

static inline ks_key ks_force_key(int force, ks_force_field field)
{
    return (ks_key)(KEY_FORCES + force * FORCE_FIELDS + (int)field);
}

typedef enum {
    KIND_NUMBER,
    KIND_POSITIVE, /* a number above 0 */
    KIND_INTEGER,
    KIND_FLAG,
    KIND_TEXT,
    KIND_PATH,  /* text, relative to the config file */
    KIND_NAMES, /* text, or a list of it, which is joined with commas */
    KIND_CHOICE /* text, one of `choices` */
} ks_kind;

enum {
    KS_ANY_COUNT = -1
};

typedef struct {
    const char *name;
    ks_kind kind;
    double low, high;
    const char *fallback; /* the default, as text, unless a problem has one */
    int count;            /* of a list; 0 for a single value */
    const char *units, *choices;
} ks_key_facts;

const ks_key_facts *ks_key_about(ks_key key);
bool ks_key_is_text(ks_key key);
bool ks_key_can_scan(ks_key key);

/* Whether the text is one of the words that a path's key takes in place of a file, such as "auto".
 */
bool ks_key_is_word(ks_key key, const char *text);

/* Whether two keys say the same thing in different ways. Without mu, a start and years_to_plunge do
 * not: together they give mu. */
bool ks_keys_conflict(ks_key one, ks_key other, bool has_mu);

/* Whether one is of no use without the other, as r_min and r_max. */
bool ks_keys_go_together(ks_key one, ks_key other);

/* Whether it is one of FastEMRIWaveforms' names for a mass. */
bool ks_key_is_few_mass(const char *name);

/* What users of those names should know. */
extern const char ks_few_mass_note[];

/* The names that a scan's file may have in its header. */
void ks_keys_list_scannable(char *text, size_t size);

/* Finds "group.key" in any letter case, or names one that is near. */
kerrspin_status ks_key_find(const char *name, ks_key *key, kerrspin_error *error);

/* The same among the keys that can be scanned, whose group may be left out. */
kerrspin_status ks_key_find_scannable(const char *name, ks_key *key, kerrspin_error *error);

bool ks_key_is_group(const char *name);

/* What the key takes, such as "a number from 0 to 0.95". */
const char *ks_key_range(ks_key key, char text[160]);

kerrspin_status ks_key_check_number(ks_key key, double value, kerrspin_error *error);

/* The position of `text` among the key's choices, or -1. */
int ks_key_choice(ks_key key, const char *text);

#endif
