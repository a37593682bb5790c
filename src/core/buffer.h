/* Text that grows. A failed allocation is remembered, so callers check once at the end. */
#ifndef KS_BUFFER_H
#define KS_BUFFER_H

#include "core/error.h"

typedef struct {
    char *text; /* terminated, or NULL while empty */
    size_t length, capacity;
    bool failed;
} ks_buffer;

void ks_buffer_add(ks_buffer *buffer, const char *bytes, size_t count);
void ks_buffer_put(ks_buffer *buffer, const char *text);
void ks_buffer_print(ks_buffer *buffer, const char *format, ...) KS_PRINTF(2);
void ks_buffer_free(ks_buffer *buffer);

/* Hands over the text, which is never NULL on success. */
kerrspin_status ks_buffer_finish(ks_buffer *buffer, char **text, kerrspin_error *error);

#endif
