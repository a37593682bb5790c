#include "inspiral/locations.h"

#include "core/number.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* dladdr() names a shared library by its path, but a program only as it was typed. */
static char *own_path(void)
{
    static const char marker = 0;
    Dl_info owner;
    const bool in_library =
        dladdr(&marker, &owner) != 0 && owner.dli_fname && strstr(owner.dli_fname, "libkerrspin.");
    return realpath(in_library ? owner.dli_fname : "/proc/self/exe", NULL);
}

void ks_shipped_folder(char folder[KS_PATH_CHARS])
{
    static const char *const places[] = {"data", "../share/kerrspin", "../data"};
    const char *chosen = getenv("KERRSPIN_DATA");
    char *self = chosen ? NULL : own_path();
    bool found = false;
    for (size_t i = 0; i < KS_COUNT(places) && self && !found; i++) {
        char probe[KS_PATH_CHARS + 32];
        found = ks_path_beside(self, places[i], folder);
        ks_format(probe, sizeof probe, "%s/a0.9-generic.h5", folder);
        found = found && access(probe, R_OK) == 0;
    }
    free(self);
    char *plain = found ? realpath(folder, NULL) : NULL;
    if (!found || plain)
        ks_format(folder, KS_PATH_CHARS, "%s", plain ? plain : chosen ? chosen : KERRSPIN_DATA_DIR);
    free(plain);
}

bool ks_cache_folder(char folder[KS_PATH_CHARS])
{
    const char *cache = getenv("XDG_CACHE_HOME"), *home = getenv("HOME");
    if (cache && *cache)
        return ks_format(folder, KS_PATH_CHARS, "%s/kerrspin", cache) < KS_PATH_CHARS;
    return home && *home &&
           ks_format(folder, KS_PATH_CHARS, "%s/.cache/kerrspin", home) < KS_PATH_CHARS;
}
