/* The fast sum of a score at one point, eq. (54), and how far it can be trusted. */
#include "likelihood/score.h"

#include "teukolsky/kernel.h"

#include <stdlib.h>
#include <string.h>

/* What interpolation misses, over the last term that it keeps. */
static const double next_term = 0.4;

/* The amplitudes' linear change is off by the first share, which the weak voices lack, and by the
 * second times the observer's turn. */
static const double slope_error = 0.08, error_per_turn = 2;

/* A wide turn of the observer is also off by this share times its square, which is fitted. */
static const double error_per_squared_turn = 0.15;

/* A missed part of norm 1 moves ln L by up to the first through the noise, and by the second times
 * the norm of the rest of dh, with which it has little in common. */
static const double noise_gain = 1.5, signal_gain = 0.15;

typedef struct {
    const ks_score *score;
    ks_point_source source;
    ks_history history;
    double *harmonics; /* [m][degree] */
    ks_pitch *pitches; /* this and the next four are for one staff at a time */
    ks_lanes (*changes)[4];
    double complex (*chords)[2], (*solos)[2];
    double *chord_powers;
    double sums[3], missed; /* the last is the squared norm of what the amplitudes' slopes miss */
} player;

static bool tabulate_harmonics(player *run)
{
    const ks_score *score = run->score;
    const size_t width = (size_t)score->last_degree + 1;
    const double theta = run->source.listener.view.theta;
    const ks_polar_node node = {.z = cos(theta), .sin_theta = sin(theta)};
    run->harmonics = calloc((2 * (size_t)score->most_m + 1) * width, sizeof(double));
    for (int i = 0; i <= 2 * score->most_m && run->harmonics; i++) {
        double values[KS_MAX_DEGREE + 1][3];
        ks_basis_tabulate(&score->bases[i], score->last_degree, 1, &node, values);
        for (int j = score->bases[i].first; j <= score->last_degree; j++)
            run->harmonics[(size_t)i * width + (size_t)j] = values[j - score->bases[i].first][0];
    }
    return run->harmonics;
}

static kerrspin_status begin(const ks_model *model, const double *point, player *run,
                             kerrspin_error *error)
{
    const ks_score *score = run->score;
    KS_TRY(ks_model_pose(model, point, &run->source, error));
    KS_TRY(ks_model_follow(model, &run->source.problem, score->seconds, score->rtol, &run->history,
                           error));
    if (run->history.stop == KERRSPIN_STOP_TABLE_EDGE)
        return KS_FAIL(error, KERRSPIN_OUTSIDE_TABLE, "the run leaves the table");
    size_t nodes = 1, chords = 1, solos = 1;
    for (const ks_staff *staff = score->staves; staff < score->staves + score->staff_count;
         staff++) {
        nodes = ks_node_count(staff) > nodes ? ks_node_count(staff) : nodes;
        chords = ks_node_count(staff) * staff->chord_count > chords
                     ? ks_node_count(staff) * staff->chord_count
                     : chords;
        solos = staff->solo_count > solos ? staff->solo_count : solos;
    }
    run->pitches = malloc(nodes * sizeof *run->pitches);
    run->changes = malloc(nodes * sizeof *run->changes);
    run->chords = malloc(chords * sizeof *run->chords);
    run->solos = malloc(solos * nodes * sizeof *run->solos);
    run->chord_powers = malloc(chords * sizeof *run->chord_powers);
    return run->pitches && run->changes && run->chords && run->solos && run->chord_powers &&
                   tabulate_harmonics(run)
               ? KERRSPIN_OK
               : KS_NO_MEMORY(error);
}

static void finish(player *run)
{
    ks_history_free(&run->history);
    free(run->harmonics);
    free(run->pitches);
    free(run->changes);
    free(run->chords);
    free(run->solos);
    free(run->chord_powers);
}

/* The source's phases and orbit themselves, in place of their changes. False once its run has
 * ended. */
static bool find_pitch(const player *run, const ks_antenna *antenna, double complex factor,
                       double seconds, ks_pitch *pitch)
{
    const ks_problem *problem = &run->source.problem;
    const double time = (seconds - ks_antenna_delay(antenna, seconds)) /
                        kerrspin_slow_time_seconds(problem->M, problem->mu);
    if (fabs(time) > fabs(ks_history_end(&run->history)[KS_TIME])) {
        *pitch = (ks_pitch){.arms.channels = 2};
        return false;
    }
    ks_dense_point point;
    double rates[3];
    const ks_step *step = ks_history_at_time(&run->history, time, &point);
    ks_labelled_phases(&run->history, step, &point, pitch->lag, rates);
    for (int i = 0; i < 3; i++)
        pitch->lag[i] = problem->phase[i] + pitch->lag[i] * problem->M / problem->mu;
    if (ks_labelling_sense(&run->history) != run->score->sense) /* eq. (36) */
        pitch->lag[2] += 2 * run->score->sense * pitch->lag[1] + M_PI;
    const double moves[KS_MOVES] = {run->history.equations.spin, problem->a, point.state[0],
                                    point.state[1], point.state[2]};
    memcpy(pitch->moves, moves, sizeof moves);
    ks_arms_at(antenna, seconds, factor, &pitch->arms);
    return true;
}

/* The share of the amplitudes that their linear change gets wrong. */
static double slopes_miss(const player *run, const ks_node *node, const double moves[KS_MOVES])
{
    double squared = 0, gross = 0;
    for (int i = 0; i < KS_MOVES; i++) {
        gross += fabs(moves[i]) * sqrt(node->gram[i][i]);
        for (int j = 0; j < KS_MOVES; j++)
            squared += moves[i] * node->gram[i][j] * moves[j];
    }
    const double turn = fabs(run->source.listener.view.theta - run->score->theta);
    return fmin(sqrt(fabs(squared)) * (slope_error + error_per_turn * turn + gross) +
                    error_per_squared_turn * turn * turn,
                2);
}

/* With `tuning`, the source is the reference, and the nodes take their values from it. */
static void find_pitches(player *run, const ks_staff *staff, bool tuning)
{
    const ks_listener *listener = &run->source.listener;
    const ks_antenna antenna = ks_listener_antenna(listener);
    const double complex factor = ks_view_direction(listener->view, run->source.problem.mu).factor;
    for (size_t i = 0; i < ks_node_count(staff); i++) {
        ks_node *node = &staff->nodes[i];
        ks_pitch *pitch = &run->pitches[i];
        if (!find_pitch(run, &antenna, factor, node->seconds, pitch)) {
            run->missed += fabs(node->power);
            continue;
        }
        if (tuning) {
            memcpy(node->phase, pitch->lag, sizeof node->phase);
            memcpy(node->moves, pitch->moves, sizeof node->moves);
        }
        for (int j = 0; j < 3; j++)
            pitch->lag[j] = (pitch->lag[j] - node->phase[j]) - (j == 2) * listener->view.phi;
        for (int j = 0; j < KS_MOVES; j++)
            pitch->moves[j] -= node->moves[j];
        run->missed += fabs(node->power) * pow(slopes_miss(run, node, pitch->moves), 2);
    }
}

/* A chord's voices differ by m times the nodal phase, and share their weight. */
static void add_to_chords(player *run, const ks_staff *staff, const ks_section *section)
{
    for (size_t i = 0; i < ks_node_count(staff); i++) {
        const double complex turn = cexp(-I * (section->voices->m * staff->nodes[i].nodal_phase));
        for (int lane = 0; lane < KS_SECTION; lane++) {
            const size_t chord = i * staff->chord_count + (size_t)abs(section->chords[lane]) - 1;
            run->chord_powers[chord] = section->cells[i][KS_CELL_POWER][lane];
            for (size_t c = 0; c < 2; c++) {
                const double complex change = ks_times(
                    turn, run->changes[i][2 * c][lane] + I * run->changes[i][2 * c + 1][lane]);
                run->chords[chord][c] += section->chords[lane] < 0 ? conj(change) : change;
            }
        }
    }
}

static void keep_solos(player *run, const ks_staff *staff, const ks_section *section)
{
    for (int lane = 0; lane < KS_SECTION; lane++)
        for (size_t i = 0; i < ks_node_count(staff) && section->solos[lane]; i++)
            for (size_t c = 0; c < 2; c++)
                run->solos[(size_t)(section->solos[lane] - 1) * ks_node_count(staff) + i][c] =
                    run->changes[i][2 * c][lane] + I * run->changes[i][2 * c + 1][lane];
}

static double duet_power(const player *run, const ks_staff *staff, const ks_duet *duet)
{
    double sum = 0;
    for (size_t g = 0, node = duet->first_node; g < KS_GAUSS_POINTS; g++, node++) {
        const double complex *pair[2];
        for (int i = 0; i < 2; i++)
            pair[i] = run->score->coherent
                          ? run->chords[node * staff->chord_count + duet->solos[i]]
                          : run->solos[duet->solos[i] * ks_node_count(staff) + node];
        for (int c = 0; c < 2; c++)
            sum += creal(ks_times(ks_times(duet->weight[g], pair[0][c]),
                                  duet->opposed ? pair[1][c] : conj(pair[1][c])));
    }
    return sum;
}

static void sum_section(player *run, const ks_staff *staff, const ks_section *section,
                        ks_section_sum *kernel, bool keep_changes, double sums[3])
{
    const ks_score *score = run->score;
    const ptrdiff_t width = score->last_degree + 1, m = section->voices->m;
    const double *const harmonics[2] = {run->harmonics + (score->most_m + m) * width,
                                        run->harmonics + (score->most_m - m) * width};
    kernel(score, staff, section, run->pitches, harmonics, sums,
           keep_changes ? run->changes : NULL);
}

static void sum_staff(player *run, const ks_staff *staff)
{
    ks_section_sum *kernel = KS_KERNEL_OF(ks_sum_section);
    const bool coherent = run->score->coherent;
    const size_t chords = ks_node_count(staff) * staff->chord_count;
    double sums[3] = {0};
    memset(run->chords, 0, chords * sizeof *run->chords);
    for (size_t i = 0; i < staff->section_count; i++) {
        const ks_section *section = &staff->sections[i];
        sum_section(run, staff, section, kernel, coherent || section->has_solos, sums);
        keep_solos(run, staff, section);
        if (coherent)
            add_to_chords(run, staff, section);
    }
    sums[1] *= !coherent;
    for (size_t i = 0; i < staff->duet_count; i++)
        sums[1] += duet_power(run, staff, &staff->duets[i]);
    for (size_t i = 0; i < chords; i++)
        for (int c = 0; c < 2; c++)
            sums[1] +=
                run->chord_powers[i] * creal(ks_times(run->chords[i][c], conj(run->chords[i][c])));
    for (int i = 0; i < 3; i++)
        run->sums[i] += sums[i];
}

static ks_fast_sum conclude(const player *run)
{
    const double missed = sqrt(run->missed) + next_term * sqrt(fabs(run->sums[2]));
    return (ks_fast_sum){run->sums[0] - 0.5 * run->sums[1],
                         missed *
                             (noise_gain + signal_gain * sqrt(fabs(run->sums[1])) + 0.5 * missed),
                         run->sums[0], run->sums[1]};
}

kerrspin_status ks_score_sum(const ks_score *score, const ks_model *model, const double *point,
                             ks_fast_sum *sum, kerrspin_error *error)
{
    player run = {.score = score};
    const kerrspin_status status = begin(model, point, &run, error);
    for (int i = 0; i < score->staff_count && status == KERRSPIN_OK; i++) {
        find_pitches(&run, &score->staves[i], false);
        sum_staff(&run, &score->staves[i]);
    }
    *sum = conclude(&run);
    finish(&run);
    return status;
}

/* While the cells' own values are 0, a change is the value itself. */
static void tune_staff(player *run, ks_score *score, const ks_staff *staff, double nyquist)
{
    ks_section_sum *kernel = KS_KERNEL_OF(ks_sum_section);
    for (size_t i = 0; i < ks_node_count(staff); i++)
        staff->nodes[i].power = 0;
    find_pitches(run, staff, true);
    sum_staff(run, staff);
    for (const ks_section *section = staff->sections;
         section < staff->sections + staff->section_count; section++) {
        sum_section(run, staff, section, kernel, true, (double[3]){0});
        for (size_t i = 0; i < ks_node_count(staff); i++) {
            memcpy(section->cells[i] + KS_CELL_REFERENCE, run->changes[i], sizeof run->changes[i]);
            for (int lane = 0; lane < KS_SECTION; lane++) {
                double power = 0;
                for (int part = 0; part < 4; part++)
                    power += section->cells[i][KS_CELL_POWER][lane] *
                             pow(run->changes[i][part][lane], 2);
                staff->nodes[i].power += power;
                score->aliased +=
                    fabs(ks_voice_dot(section->voices[lane], staff->nodes[i].frequency)) > nyquist
                        ? power
                        : 0;
            }
        }
    }
}

kerrspin_status ks_score_tune(ks_score *score, const ks_model *model, ks_fast_sum *silence,
                              kerrspin_error *error)
{
    player run = {.score = score};
    const kerrspin_status status = begin(model, NULL, &run, error);
    for (int i = 0; i < score->staff_count && status == KERRSPIN_OK; i++)
        tune_staff(&run, score, &score->staves[i], M_PI / model->step_seconds);
    run.sums[0] *= -1;
    *silence = conclude(&run);
    finish(&run);
    return status;
}
