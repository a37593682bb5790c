/* The weights of a score, eq. (54). The residual meets each voice's fast phase as the synthesis of
 * eq. (38) run backward: one transform for each window, and a few bins for each voice. */
#include "likelihood/score.h"

#include "core/parallel.h"

#include <stdlib.h>

static const double precision = 11; /* e-folds, of the Gaussian's cuts */

/* The slow functions are straight over a stretch, which is at most this share of a piece or a ramp.
 */
static const double most_of_piece = 1.0 / 20, most_of_ramp = 1.0 / 4;

typedef struct {
    const ks_score *score;
    const ks_staff *staff;
    const ks_template *reference;
    const ks_data *data;
    double *const *filtered;
    ks_blocks transforms[KS_MOST_TRANSFORM + 1];
} weigher;

/* Some samples of one window, with two Gauss points in them. */
typedef struct {
    const ks_window *window;
    size_t size;
    double variance;
    double complex *spectrum; /* of A + iE over the Gaussian */
    struct {
        double offset, duration;       /* from the window's middle; and in seconds, times the data's
                                          window squared */
        double arm_phase[3];           /* wL for a unit of each label */
        double basis[KS_GAUSS_POINTS]; /* the shares of the piece's nodes */
    } points[2];
} stretch;

void ks_share_piece(const ks_gauss_rule *rule, double place, double basis[KS_GAUSS_POINTS])
{
    for (int i = 0; i < KS_GAUSS_POINTS; i++) {
        basis[i] = 1;
        for (int j = 0; j < KS_GAUSS_POINTS; j++)
            basis[i] *= i == j ? 1 : (place - rule->place[j]) / (rule->place[i] - rule->place[j]);
    }
}

static kerrspin_status begin_stretch(const weigher *run, const ks_piece *piece, size_t first,
                                     size_t end, stretch *at, kerrspin_error *error)
{
    const ks_data *data = run->data;
    const kerrspin_tdi *tdi = run->reference->tdi;
    const ptrdiff_t middle =
        (ptrdiff_t)at->window->first + at->window->count / 2 - (ptrdiff_t)data->first;
    at->size = (size_t)1 << at->window->power;
    at->variance = ks_gaussian_variance(at->window->power, precision);
    for (size_t bin = 0; bin < at->size; bin++)
        at->spectrum[bin] = 0;
    for (size_t j = first; j < end; j++) {
        const ptrdiff_t offset = (ptrdiff_t)j - middle;
        const double gain = exp(0.5 * (double)(offset * offset) / at->variance);
        at->spectrum[(size_t)offset & (at->size - 1)] =
            gain * run->filtered[0][j] + I * (gain * run->filtered[1][j]);
    }
    const double count = (double)(end - first);
    for (int i = 0; i < 2; i++) {
        const double sample = (double)first + 0.5 * (count - 1) + (i - 0.5) * count / sqrt(3);
        const double own = (double)data->first + sample, window = ks_data_window(data, sample);
        const ks_moment now =
            ks_waveform_moment(run->reference->waveform, ks_clock_seconds(&tdi->clock, own));
        ks_arms arms;
        ks_arms_at(&tdi->antenna, (data->first_step + own) * data->step_seconds, 1, &arms);
        at->points[i].offset = sample - (double)middle;
        at->points[i].duration = 0.5 * count * data->step_seconds * window * window;
        for (int j = 0; j < 3; j++)
            at->points[i].arm_phase[j] = now.frequency[j] * arms.arm;
        ks_share_piece(&run->score->rule,
                       (now.progress - piece->progress[0]) /
                           (piece->progress[1] - piece->progress[0]),
                       at->points[i].basis);
    }
    return ks_block_transform(&run->transforms[at->window->power], gsl_fft_forward, at->spectrum,
                              error);
}

/* The sums over the samples of each channel's residual times exp(-i phase), and times the offset
 * too. */
static void gather(const stretch *at, ks_voice voice, double complex moments[2][2])
{
    const double spacing = 2 * M_PI / (double)at->size;
    double phase[3];
    for (int i = 0; i < 3; i++)
        phase[i] = ks_voice_dot(voice, at->window->phase[i]);
    const double chirp = 2 * phase[2] * at->variance;
    const double complex inverse = 2 * at->variance * (1 - I * chirp) / (1 + chirp * chirp);
    const int reach =
        (int)(sqrt(2.52 * precision * (1 + chirp * chirp) / at->variance) / spacing) + 1;
    const long lowest = lround(phase[1] / spacing) - reach;
    double nu = (double)lowest * spacing - phase[1];
    double complex gaussian =
        ks_times(csqrt(M_PI * inverse), cexp(-0.25 * nu * nu * inverse - I * phase[0])) /
        (double)at->size;
    double complex ratio = cexp(-0.25 * spacing * (2 * nu + spacing) * inverse), sums[2][2] = {0};
    const double complex bend = cexp(-0.5 * spacing * spacing * inverse);
    for (long bin = lowest; bin <= lowest + 2L * reach; bin++) {
        const double complex terms[2] = {
            ks_times(gaussian, at->spectrum[(size_t)bin & (at->size - 1)]),
            ks_times(gaussian, conj(at->spectrum[(size_t)-bin & (at->size - 1)]))};
        for (int side = 0; side < 2; side++) {
            sums[side][0] += terms[side];
            sums[side][1] += nu * terms[side];
        }
        gaussian = ks_times(gaussian, ratio);
        ratio = ks_times(ratio, bend);
        nu += spacing;
    }
    for (int order = 0; order < 2; order++) {
        const double complex factor = order ? 0.25 * ks_times(I, inverse) : 0.5;
        moments[0][order] = ks_times(factor, sums[0][order] + sums[1][order]);
        moments[1][order] = ks_times(ks_times(-I, factor), sums[0][order] - sums[1][order]);
    }
}

static void weigh_voice(const weigher *run, const stretch *at, ks_lanes (*cells)[KS_CELL_ROWS],
                        ks_voice voice, int lane)
{
    const double step = run->data->step_seconds;
    double complex moments[2][2];
    gather(at, voice, moments);
    for (int i = 0; i < 2; i++) {
        const double x = ks_voice_dot(voice, at->points[i].arm_phase), sine = sin(x),
                     g = -8 * sine * sine * cos(x);
        const double turn = x / KS_ARM_SECONDS * step, other = at->points[1 - i].offset;
        const double power =
            at->points[i].duration * g * g *
            ks_data_weight(run->data, fabs(remainder(turn, 2 * M_PI)) / (2 * M_PI * step));
        double weights[4];
        for (size_t c = 0; c < 2; c++) {
            const double complex share =
                g * (moments[c][1] - other * moments[c][0]) / (at->points[i].offset - other);
            weights[2 * c] = creal(share);
            weights[2 * c + 1] = cimag(share);
        }
        for (int node = 0; node < KS_GAUSS_POINTS; node++) {
            for (int part = 0; part < 4; part++)
                cells[node][KS_CELL_WEIGHT + part][lane] +=
                    at->points[i].basis[node] * weights[part];
            cells[node][KS_CELL_POWER][lane] += at->points[i].basis[node] * power;
        }
    }
}

static size_t stretch_end(const weigher *run, const ks_piece *piece, const ks_window *window,
                          size_t first)
{
    const ks_data *data = run->data;
    const double fading = (double)data->count - data->ramp;
    double end =
        fmin((double)piece->end, (double)(window->first + (size_t)window->count - data->first));
    double length = most_of_piece * (double)(piece->end - piece->first);
    if ((double)first < data->ramp || (double)first >= fading)
        length = fmin(length, most_of_ramp * data->ramp);
    else
        end = fmin(end, ceil(fading));
    return (size_t)fmin(end, (double)first + ceil(length));
}

static kerrspin_status weigh_piece(void *context, size_t index, int thread, kerrspin_error *error)
{
    (void)thread;
    const weigher *run = context;
    const ks_staff *staff = run->staff;
    const ks_piece *piece = &staff->pieces[index];
    stretch at = {.spectrum = malloc(sizeof(double complex) << KS_MOST_TRANSFORM)};
    kerrspin_status status = at.spectrum ? KERRSPIN_OK : KS_NO_MEMORY(error);
    for (size_t first = piece->first, end; first < piece->end && status == KERRSPIN_OK;
         first = end) {
        at.window = ks_window_of(&run->reference->tdi->windows, run->data->first + first);
        end = stretch_end(run, piece, at.window, first);
        status = begin_stretch(run, piece, first, end, &at, error);
        for (size_t i = 0; i < staff->section_count * KS_SECTION && status == KERRSPIN_OK; i++) {
            const ks_section *section = &staff->sections[i / KS_SECTION];
            weigh_voice(run, &at, section->cells + index * KS_GAUSS_POINTS,
                        section->voices[i % KS_SECTION], (int)(i % KS_SECTION));
        }
    }
    free(at.spectrum);
    return status;
}

kerrspin_status ks_score_weigh(ks_score *score, const ks_template *reference, const ks_data *data,
                               double *const filtered[2], int threads, kerrspin_error *error)
{
    weigher run = {score, NULL, reference, data, .filtered = filtered};
    kerrspin_status status = KERRSPIN_OK;
    for (int power = KS_LEAST_TRANSFORM; power <= KS_MOST_TRANSFORM && status == KERRSPIN_OK;
         power++)
        status =
            ks_blocks_init(&run.transforms[power], (size_t)1 << power, data->step_seconds, error);
    for (int i = 0; i < score->staff_count && status == KERRSPIN_OK; i++) {
        run.staff = &score->staves[i];
        status = ks_parallel_for(run.staff->piece_count, threads, weigh_piece, &run, error);
    }
    for (int power = KS_LEAST_TRANSFORM; power <= KS_MOST_TRANSFORM; power++)
        ks_blocks_free(&run.transforms[power]);
    return status;
}
