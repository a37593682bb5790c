#include "core/buffer.h"

#include "core/number.h"

#include <stdlib.h>
#include <string.h>

static bool reserve(ks_buffer *buffer, size_t extra)
{
    if (!buffer->failed && buffer->length + extra >= buffer->capacity) {
        const size_t capacity = 2 * (buffer->length + extra) + 64;
        char *text = realloc(buffer->text, capacity);
        buffer->failed = !text;
        if (text) {
            buffer->text = text;
            buffer->capacity = capacity;
        }
    }
    return !buffer->failed && buffer->text;
}

void ks_buffer_add(ks_buffer *buffer, const char *bytes, size_t count)
{
    if (!reserve(buffer, count))
        return;
    memcpy(buffer->text + buffer->length, bytes, count);
    buffer->length += count;
    buffer->text[buffer->length] = '\0';
}

void ks_buffer_put(ks_buffer *buffer, const char *text)
{
    ks_buffer_add(buffer, text, strlen(text));
}

void ks_buffer_print(ks_buffer *buffer, const char *format, ...)
{
    for (size_t room = 64; reserve(buffer, room);) {
        va_list arguments;
        va_start(arguments, format);
        const size_t length =
            ks_vformat(buffer->text + buffer->length, room + 1, format, arguments);
        va_end(arguments);
        if (length <= room) {
            buffer->length += length;
            return;
        }
        room = length;
    }
}

void ks_buffer_free(ks_buffer *buffer)
{
    free(buffer->text);
    *buffer = (ks_buffer){0};
}

kerrspin_status ks_buffer_finish(ks_buffer *buffer, char **text, kerrspin_error *error)
{
    ks_buffer_put(buffer, "");
    if (buffer->failed || !buffer->text) {
        ks_buffer_free(buffer);
        return KS_NO_MEMORY(error);
    }
    *text = buffer->text;
    *buffer = (ks_buffer){0};
    return KERRSPIN_OK;
}
