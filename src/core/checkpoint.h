/* The file in which long work saves each result as it finishes. Records are appended and carry a
 * checksum, so a write that was cut short loses only itself. */
#ifndef KS_CHECKPOINT_H
#define KS_CHECKPOINT_H

#include "core/file.h"

enum {
    KS_MOST_RECORD_BYTES = 1024
};

/* The words are for messages. */
typedef struct {
    const char *work, *results, *inputs; /* such as "build", "orbits" and "grid" */
} ks_checkpoint_words;

typedef struct {
    int descriptor; /* -1 while it is closed */
    const ks_checkpoint_words *words;
    size_t record_size;
    char path[KS_PATH_CHARS + 16];
} ks_checkpoint;

/* Opens and locks "<output>.partial". With `wait`, work that holds the lock is waited for. */
kerrspin_status ks_checkpoint_open(ks_checkpoint *checkpoint, const ks_checkpoint_words *words,
                                   const char *output, bool wait, kerrspin_error *error);

/* Passes each saved record to `restore`, aligned for doubles. `fingerprint` names the inputs that
 * they must belong to. */
kerrspin_status ks_checkpoint_load(ks_checkpoint *checkpoint, uint32_t fingerprint,
                                   size_t record_size,
                                   void (*restore)(void *context, size_t index, const void *record),
                                   void *context, kerrspin_error *error);

/* After a failure the file ends in a torn record, and nothing may follow it. */
kerrspin_status ks_checkpoint_append(ks_checkpoint *checkpoint, size_t index, const void *record,
                                     kerrspin_error *error);
void ks_checkpoint_close(ks_checkpoint *checkpoint, bool remove);

#endif
