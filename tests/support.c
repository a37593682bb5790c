#include "support.h"

#include "core/draft.h"
#include "core/number.h"

#include <ftw.h>
#include <stdlib.h>
#include <unistd.h>

kerrspin_error failure;

void check_near(double actual, double expected, double allowed, const char *text, const char *file,
                int line)
{
    if (fabs(actual - expected) <= allowed)
        return;
    print_error("%s = %.16g, expected %.16g: off by %.2e, allowed %.2e\n", text, actual, expected,
                fabs(actual - expected), allowed);
    _fail(file, line);
}

const char *source_path(const char *name)
{
    static char path[4096];
    ks_format(path, sizeof path, "%s/%s", SOURCE_DIR, name);
    return path;
}

FILE *open_reference(const char *name)
{
    char relative[256];
    ks_format(relative, sizeof relative, "tests/data/%s", name);
    FILE *file = fopen(source_path(relative), "r");
    assert_non_null(file);
    return file;
}

const char *published_path(const char *name)
{
    static char path[4096];
    const char *folder = getenv("KERRSPIN_PUBLISHED");
    ks_format(path, sizeof path, "%s/%s", folder ? folder : "", name);
    if (!folder || access(path, R_OK) != 0)
        skip();
    return path;
}

FILE *open_published(const char *name)
{
    FILE *file = fopen(published_path(name), "r");
    assert_non_null(file);
    return file;
}

bool next_row(FILE *file, data_row *row)
{
    char line[4096];
    while (fgets(line, sizeof line, file)) {
        *row = (data_row){0};
        char *rest = line;
        for (char *word; line[0] != '#' && (word = strtok_r(rest, " ,\t\r\n", &rest));) {
            const size_t used = strlen(row->words);
            if (row->count < 40 && ks_number_parse(word, &row->value[row->count]))
                row->count++;
            else
                ks_format(row->words + used, sizeof row->words - used, used ? " %s" : "%s", word);
        }
        if (row->count > 0)
            return true;
    }
    assert_int_equal(fclose(file), 0);
    return false;
}

kerrspin_elements row_elements(const data_row *row)
{
    return (kerrspin_elements){row->value[0], row->value[1], row->value[2], row->value[3]};
}

double largest_of(const double *values, int count)
{
    double largest = 0;
    for (int i = 0; i < count; i++)
        largest = fmax(largest, fabs(values[i]));
    return largest;
}

static char scratch_folder[4096];

static int remove_entry(const char *path, const struct stat *facts, int kind, struct FTW *place)
{
    return remove(path);
}

static void remove_scratch(void)
{
    nftw(scratch_folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

const char *scratch_path(const char *name)
{
    static char paths[8][4200];
    static unsigned next;
    if (!*scratch_folder) {
        const char *temporary = getenv("TMPDIR");
        ks_format(scratch_folder, sizeof scratch_folder, "%s/kerrspin-XXXXXX",
                  temporary ? temporary : "/tmp");
        assert_non_null(mkdtemp(scratch_folder));
        assert_int_equal(atexit(remove_scratch), 0);
    }
    char *path = paths[next++ % 8];
    ks_format(path, sizeof paths[0], "%s/%s", scratch_folder, name);
    return path;
}

const char *write_scratch(const char *name, const void *bytes, size_t size)
{
    const char *path = scratch_path(name);
    assert_ok(ks_file_replace(path, bytes, size, &failure));
    return path;
}

double flux_difference(const kerrspin_flux *actual, const kerrspin_flux *expected)
{
    double worst = 0;
    for (int i = 0; i < 6; i++) {
        const double *const fluxes[4] = {
            i < 3 ? actual->infinity.geodesic : actual->infinity.spin,
            i < 3 ? actual->horizon.geodesic : actual->horizon.spin,
            i < 3 ? expected->infinity.geodesic : expected->infinity.spin,
            i < 3 ? expected->horizon.geodesic : expected->horizon.spin};
        const int j = i % 3;
        const double error = fabs(fluxes[0][j] - fluxes[2][j]) + fabs(fluxes[1][j] - fluxes[3][j]);
        const double relative = error / fabs(fluxes[2][j] + fluxes[3][j]);
        worst = relative <= worst ? worst : isnan(relative) ? INFINITY : relative;
    }
    return worst;
}

double random_between(uint64_t *seed, double low, double high)
{
    *seed = *seed * 6364136223846793005U + 1442695040888963407U; /* Knuth's MMIX generator */
    return low + (high - low) * ldexp((double)(*seed >> 11), -53);
}

kerrspin_elements random_orbit(uint64_t *seed, double max_a, double max_e, double min_gap,
                               double max_gap)
{
    kerrspin_elements orbit = {.a = random_between(seed, 0, max_a)};
    orbit.e = random_between(seed, 0, max_e);
    orbit.x = random_between(seed, -1, 1);
    assert_ok(kerrspin_separatrix(orbit.a, orbit.e, orbit.x, &orbit.p, &failure));
    orbit.p += exp(random_between(seed, log(min_gap), log(max_gap)));
    return orbit;
}
