/* A config's waveform, and its measurement. */
#ifndef KS_SIGNAL_H
#define KS_SIGNAL_H

#include "study/source.h"

typedef struct {
    kerrspin_run run;
    kerrspin_waveform *waveform;
    kerrspin_strain *strain;
    kerrspin_view view;
    kerrspin_fisher *fisher;
} ks_signal;

/* The first fills in the waveform and the strain, for a file at `path`, and the second the
 * measurement. Free the signal whatever the status. */
kerrspin_status ks_signal_solve_strain(const kerrspin_config *config, const char *path,
                                       const kerrspin_observer *observer, ks_signal *signal,
                                       kerrspin_error *error);
kerrspin_status ks_signal_solve_fisher(const kerrspin_config *config,
                                       const kerrspin_observer *observer, ks_signal *signal,
                                       kerrspin_error *error);
void ks_signal_free(ks_signal *signal);

/* From the run alone, so before any long work: tells of a large file, and refuses one that the disk
 * cannot hold. */
kerrspin_status ks_signal_announce_size(const ks_signal *signal, const kerrspin_config *config,
                                        const char *path, const kerrspin_observer *observer,
                                        kerrspin_error *error);

/* In pieces, so that memory does not grow with the samples. */
kerrspin_status ks_signal_write_strain(const ks_signal *signal, const kerrspin_config *config,
                                       const char *path, const kerrspin_observer *observer,
                                       kerrspin_error *error);
kerrspin_status ks_signal_write_fisher(const ks_signal *signal, const kerrspin_config *config,
                                       const char *path, kerrspin_error *error);

kerrspin_status ks_setup_view(const ks_numbers *numbers, kerrspin_view *view,
                              kerrspin_error *error);
kerrspin_status ks_setup_noise(const kerrspin_config *config, kerrspin_noise **noise,
                               kerrspin_error *error);
kerrspin_status ks_setup_fisher(const kerrspin_config *config, const ks_numbers *numbers,
                                kerrspin_fisher_options *options, kerrspin_error *error);

/* Leaves only what a waveform needs of a run: that the table holds the spinning body. */
void ks_signal_adjust(kerrspin_problem *problem);

#endif
