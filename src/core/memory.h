/* Blocks of some megabytes that are filled at once. */
#ifndef KS_MEMORY_H
#define KS_MEMORY_H

#include <stddef.h>

/* As calloc(), but it asks for huge pages. Faulting in small ones costs more than reading a table.
 */
void *ks_calloc_large(size_t count, size_t size);

#endif
