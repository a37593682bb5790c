/* The entry point for libFuzzer. The first byte chooses the parser. */
#include "parsers.h"

#include <stdint.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size == 0)
        return 0;
    kerrspin_error error = {KERRSPIN_OK, ""};
    const kerrspin_status status =
        parse_bytes(data[0] % PARSERS, (const char *)data + 1, size - 1, &error);
    if (status != KERRSPIN_OK && (status != KERRSPIN_BAD_INPUT || !*error.message))
        abort();
    return 0;
}
