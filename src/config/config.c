#include "config/config.h"

#include "core/number.h"
#include "inference/parameters.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

static void clear(ks_setting *setting)
{
    free(setting->numbers);
    free(setting->text);
    *setting = (ks_setting){.line = KS_FROM_DEFAULT};
}

/* An override replaces whatever it conflicts with; a file or a caller may give only one of them. */
static kerrspin_status make_way(kerrspin_config *config, ks_key key, int line,
                                kerrspin_error *error)
{
    const bool has_mu = key == KEY_MU || ks_config_has(config, KEY_MU);
    const ks_key newer = key == KEY_MU ? config->latest_start : key;
    for (ks_key other = 0; other < KEY_COUNT; other++) {
        if (!ks_config_has(config, other) ||
            (other != key && !ks_keys_conflict(newer, other, has_mu)))
            continue;
        const int newer_line = key == newer || other == key ? line : config->setting[newer].line;
        const int other_line = config->setting[other].line;
        char place[32] = "";
        if (other_line > 0)
            ks_format(place, sizeof place, " on line %d", other_line);
        if ((newer_line > 0 && other_line > 0) ||
            (newer_line == KS_FROM_CALLER && other_line == KS_FROM_CALLER))
            return KS_REFUSE(error, "%s conflicts with %s%s; give only one%s",
                             ks_key_about(other == key ? key : newer)->name,
                             ks_key_about(other)->name, place,
                             other == key || ks_keys_conflict(newer, other, false)
                                 ? ""
                                 : ", or leave out binary.mu to solve for it");
        clear(&config->setting[other]);
    }
    if (key == KEY_P || ks_keys_conflict(key, KEY_P, true))
        config->latest_start = key;
    return KERRSPIN_OK;
}

static kerrspin_status check_numbers(ks_key key, size_t count, const double *numbers,
                                     kerrspin_error *error)
{
    const ks_key_facts *facts = ks_key_about(key);
    const size_t expected = facts->count > 0 ? (size_t)facts->count : 1;
    char range[160];
    if (key == KEY_MODES && (count == 0 || count % 4 != 0))
        return KS_REFUSE(error, "%s %s; it must be %s", facts->name,
                         count ? "has a mode without four indices" : "is empty",
                         ks_key_range(key, range));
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
    const bool automatic = facts->kind == KIND_PATH && ks_key_is_word(key, text);
    const bool relative = facts->kind == KIND_PATH && line > 0 && config->path && !automatic;
    if (!ks_path_beside(relative ? config->path : "", text, path) ||
        (!*text && key != KEY_PLOT_TITLE && key != KEY_PLOT_NOTE && facts->kind != KIND_NAMES))
        return KS_REFUSE(error, "%s must have from 1 to %d characters", facts->name,
                         KS_PATH_CHARS - 1);
    unsigned set;
    if (facts->kind == KIND_NAMES &&
        ks_parameters_parse(&config->forces, text, KS_ALL_PARAMETERS, &set, error) != KERRSPIN_OK) {
        ks_prefix(error, "%s", facts->name);
        return KERRSPIN_BAD_INPUT;
    }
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
    KS_TRY(ks_file_spare_input(output, config->setting[KEY_NOISE].text, error));
    KS_TRY(ks_file_spare_input(output, config->setting[KEY_ORBITS].text, error));
    return ks_file_spare_input(output, config->setting[KEY_SCAN_FILE].text, error);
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
