#include "study/config.h"

#include "core/number.h"
#include "core/text.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

static void clear(ks_setting *setting)
{
    free(setting->numbers);
    free(setting->text);
    *setting = (ks_setting){.line = KS_FROM_DEFAULT};
}

/* Keys of one family say the same thing in different ways. Returns the family's first key. */
static ks_key family_of(ks_key key)
{
    if (ks_key_gives_start(key))
        return KEY_P;
    return key == KEY_TIMES ? KEY_STEP : key;
}

/* An override replaces its whole family; a file may give only one of it. */
static kerrspin_status make_way(kerrspin_config *config, ks_key key, int line,
                                kerrspin_error *error)
{
    for (ks_key other = 0; other < KEY_COUNT; other++) {
        if (family_of(other) != family_of(key))
            continue;
        if (line > 0 && config->setting[other].line > 0)
            return KS_REFUSE(error, "%s conflicts with %s on line %d; give only one",
                             ks_key_about(key)->name, ks_key_about(other)->name,
                             config->setting[other].line);
        clear(&config->setting[other]);
    }
    return KERRSPIN_OK;
}

static kerrspin_status check_numbers(ks_key key, size_t count, const double *numbers,
                                     kerrspin_error *error)
{
    const ks_key_facts *facts = ks_key_about(key);
    const size_t expected = facts->count > 0 ? (size_t)facts->count : 1;
    char range[160];
    if (ks_key_is_text(key) || count == 0 || (facts->count != KS_ANY_COUNT && count != expected))
        return KS_REFUSE(error, "%s must be %s", facts->name, ks_key_range(key, range));
    for (size_t i = 0; i < count; i++)
        KS_TRY(ks_key_check_number(key, numbers[i], error));
    return KERRSPIN_OK;
}

kerrspin_status ks_config_put_numbers(kerrspin_config *config, ks_key key, int line, size_t count,
                                      double *numbers, kerrspin_error *error)
{
    kerrspin_status status = check_numbers(key, count, numbers, error);
    if (status == KERRSPIN_OK)
        status = make_way(config, key, line, error);
    if (status == KERRSPIN_OK)
        config->setting[key] = (ks_setting){line, count, numbers, NULL};
    else
        free(numbers);
    return status;
}

kerrspin_status ks_config_put_text(kerrspin_config *config, ks_key key, int line, const char *text,
                                   kerrspin_error *error)
{
    const ks_key_facts *facts = ks_key_about(key);
    char range[160], path[KS_PATH_CHARS];
    if (!ks_key_is_text(key) || (facts->kind == KIND_CHOICE && ks_key_choice(key, text) < 0))
        return KS_REFUSE(error, "%s = \"%.80s\" must be %s", facts->name, text,
                         ks_key_range(key, range));
    const bool automatic = key == KEY_TABLE && strcasecmp(text, "auto") == 0;
    const bool relative = facts->kind == KIND_PATH && line > 0 && config->path && !automatic;
    if (!ks_path_beside(relative ? config->path : "", automatic ? "auto" : text, path) ||
        (!*text && key != KEY_PLOT_TITLE))
        return KS_REFUSE(error, "%s must have from 1 to %d characters", facts->name,
                         KS_PATH_CHARS - 1);
    KS_TRY(make_way(config, key, line, error));
    config->setting[key] = (ks_setting){.line = line, .text = strdup(path)};
    return config->setting[key].text ? KERRSPIN_OK : KS_NO_MEMORY(error);
}

kerrspin_status ks_config_put_axis(kerrspin_config *config, ks_key key, int line, size_t count,
                                   double *numbers, kerrspin_error *error)
{
    int place = 0;
    while (place < config->axes && config->axis_key[place] != key)
        place++;
    if (count == 0 || (place < config->axes && line > 0)) {
        free(numbers);
        return KS_REFUSE(error, "the scan of %s %s", ks_key_about(key)->name,
                         count ? "is given twice" : "has no values");
    }
    config->axes += place == config->axes;
    clear(&config->axis[place]);
    config->axis_key[place] = key;
    config->axis[place] = (ks_setting){line, count, numbers, NULL};
    return KERRSPIN_OK;
}

int ks_config_choice(const kerrspin_config *config, ks_key key)
{
    return config->setting[key].text ? ks_key_choice(key, config->setting[key].text) : 0;
}

void ks_config_blame(const kerrspin_config *config, ks_key key, kerrspin_error *error)
{
    const int line = config->setting[key].line;
    if (config->path && line > 0)
        ks_prefix(error, "%s:%d", config->path, line);
    else if (config->path)
        ks_prefix(error, "%s", config->path);
}

kerrspin_status ks_config_spare_inputs(const kerrspin_config *config, const char *output,
                                       kerrspin_error *error)
{
    KS_TRY(ks_file_spare_input(output, config->path, error));
    KS_TRY(ks_file_spare_input(output, config->setting[KEY_TABLE].text, error));
    return ks_file_spare_input(output, config->setting[KEY_SCAN_FILE].text, error);
}

static kerrspin_status assign(kerrspin_config *config, const char *name, char *value,
                              kerrspin_error *error)
{
    ks_key key;
    const bool known = ks_key_find(name, &key, NULL) == KERRSPIN_OK;
    if (known && ks_key_is_text(key)) {
        const size_t length = strlen(value);
        const bool quoted = length >= 2 && value[0] == '"' && value[length - 1] == '"';
        if (quoted)
            value[length - 1] = '\0';
        return ks_config_put_text(config, key, KS_FROM_OVERRIDE, value + quoted, error);
    }
    /* One override is one value: it may not go on to further settings. */
    char range[160];
    if (known && (!*value || strpbrk(value, "=:;{}#")))
        return KS_REFUSE(error, "%s = \"%.80s\" must be %s", name, value, ks_key_range(key, range));
    ks_buffer buffer = {0};
    char *text;
    ks_buffer_print(&buffer, "%s = %s;", name, value);
    KS_TRY(ks_buffer_finish(&buffer, &text, error));
    const kerrspin_status status = ks_config_parse(config, text, false, error);
    free(text);
    return status;
}

kerrspin_status kerrspin_config_set(kerrspin_config *config, const char *assignment,
                                    kerrspin_error *error)
{
    if (strlen(assignment) > KERRSPIN_MAX_CONFIG_BYTES)
        return KS_REFUSE(error, "a setting is longer than the limit of %d MB",
                         KERRSPIN_MAX_CONFIG_BYTES >> 20);
    char *copy = strdup(assignment), *equals = copy ? strchr(copy, '=') : NULL;
    if (!copy)
        return KS_NO_MEMORY(error);
    if (equals)
        *equals = '\0';
    const char *name = ks_text_trim(copy);
    const kerrspin_status status =
        equals && *name && !strpbrk(name, "#/\"")
            ? assign(config, name, ks_text_trim(equals + 1), error)
            : KS_REFUSE(error, "\"%.80s\" must have the form group.key=value", assignment);
    free(copy);
    return status;
}

kerrspin_status kerrspin_config_set_numbers(kerrspin_config *config, const char *key, size_t count,
                                            const double *values, kerrspin_error *error)
{
    ks_key found;
    KS_TRY(ks_key_find(key, &found, error));
    if (count > KERRSPIN_MAX_SAMPLES)
        return KS_REFUSE(error, "%s has more than the limit of %d values", key,
                         KERRSPIN_MAX_SAMPLES);
    double *numbers = calloc(count + 1, sizeof *numbers);
    if (!numbers)
        return KS_NO_MEMORY(error);
    for (size_t i = 0; i < count; i++)
        numbers[i] = values[i];
    return ks_config_put_numbers(config, found, KS_FROM_OVERRIDE, count, numbers, error);
}

const char *kerrspin_config_text(const kerrspin_config *config, const char *key)
{
    ks_key found;
    return ks_key_find(key, &found, NULL) == KERRSPIN_OK ? config->setting[found].text : NULL;
}

static kerrspin_status load(kerrspin_config *config, const char *path, kerrspin_error *error)
{
    for (ks_key key = 0; key < KEY_COUNT; key++) {
        const ks_key_facts *facts = ks_key_about(key);
        char value[32];
        if (facts->fallback) {
            ks_format(value, sizeof value, "%s", facts->fallback);
            KS_TRY(assign(config, facts->name, value, error));
        }
        config->setting[key].line = KS_FROM_DEFAULT;
    }
    if (!path)
        return KERRSPIN_OK;
    char *text;
    if (!(config->path = strdup(path)))
        return KS_NO_MEMORY(error);
    KS_TRY(ks_text_read(path, KERRSPIN_MAX_CONFIG_BYTES, &text, error));
    const kerrspin_status status = ks_config_parse(config, text, true, error);
    free(text);
    return status;
}

kerrspin_status kerrspin_config_read(const char *path, kerrspin_config **config,
                                     kerrspin_error *error)
{
    *config = calloc(1, sizeof **config);
    const kerrspin_status status = *config ? load(*config, path, error) : KS_NO_MEMORY(error);
    if (status != KERRSPIN_OK) {
        kerrspin_config_free(*config);
        *config = NULL;
    }
    return status;
}

void kerrspin_config_free(kerrspin_config *config)
{
    if (!config)
        return;
    for (int i = 0; i < KEY_COUNT; i++) {
        clear(&config->setting[i]);
        clear(&config->axis[i]);
    }
    free(config->path);
    free(config);
}
