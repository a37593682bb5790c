/* Where tables are kept. */
#ifndef KS_LOCATIONS_H
#define KS_LOCATIONS_H

#include "core/file.h"

/* $KERRSPIN_DATA if it is set; else data/ or ../share/kerrspin/ beside the program or library that
 * holds this code; else the folder chosen at configure time. */
void ks_shipped_folder(char folder[KS_PATH_CHARS]);

/* kerrspin/ under $XDG_CACHE_HOME or ~/.cache. Returns false if neither is known. */
bool ks_cache_folder(char folder[KS_PATH_CHARS]);

#endif
