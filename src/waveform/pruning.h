/* Leaves out the voices that an observer hardly receives. */
#ifndef KS_PRUNING_H
#define KS_PRUNING_H

#include "waveform/voices.h"

typedef struct {
    double omitted; /* the share of each node's power that may be left out */
    double spread;  /* that holds for observers within this much of the direction's theta */
    /* If not NULL, what was kept of a nearby source. The same voices are kept, unless that would
     * lose too much. */
    const ks_kept_voice *earlier;
} ks_pruning;

/* Projects a span's amplitudes, and prunes them. Free the voices whatever the status. */
kerrspin_status ks_voices_select(const ks_span *span, ks_direction direction,
                                 const ks_pruning *pruning, ks_voices *voices,
                                 kerrspin_error *error);

/* The nodes at which a list keeps a voice. The list moves on, so ask in order of rank. */
uint64_t ks_kept_nodes(const ks_kept_voice **list, ks_voice voice);

#endif
