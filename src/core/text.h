/* Text files as people save them. */
#ifndef KS_TEXT_H
#define KS_TEXT_H

#include "core/buffer.h"

/* UTF-8, UTF-16 or Latin-1, with or without a byte-order mark and with any line ending, becomes
 * UTF-8 with newlines. No-break spaces become spaces. The caller frees `*text`. */
kerrspin_status ks_text_decode(const char *bytes, size_t size, char **text, kerrspin_error *error);
kerrspin_status ks_text_read(const char *path, size_t limit, char **text, kerrspin_error *error);

/* Cuts blanks from both ends, in place. */
char *ks_text_trim(char *text);

/* The number of edits between two short names, without regard to letter case. */
size_t ks_text_distance(const char *one, const char *other);

#endif
