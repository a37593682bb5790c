/* The windows in which a strain's voices are synthesised, for its own samples or a detector's. */
#ifndef KS_WINDOWS_H
#define KS_WINDOWS_H

#include "waveform/synthesis.h"

#include <kerrspin/waveform.h>

typedef struct {
    size_t count;
    ks_window *list; /* in order of time, without gaps */
} ks_windows;

/* From the samples' times to the source's. */
typedef struct {
    const kerrspin_strain *strain;
    size_t first, end; /* the samples that fall within its run */
    /* NULL for the strain's own samples. Else how much earlier the source's time is than a
     * sample's, which is given in seconds. */
    double (*delay)(const void *context, double seconds);
    const void *context;
    double turn_rate, memory; /* a response changes at this rate, and over 1/memory in frequency */
} ks_time_map;

/* The source's time that a sample holds, and the other way round. */
double ks_source_seconds(const ks_time_map *times, double sample);
double ks_sample_at(const ks_time_map *times, double seconds);

/* Cuts the samples into windows, each as long as its voices' parabolas hold. The earlier ones are
 * those of a strain with this step, which begins `shift` samples later, and are kept where they
 * serve. */
kerrspin_status ks_windows_cut(const ks_time_map *times, const ks_windows *earlier, double shift,
                               ks_windows *windows, kerrspin_error *error);

/* The error that a window may have, relative to the strain. */
double ks_window_allowance(const kerrspin_strain *strain);

/* The window that holds a sample. */
const ks_window *ks_window_of(const ks_windows *windows, size_t sample);

enum {
    KS_MOST_ROWS = 3
};

typedef struct {
    const kerrspin_strain *strain;
    const ks_windows *windows;
    int rows;
    /* Writes all of a window's samples. Returns false without memory. */
    bool (*fill)(const void *context, ks_synthesis *synthesise, ks_synthesiser *synthesiser,
                 const ks_window *window, double *const *rows);
    const void *context;
} ks_sampler;

/* Any range of the strain's samples. Those that no window holds are 0. */
kerrspin_status ks_windows_sample(const ks_sampler *sampler, size_t first, size_t count,
                                  double *const *rows, kerrspin_error *error);

#endif
