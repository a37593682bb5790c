/* Config files as people write and save them. */
#include "support.h"

#include "config/config.h"

#include <locale.h>
#include <stdlib.h>

static const char plain[] = "binary = { M = 1e6; mu = 10.0; a = 0.5; };\norbit = { p = 10.0; "
                            "phases = [1.0, 2.5, 0.0]; };\n";

static kerrspin_status dump_of(const char *bytes, size_t size, char **dump)
{
    kerrspin_config *config;
    KS_TRY(kerrspin_config_read(write_scratch("test.cfg", bytes, size), &config, &failure));
    const kerrspin_status status = ks_config_dump(config, dump, &failure);
    kerrspin_config_free(config);
    return status;
}

static void assert_means_plain(const char *bytes, size_t size)
{
    char *expected = NULL, *actual = NULL;
    assert_ok(dump_of(plain, strlen(plain), &expected));
    assert_ok(dump_of(bytes, size, &actual));
    assert_string_equal(actual, expected);
    free(expected);
    free(actual);
}

static void spellings_mean_the_same(void **state)
{
    static const char *const texts[] = {
        "binary={M=1000000;mu=10;a=.5};orbit={p=10;phases=[1,2.5,0]}",
        "BINARY : { m = 1E6, MU = 1.e1, A = +0.5 }\r\nOrbit = { P = 1d1; Phases = (1, 25D-1, 0,); "
        "};",
        "\xef\xbb\xbf# caf\xe9 \"\nbinary = { M = 1000000L; /* = { */ mu = 010; // x\n a = "
        "\"0.5\"; };\rorbit.p = 10;\norbit.phases = [1, 2.5, 0];"};
    for (size_t i = 0; i < KS_COUNT(texts); i++)
        assert_means_plain(texts[i], strlen(texts[i]));

    char wide[2 * sizeof plain + 2] = "\xff\xfe";
    for (size_t i = 0; plain[i]; i++)
        wide[2 + 2 * i] = plain[i];
    assert_means_plain(wide, 2 * strlen(plain) + 2);
    assert_means_plain(wide + 2, 2 * strlen(plain));
    wide[1] = '\0'; /* from here it is big-endian, without a mark */
    assert_means_plain(wide + 1, 2 * strlen(plain));
}

static void a_dump_reads_back_as_itself(void **state)
{
    static const char text[] = "binary.M = 5000000000; plot.title = \"a \\\"b\\\" \\\\ \\n\"; "
                               "scan.e = { from = 0; to = 0.3; count = 4; };";
    char *first = NULL, *second = NULL;
    assert_ok(dump_of(text, strlen(text), &first));
    assert_non_null(strstr(first, "binary.M = 5000000000;"));
    assert_ok(dump_of(first, strlen(first), &second));
    assert_string_equal(first, second);
    free(first);
    free(second);
}

static void a_comma_locale_changes_nothing(void **state)
{
    if (!setlocale(LC_ALL, "de_DE.UTF-8"))
        skip();
    char *dump = NULL;
    assert_ok(dump_of(plain, strlen(plain), &dump));
    assert_non_null(setlocale(LC_ALL, "C"));
    assert_non_null(strstr(dump, "binary.a = 0.5;"));
    assert_non_null(strstr(dump, "[1, 2.5, 0]"));
    free(dump);
}

static void mistakes_are_named_with_their_line(void **state)
{
    static const char *const cases[][2] = {
        {"\n\nbinary = { chii = 1; };",
         "test.cfg:3: unknown key \"binary.chii\"; the nearest known key is binary.chi"},
        {"orbt = { p = 1; };", "nearest known key is orbit.p"},
        {"orbit = { rtol = 1; };", "nearest known key is solver.rtol"},
        {"/* a\nb */ orbit = {\n e = nan; };",
         "test.cfg:3: orbit.e = nan must be a number from 0 to 0.95"},
        {"orbit.e = 1e999;", "orbit.e = 1e999 must be"},
        {"orbit.x = -1.5;", "orbit.x = -1.5 must be a number from -1 to 1"},
        {"binary.a = -1.5;", "from -0.999 to 0.999"},
        {"orbit = { e = 0,3; };", "decimals take a point"},
        {"output.samples = 4294967298;", "from 2 to 10000000"},
        {"output.samples = 2.5;", "whole number"},
        {"spin.match = \"freq\";", "one of shifted, constants"},
        {"binary.mu = 1; orbit = { p = 9; years_to_plunge = 1; };", "conflicts with orbit.p"},
        {"orbit = { e = 0.1; E = 0.2; };", "conflicts with orbit.e"},
        {"waveform.modes = [];", "waveform.modes is empty"},
        {"waveform.modes = [[2, 2, 0, 0], [2, 2, 0]];", "of modes (l, m, n, k)"},
        {"waveform = { theta = 1; qS = 1; };", "conflicts with waveform.theta"},
        {"fisher.fixed = [\"a\", \"spin\"];", "\"spin\" is no parameter"},
        {"orbit.phases = [1, 2];", "a list of 3 numbers"},
        {"scan.e = { from = 0; to = 1; count = 1e12; };", "limit of 2000000"},
        {"scan = { ecc = [1]; };", "nearest known key is orbit.e"},
        {"orbit = 10;", "orbit is a group of keys"},
        {"@include \"other.cfg\"", "@include is not supported"},
        {"orbit = { p = 9;", "syntax error"}};
    for (size_t i = 0; i < KS_COUNT(cases); i++) {
        char *dump = NULL;
        assert_fails(dump_of(cases[i][0], strlen(cases[i][0]), &dump), KERRSPIN_BAD_INPUT,
                     cases[i][1]);
    }
}

static void overrides_are_single_values(void **state)
{
    kerrspin_config *config;
    assert_ok(
        kerrspin_config_read(write_scratch("test.cfg", plain, strlen(plain)), &config, &failure));
    assert_ok(kerrspin_config_set(config, " orbit.years_to_plunge = 2 ", &failure));
    assert_false(ks_config_has(config, KEY_P));
    assert_ok(kerrspin_config_set(config, "output.file=a \"b\"; #c.h5", &failure));
    assert_string_equal(kerrspin_config_text(config, "output.file"), "a \"b\"; #c.h5");
    assert_fails(kerrspin_config_set(config, "orbit.e=0.1; orbit.x=0", &failure),
                 KERRSPIN_BAD_INPUT, "must be a number");
    assert_fails(kerrspin_config_set(config, "orbit.e", &failure), KERRSPIN_BAD_INPUT,
                 "group.key=value");
    kerrspin_config_free(config);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(spellings_mean_the_same),
        cmocka_unit_test(a_dump_reads_back_as_itself),
        cmocka_unit_test(a_comma_locale_changes_nothing),
        cmocka_unit_test(mistakes_are_named_with_their_line),
        cmocka_unit_test(overrides_are_single_values),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
