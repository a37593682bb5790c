/* Rewrites config text into the subset that every libconfig reads alike, line for line. */
#ifndef KS_SYNTAX_H
#define KS_SYNTAX_H

#include "core/error.h"

/* Stands for the dot in a name such as orbit.e, which libconfig would refuse. */
#define KS_NAME_DOT '*'

/* Numbers all become floats, since libconfig keeps integers apart, refuses them in a mixed array
 * and wraps large ones. Arrays become lists, and bare words become text. On failure `*line` is set.
 */
kerrspin_status ks_syntax_normalise(const char *text, char **normal, int *line,
                                    kerrspin_error *error);

#endif
