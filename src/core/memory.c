#include "core/memory.h"

#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>

void *ks_calloc_large(size_t count, size_t size)
{
    char *block = calloc(count, size);
#ifdef MADV_HUGEPAGE
    const size_t page = (size_t)2 << 20, before = (page - (uintptr_t)block % page) % page;
    if (block && count * size >= before + page) /* it is only advice, so it may fail */
        (void)madvise(block + before, (count * size - before) / page * page, MADV_HUGEPAGE);
#endif
    return block;
}
