/* Delimited text as spreadsheets save it, and seeded damage to every kind of input. */
#include "parsers.h"
#include "support.h"

#include "core/csv.h"
#include "core/number.h"
#include "study/points.h"

static kerrspin_status read_rows(const char *text, double cells[4])
{
    char copy[256];
    kerrspin_config *config;
    ks_format(copy, sizeof copy, "%s", text);
    KS_TRY(kerrspin_config_read(NULL, &config, &failure));
    ks_points points = {.config = config};
    const kerrspin_status status = ks_points_parse(&points, copy, &failure);
    if (status == KERRSPIN_OK) {
        assert_true(points.rows == 2 && points.keys == 2 && points.key[0] == KEY_M &&
                    points.key[1] == KEY_E);
        memcpy(cells, points.cells, 4 * sizeof *cells);
    }
    ks_points_free(&points);
    kerrspin_config_free(config);
    return status;
}

static void dialects_give_the_same_rows(void **state)
{
    static const char *const texts[] = {
        "binary.M,orbit.e\n1e6,0.25\n2500,0.5",
        "Sources for a mission, draft\n\n,\nm , E,\n1E6 , .25,\n\n# note\n2.5d3,0.5\n,\n",
        "sep=;\nM;e\n1000000;0,25\n2,500E3;0,5\n",
        "\"M\",\"e\"\n\"1.e6\",\"0,25\"\n\"2500\",\"0.5\"\n",
        "Name,M,e,Remarks\n\"first, heavy\",1e6,0.25,\nsecond,2500,0.5,light\n",
        "M\te\n1e6\t0,25\n2500\t0,5\n",
        "# M   e\n  1e6  0.25\n 2500\t0.5 \n"};
    for (size_t i = 0; i < KS_COUNT(texts); i++) {
        double cells[4] = {0};
        assert_ok(read_rows(texts[i], cells));
        assert_true(cells[0] == 1e6 && cells[1] == 0.25 && cells[2] == 2500 && cells[3] == 0.5);
    }
}

static void ambiguous_rows_are_refused(void **state)
{
    static const char *const cases[][2] = {
        {"M,e\n1e6,0,25\n", "separate the columns by semicolons"},
        {"M;e\n2,500;0.25\n", "line 2, column 1: the comma in \"2,500\" could mark"},
        {"M;e\n2.500;0,25\n", "line 2, column 1: the point in \"2.500\" could mark"},
        {"M,e\n1e6,\n", "line 2 has 1 values"},
        {"M,e\n1e6,NaN\n", "\"NaN\" is not a finite number"},
        {"M,e\n#DIV/0!,0.5\n", "\"#DIV/0!\" is not a finite number"},
        {"M,ecc\n1,2\n", "nearest known key is orbit.e"},
        {"1,2\n3,4\n", "no row is a header"}};
    for (size_t i = 0; i < KS_COUNT(cases); i++) {
        double cells[4];
        assert_fails(read_rows(cases[i][0], cells), KERRSPIN_BAD_INPUT, cases[i][1]);
    }
}

static void written_text_is_never_a_formula(void **state)
{
    ks_buffer out = {0};
    ks_csv_put_text(&out, "=HYPERLINK(\"x\"),\nb");
    assert_string_equal(out.text, "\"'=HYPERLINK(\"\"x\"\"), b\"");
    ks_buffer_free(&out);
}

static void damaged_input_is_read_or_refused_with_a_reason(void **state)
{
    static const char *const samples[PARSERS] = {
        "binary = { M = 1e6; }; /* c */ scan = { e = { from = 0; to = 0.5; count = 3; }; x = [1, "
        "0.5]; };\nspin.match = \"actions\";",
        "output.times_seconds=[0, 1e3, 2.5d3]", "title\ne;x\n0,1;\"1\"\n0,2;-1\n",
        "a,p,e,x,flux_E,flux_Lz,spin_E,spin_Lz,gauge\n0,10,0,1,6e-5,2e-3,1e-5,1e-4,actions\n0,12,0,"
        "1,2e-5,1e-3,1e-5,1e-4,actions\n"};
    static const char marks[] = "\"\\\n\t ,;=:{}[]()#/*.-+e019\xff";
    uint64_t seed = 7;
    for (parser which = 0; which < PARSERS; which++) {
        const size_t size = strlen(samples[which]);
        int accepted = 0;
        assert_ok(parse_bytes(which, samples[which], size, &failure));
        for (int trial = 0; trial < 1000; trial++) {
            char text[256];
            memcpy(text, samples[which], size + 1);
            for (int edit = 0; edit <= trial % 3; edit++)
                text[(size_t)random_between(&seed, 0, (double)size)] =
                    marks[(size_t)random_between(&seed, 0, sizeof marks)];
            failure.message[0] = '\0';
            const kerrspin_status status = parse_bytes(which, text, size, &failure);
            assert_true(status == KERRSPIN_OK ||
                        (status == KERRSPIN_BAD_INPUT && *failure.message &&
                         !strchr(failure.message, '\n')));
            accepted += status == KERRSPIN_OK;
        }
        assert_in_range(accepted, 1, 600);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(dialects_give_the_same_rows),
        cmocka_unit_test(ambiguous_rows_are_refused),
        cmocka_unit_test(written_text_is_never_a_formula),
        cmocka_unit_test(damaged_input_is_read_or_refused_with_a_reason),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
