/* The reference's voices at the nodes of a quadrature, with the weights that turn their slow
 * changes into the likelihood, eq. (54). A "staff" is one span of the amplitudes, and a "section"
 * is a vector of its voices that share an m. */
#ifndef KS_SCORE_H
#define KS_SCORE_H

#include "inference/quadrature.h"
#include "likelihood/model.h"
#include "teukolsky/harmonics.h"

enum {
    KS_SECTION = KS_WIDEST_VECTOR,
    KS_MOVES = KS_CHANNELS - KS_PER_SPIN /* of s, a, p, e and x; the amplitudes follow linearly */
};

/* What a voice has at a node, each for A and E as real and imaginary parts, but for the last. */
enum {
    KS_CELL_WEIGHT = 0,    /* of its change, in <r|dh> */
    KS_CELL_REFERENCE = 4, /* its own value, less the fast phase */
    KS_CELL_POWER = 8,     /* the weight of its change's squared size, in <dh|dh> */
    KS_CELL_ROWS
};

typedef double ks_lanes[KS_SECTION];

typedef struct {
    ks_voice voices[KS_SECTION];     /* those that fill it up are silent */
    int first, count;                /* of the spherical harmonics' degrees */
    ks_lanes (*multipoles)[2];       /* [the span's node][degree] */
    ks_lanes (*cells)[KS_CELL_ROWS]; /* [node] */
    /* [node], of h+ and hx; NULL if its voices are weak. The sum waits on memory, hence floats. */
    float (*slopes)[KS_MOVES][KS_VOICE_PARTS][KS_SECTION];
    int chords[KS_SECTION]; /* if coherent: each one's number plus 1, negative if reversed */
    int solos[KS_SECTION];  /* each one's number plus 1 among the voices of duets, or 0 */
    bool has_solos;
} ks_section;

typedef struct {
    double seconds, progress; /* the channels' time, and the reference's place that they hear */
    double frequency[3], phase[3], moves[KS_MOVES], nodal_phase;
    double basis[KS_SPAN_NODES];     /* the shares of the span's nodes */
    double power;                    /* its part of <h|h> */
    double gram[KS_MOVES][KS_MOVES]; /* of the amplitudes' slopes, over their own power */
} ks_node;

typedef struct {
    size_t first, end; /* the samples, counted from the data's first */
    double progress[2];
} ks_piece;

/* Two voices whose frequencies meet within a piece, or whose frequencies are opposed there. */
typedef struct {
    size_t first_node, solos[2]; /* in a coherent score, the latter are chords */
    bool opposed;
    double complex weight[KS_GAUSS_POINTS]; /* of the product of their changes, in <dh|dh> */
} ks_duet;

typedef struct {
    int span, terms;
    size_t piece_count, section_count, chord_count, solo_count, duet_count;
    ks_duet *duets;
    ks_piece *pieces;
    ks_node *nodes; /* KS_GAUSS_POINTS for each piece */
    ks_section *sections;
} ks_staff;

static inline size_t ks_node_count(const ks_staff *staff)
{
    return staff->piece_count * KS_GAUSS_POINTS;
}

typedef struct {
    ks_gauss_rule rule;
    double top[KS_GAUSS_POINTS]; /* gives the last Legendre term of a piece's values */
    bool coherent;
    double sense, theta, rtol, seconds; /* the last two are those of the tracks */
    int staff_count, most_m, last_degree;
    ks_staff *staves;
    ks_basis *bases; /* for each m, from the lowest */
    double aliased;  /* <h|h> of the voices above the Nyquist frequency */
} ks_score;

/* The nodes and the voices, but not yet the cells. `slopes` is the reference again, with the
 * derivatives of its amplitudes. Free the score whatever the status. */
kerrspin_status ks_score_lay_out(ks_score *score, const ks_template *reference,
                                 const kerrspin_waveform *slopes, kerrspin_view view,
                                 const ks_data *data, bool ripples, kerrspin_error *error);
void ks_score_free(ks_score *score);

/* Fills in the cells' weights, from the filtered residual. */
kerrspin_status ks_score_weigh(ks_score *score, const ks_template *reference, const ks_data *data,
                               double *const filtered[2], int threads, kerrspin_error *error);

/* The shares of a piece's nodes, at a place from 0 to 1. */
void ks_share_piece(const ks_gauss_rule *rule, double place, double basis[KS_GAUSS_POINTS]);

typedef struct {
    double value, error;   /* ln L less the reference's, and an estimate of its error */
    double overlap, power; /* <r|dh> and <dh|dh> */
} ks_fast_sum;

/* Sets the reference's own phases and values, and gives the sum for a template of silence. */
kerrspin_status ks_score_tune(ks_score *score, const ks_model *model, ks_fast_sum *silence,
                              kerrspin_error *error);

/* After that, finds the duets, and adds theirs to that sum. */
kerrspin_status ks_score_pair(ks_score *score, const kerrspin_waveform *reference,
                              ks_fast_sum *silence, kerrspin_error *error);

kerrspin_status ks_score_sum(const ks_score *score, const ks_model *model, const double *point,
                             ks_fast_sum *sum, kerrspin_error *error);

/* One source at one node. */
typedef struct {
    ks_arms arms; /* with its size and its polarisation's angle; zeros once its run has ended */
    double lag[3], moves[KS_MOVES];
} ks_pitch;

/* Adds a section's <r|dh>, <dh|dh>, and the part of that in the pieces' last terms. `harmonics` are
 * those of m and of -m, by degree. If not NULL, `changes` receives dh at each node. */
typedef void ks_section_sum(const ks_score *score, const ks_staff *staff, const ks_section *section,
                            const ks_pitch *pitches, const double *const harmonics[2],
                            double sums[3], ks_lanes (*changes)[4]);
ks_section_sum ks_sum_section_portable, ks_sum_section_avx2, ks_sum_section_avx512;

#endif
