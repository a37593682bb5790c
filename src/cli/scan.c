#include "cli/cli.h"
#include "cli/json.h"
#include "cli/ranks.h"
#include "core/draft.h"
#include "results/scan_file.h"

typedef struct {
    const kerrspin_config *config;
    const char *path;
    kerrspin_scan *scan;
} scan_order;

static kerrspin_status prepare(void *context, bool leads, uint32_t *fingerprint,
                               kerrspin_error *error)
{
    scan_order *order = context;
    const kerrspin_config *config = order->config;
    KS_TRY(ks_scan_open(config, NULL, leads ? console() : NULL, &order->scan, error));
    *fingerprint = ks_scan_file_fingerprint(order->scan);
    const ks_scanner *scanner = &order->scan->scanner;
    bool has_chi = config->path || config->setting[KEY_CHI].line != KS_FROM_DEFAULT;
    for (int i = 0; i < scanner->points.keys; i++)
        has_chi |= scanner->points.key[i] == KEY_CHI;
    if (leads && !has_chi && ks_config_choice(config, KEY_SCAN_MEASURE) == 0)
        tell("the small body has no spin, so every phase shift is 0; give the list a column chi, "
             "or add --set binary.chi=1");
    return KERRSPIN_OK;
}

static bool read_fingerprint(const char *path, uint32_t *fingerprint)
{
    ks_h5 h5;
    double stored = -1;
    if (ks_file_is_stream(path) || ks_result_open(&h5, path, NULL) != KERRSPIN_OK)
        return false;
    const bool whole = ks_h5_get_numbers(&h5, "/", "fingerprint", 1, &stored) && stored >= 0 &&
                       stored <= UINT32_MAX;
    ks_result_close(&h5);
    *fingerprint = whole ? (uint32_t)stored : 0;
    return whole;
}

static kerrspin_status begin(void *context, kerrspin_error *error)
{
    const scan_order *order = context;
    return ks_scan_file_begin(order->scan, order->path, error);
}

static kerrspin_status finish(void *context, kerrspin_error *error)
{
    const scan_order *order = context;
    return ks_scan_file_finish(order->scan, order->path, error);
}

static kerrspin_scan *scan_of(void *context)
{
    return ((scan_order *)context)->scan;
}

static kerrspin_status solve(void *context, work_job *job, kerrspin_error *error)
{
    return ks_scanner_solve(&scan_of(context)->scanner, &job->scan, error);
}

static bool take(void *context, work_job *job)
{
    return ks_scan_take(scan_of(context), &job->scan);
}

static kerrspin_status record(void *context, const work_job *job, kerrspin_error *error)
{
    return ks_scan_record(scan_of(context), &job->scan, error);
}

static kerrspin_status run(void *context, int threads, kerrspin_error *error)
{
    return ks_scan_run(scan_of(context), threads, error);
}

static bool next_round(void *context)
{
    return ks_scan_next_round(scan_of(context));
}

static const work_kind scan_work = {.noun = "scan",
                                    .inputs = "configs, lists or tables",
                                    .prepare = prepare,
                                    .solve = solve,
                                    .begin = begin,
                                    .take = take,
                                    .record = record,
                                    .run = run,
                                    .next_round = next_round,
                                    .finish = finish,
                                    .read_fingerprint = read_fingerprint};

static kerrspin_status report(invocation *call, const kerrspin_scan_summary *summary,
                              const char *file)
{
    if (summary->failed == summary->points)
        return KS_FAIL(
            &call->error, KERRSPIN_NOT_CONVERGED,
            "all %zu points failed, and the column \"error\" of %s says why; the first: %s",
            summary->points, file, summary->first_failure);
    if (!call->json) {
        say("Wrote %zu points to %s; %zu failed.\n", summary->points, file, summary->failed);
        return KERRSPIN_OK;
    }
    json_open(NULL);
    json_number("points", (double)summary->points);
    json_number("failed", (double)summary->failed);
    json_number("left_table", (double)summary->left_table);
    json_text("file", file);
    json_close();
    return KERRSPIN_OK;
}

kerrspin_status command_scan(invocation *call)
{
    const option options[] = {
        OPTION_SET,
        {"-o", "FILE", "HDF5, or text for a name in .csv (default: output.file, or output/scan.h5)",
         OPTION_KEY, "output.file", false},
        OPTION_THREADS,
        {0}};
    const syntax form = {
        "scan FILE.cfg|LIST.csv [--set KEY=VALUE]... [-o OUT.h5]",
        "Runs every point of the config's scan group, or every source of a list, into one file. It "
        "uses every\ncore, and every rank under mpirun or srun. If it is stopped, the same command "
        "resumes.",
        options, "the config file or the list", READS_CONFIG_OR_LIST};
    KS_TRY(parse_arguments(call, &form));
    if (!call->operand && !ks_config_has(call->config, KEY_SCAN_FILE))
        return KS_REFUSE(&call->error, "%s is missing; usage: kerrspin %s", form.operand,
                         form.usage);
    const char *chosen = kerrspin_config_text(call->config, "output.file");
    scan_order order = {call->config, .path = chosen ? chosen : "output/scan.h5"};
    const work task = {&scan_work, &order, order.path,
                       (int)ks_config_number(call->config, KEY_THREADS)};
    bool leads;
    kerrspin_status status = ranks_work(&task, &leads, &call->error);
    if (status == KERRSPIN_OK && leads)
        status = report(call, &kerrspin_scan_describe(order.scan)->summary, order.path);
    kerrspin_scan_free(order.scan);
    return status;
}
