#include "cli/cli.h"

#include "core/file.h"
#include "core/number.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static void print_help(const syntax *form)
{
    say("usage: kerrspin %s\n\n%s\n\n", form->usage, form->summary);
    for (const option *item = form->options; item->name; item++) {
        char left[64];
        ks_format(left, sizeof left, "%s %s", item->name, item->value ? item->value : "");
        say("  %-22s %s\n", left, item->help);
    }
    say("  %-22s %s\n  %-22s %s\n", "--json", "print one JSON object, at full precision", "--help",
        "print this");
}

static kerrspin_status set_key(invocation *call, const option *item, const char *value)
{
    ks_buffer buffer = {0};
    char *assignment;
    ks_buffer_print(&buffer, "%s%s%s", item->target ? (const char *)item->target : "",
                    item->target ? "=" : "", value);
    KS_TRY(ks_buffer_finish(&buffer, &assignment, &call->error));
    const kerrspin_status status = kerrspin_config_set(call->config, assignment, &call->error);
    if (status != KERRSPIN_OK)
        ks_prefix(&call->error, "%s", item->name);
    free(assignment);
    return status;
}

static kerrspin_status store(invocation *call, const option *item, const char *value)
{
    double number;
    if (item->kind == OPTION_KEY)
        return call->config ? set_key(call, item, value) : KERRSPIN_OK;
    if (item->kind == OPTION_FLAG)
        *(bool *)item->target = true;
    else if (item->kind == OPTION_TEXT)
        *(const char **)item->target = value;
    else if (!ks_number_parse(value, &number))
        return KS_REFUSE(&call->error, "%s %.60s is not a finite number (%s)", item->name, value,
                         item->help);
    else if (item->kind == OPTION_NUMBER)
        *(double *)item->target = number;
    else if (number >= 0 && number <= 1e9 && number == floor(number))
        *(int *)item->target = (int)number;
    else
        return KS_REFUSE(&call->error, "%s %s must be a whole number from 0 to 1e9", item->name,
                         value);
    return KERRSPIN_OK;
}

/* Reads the option at `*index`, as "--name value" or "--name=value", and marks it in `seen`. */
static kerrspin_status read_option(invocation *call, const syntax *form, int *index, unsigned *seen)
{
    const char *word = call->words[*index];
    const size_t length = strcspn(word, "=");
    const char *name = length == 8 && strncmp(word, "--output", 8) == 0 ? "-o" : word;
    const option *item = form->options;
    while (item->name && !(strlen(item->name) == strcspn(name, "=") &&
                           strncmp(name, item->name, strlen(item->name)) == 0))
        item++;
    if (!item->name || (!item->value && word[length]))
        return KS_REFUSE(&call->error, "unknown option %.60s; usage: kerrspin %s", word,
                         form->usage);
    *seen |= 1U << (item - form->options);
    if (!item->value)
        return store(call, item, "true");
    if (!word[length] && ++*index == call->count)
        return KS_REFUSE(&call->error, "%s needs a value: %s", item->name, item->help);
    return store(call, item, word[length] ? word + length + 1 : call->words[*index]);
}

static kerrspin_status read_words(invocation *call, const syntax *form)
{
    unsigned seen = 0;
    bool options_ended = false;
    call->operand = NULL;
    for (int i = 0; i < call->count; i++) {
        const char *word = call->words[i];
        if (options_ended || word[0] != '-') {
            if (call->operand || !form->operand)
                return KS_REFUSE(&call->error, "unexpected argument \"%.60s\"; usage: kerrspin %s",
                                 word, form->usage);
            call->operand = word;
        } else if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0) {
            print_help(form);
            call->helped = true;
            return KERRSPIN_BAD_INPUT;
        } else if (strcmp(word, "--") == 0) {
            options_ended = true;
        } else if (strcmp(word, "--json") == 0) {
            call->json = true;
        } else {
            KS_TRY(read_option(call, form, &i, &seen));
        }
    }
    const char *missing =
        call->operand || form->reads == READS_CONFIG_OR_LIST ? NULL : form->operand;
    for (const option *item = form->options; item->name && !missing; item++)
        missing = item->required && !(seen >> (item - form->options) & 1) ? item->name : NULL;
    return missing
               ? KS_REFUSE(&call->error, "%s is missing; usage: kerrspin %s", missing, form->usage)
               : KERRSPIN_OK;
}

/* Files with these endings may be either. */
static bool may_be_list(const char *path)
{
    static const char *const endings[] = {".csv", ".tsv", ".txt", ".dat"};
    bool listed = false;
    for (size_t i = 0; i < KS_COUNT(endings) && path; i++)
        listed |= ks_path_has_suffix(path, endings[i]);
    return listed;
}

kerrspin_status parse_arguments(invocation *call, const syntax *form)
{
    /* Overrides can come before the config's name, so they are applied in a second pass. */
    KS_TRY(read_words(call, form));
    const char *path = form->reads == READS_NOTHING ? NULL : call->operand;
    const kerrspin_status status = kerrspin_config_read(path, &call->config, &call->error);
    if (status != KERRSPIN_OK) {
        if (form->reads != READS_CONFIG_OR_LIST || !may_be_list(path))
            return status;
        KS_TRY(kerrspin_config_read(NULL, &call->config, &call->error));
        KS_TRY(kerrspin_config_give(call->config, "scan.file", path, 0, NULL, &call->error));
    }
    return read_words(call, form);
}
