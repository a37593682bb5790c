/* What a strain chose for its observer, kept by a waveform that takes it as its plan. */
#ifndef KS_CHOICES_H
#define KS_CHOICES_H

#include "waveform/windows.h"

typedef struct {
    int spans;
    ks_kept_voice **kept; /* for each span; NULL without a plan */
    double first_step, step_seconds;
    ks_windows windows;
} ks_choices;

/* Free the choices whatever the status. */
kerrspin_status ks_choices_copy(const kerrspin_strain *plan, ks_choices *choices,
                                kerrspin_error *error);
void ks_choices_free(ks_choices *choices);

#endif
