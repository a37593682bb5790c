/* The gravitational waves of the spinning body. A "voice" is one (m, k, n), summed over l.
 * docs/waveforms.md has the conventions. Nothing here changes once it is made, so threads can share
 * it. */
#ifndef KERRSPIN_WAVEFORM_H
#define KERRSPIN_WAVEFORM_H

#include <kerrspin/inspiral.h>

#define KERRSPIN_GIGAPARSEC_SECONDS (3.0856775814913673e25 / 299792458)
#define KERRSPIN_MAX_THETA 3.1416 /* pi, as people round it */
#define KERRSPIN_DEFAULT_THETA 1.0
#define KERRSPIN_DEFAULT_MISMATCH 1e-5
#define KERRSPIN_MIN_MISMATCH 1e-13
#define KERRSPIN_MAX_MISMATCH 0.1
#define KERRSPIN_MAX_STRAIN_SAMPLES 4000000000

/* What one observer sees of a waveform, which must outlive it. */
typedef struct kerrspin_strain kerrspin_strain;

/* Start from KERRSPIN_WAVEFORM_OPTIONS_INIT. */
typedef struct {
    size_t size; /* of this struct */
    double
        tolerance; /* the mismatch with the whole sum, for any observer and any part of the run */
    int max_l;     /* 0 for no cut */
    int threads;   /* 0 for every core */
    const kerrspin_mode_index *modes; /* NULL, or the only modes to take */
    size_t mode_count;
    bool mirror_modes; /* take their mirror images (l, -m, -n, -k) too; none is counted twice */
    /* NULL, or the strain of a nearby source with these options. Its modes, nodes and windows are
     * kept, so that the strain is smooth in the parameters. It is needed only during the call. */
    const kerrspin_strain *plan;
    int max_n;      /* the largest |n|; negative for no cut */
    bool spherical; /* the l of `modes` and `max_l` is a spherical harmonic's, not a spheroidal's */
    bool
        from_earliest; /* the samples begin at a backward run's earliest time, and may miss t = 0 */
} kerrspin_waveform_options;

#define KERRSPIN_WAVEFORM_OPTIONS_INIT                                                             \
    {                                                                                              \
        sizeof(kerrspin_waveform_options), KERRSPIN_DEFAULT_MISMATCH, 0, 0, NULL, 0, true, NULL,   \
            -1, false, false                                                                       \
    }

/* The amplitudes and phases along one inspiral, for every observer. */
typedef struct kerrspin_waveform kerrspin_waveform;

/* The problem's gauge and output are not used. `options` may be NULL. */
KERRSPIN_API kerrspin_status kerrspin_waveform_solve(const kerrspin_table *table,
                                                     const kerrspin_problem *problem,
                                                     const kerrspin_waveform_options *options,
                                                     const kerrspin_observer *observer,
                                                     kerrspin_waveform **waveform,
                                                     kerrspin_error *error);
KERRSPIN_API void kerrspin_waveform_free(kerrspin_waveform *waveform);

typedef struct {
    double t_seconds[2]; /* the earliest and the latest time; one of them is 0 */
    kerrspin_stop stop;
    const char *stop_message;
    size_t modes; /* (l, m, n, k) with their mirror images, where they are most */
    size_t nodes; /* the orbits at which amplitudes were solved */
} kerrspin_waveform_info;

KERRSPIN_API const kerrspin_waveform_info *
kerrspin_waveform_describe(const kerrspin_waveform *waveform);

/* The direction to the observer from the hole's spin axis. h+ - i hx is turned by exp(-2i psi). */
typedef struct {
    double theta, phi, psi, distance_gpc;
} kerrspin_view;

/* From the ecliptic angles of the source (S) and of the hole's spin (K), as in FastEMRIWaveforms.
 */
KERRSPIN_API kerrspin_view kerrspin_view_from_ecliptic(double qS, double phiS, double qK,
                                                       double phiK, double distance_gpc);

/* The samples are at the multiples of the step within the run, both ends included, in order of
 * time. The observer is told if the step is too long for the voices kept. */
KERRSPIN_API kerrspin_status kerrspin_strain_plan(const kerrspin_waveform *waveform,
                                                  kerrspin_view view, double step_seconds,
                                                  const kerrspin_observer *observer,
                                                  kerrspin_strain **strain, kerrspin_error *error);
KERRSPIN_API void kerrspin_strain_free(kerrspin_strain *strain);

typedef struct {
    size_t samples;
    double first_step, step_seconds; /* sample i is at (first_step + i) step_seconds */
    double longest_step_seconds;     /* that would alias none of the voices */
    size_t voices;                   /* that are kept anywhere along the run */
} kerrspin_strain_info;

KERRSPIN_API const kerrspin_strain_info *kerrspin_strain_describe(const kerrspin_strain *strain);

/* Any range of the samples; their values do not depend on the range or on the threads. */
KERRSPIN_API kerrspin_status kerrspin_strain_sample(const kerrspin_strain *strain, size_t first,
                                                    size_t count, double *h_plus, double *h_cross,
                                                    kerrspin_error *error);

/* Its term in h+ - i hx is amplitude exp(-i phase). The frequency is in rad/s, of either sign. */
typedef struct {
    double amplitude[2], phase, frequency;
} kerrspin_voice_sample;

/* Voices are numbered from the strongest, by their energy over the whole run. `harmonic` receives
 * (m, k, n), as they are labelled at t = 0. */
KERRSPIN_API kerrspin_status kerrspin_strain_voice(const kerrspin_strain *strain, size_t voice,
                                                   int harmonic[3], size_t count,
                                                   const double *t_seconds,
                                                   kerrspin_voice_sample *samples,
                                                   kerrspin_error *error);

#endif
