#include "catalog/locations.h"

#include "core/number.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#ifdef __APPLE__
#include <mach-o/dyld.h>
#endif

/* dladdr() names a shared library by its path, but a program only as it was typed. */
static char *own_path(void)
{
    static const char marker = 0;
    Dl_info owner;
    const char *name = dladdr(&marker, &owner) != 0 ? owner.dli_fname : NULL;
    if (name && strstr(name, "libkerrspin."))
        return realpath(name, NULL);
#ifdef __APPLE__
    char program[KS_PATH_CHARS];
    uint32_t size = sizeof program;
    char *path = _NSGetExecutablePath(program, &size) == 0 ? realpath(program, NULL) : NULL;
#else
    char *path = realpath("/proc/self/exe", NULL);
#endif
    return path || !name ? path : realpath(name, NULL);
}

void ks_shipped_folder(char folder[KS_PATH_CHARS])
{
    static const char *const places[] = {"data", "../share/kerrspin", "../data"};
    const char *chosen = getenv("KERRSPIN_DATA");
    char *self = chosen ? NULL : own_path();
    bool found = false;
    for (size_t i = 0; i < KS_COUNT(places) && self && !found; i++) {
        char table[KS_PATH_CHARS + 32];
        found = ks_path_beside(self, places[i], folder);
        ks_format(table, sizeof table, "%s/all-spins.h5", folder);
        found = found && access(table, R_OK) == 0;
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
