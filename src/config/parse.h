/* From libconfig's tree to settings. */
#ifndef KS_PARSE_H
#define KS_PARSE_H

#include "config/config.h"

/* Reads text in the syntax of a file. Its settings count as the file's if `from_file` is set. */
kerrspin_status ks_config_parse(kerrspin_config *config, const char *text, bool from_file,
                                kerrspin_error *error);

#endif
