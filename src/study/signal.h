/* What a config asks of a waveform and of its measurement. */
#ifndef KS_SIGNAL_H
#define KS_SIGNAL_H

#include "study/source.h"

kerrspin_status ks_setup_view(const ks_numbers *numbers, kerrspin_view *view,
                              kerrspin_error *error);
kerrspin_status ks_setup_noise(const kerrspin_config *config, const kerrspin_observer *observer,
                               kerrspin_noise **noise, kerrspin_error *error);
kerrspin_status ks_setup_fisher(const kerrspin_config *config, const ks_numbers *numbers,
                                kerrspin_fisher_options *options, kerrspin_error *error);

/* Leaves only what a waveform needs of a run: that the table holds the spinning body. */
void ks_signal_adjust(ks_problem *problem);

/* The source of a waveform or a measurement. Its observer is checked first, as the run may be long.
 */
kerrspin_status ks_signal_source(const kerrspin_config *config, const kerrspin_noise *noise,
                                 const kerrspin_observer *observer, kerrspin_source **source,
                                 kerrspin_error *error);

#endif
