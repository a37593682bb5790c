#include "config/syntax.h"

#include "core/buffer.h"
#include "core/number.h"

#include <string.h>
#include <strings.h>

enum {
    DEEPEST_NESTING = 8,
    MOST_NAMES = 2000, /* libconfig takes quadratic time over a group's names */
    LONGEST_WORD = 120
};

typedef struct {
    const char *next;
    ks_buffer out;
    int line, depth, lists, names;
    bool after_value, after_text;
} scanner;

static const char separators[] = " \t\n\f\v=:;,{}[]()\"#";

static void skip_comment(scanner *in)
{
    const bool block = in->next[1] == '*' && in->next[0] == '/';
    const char *close = block ? strstr(in->next + 2, "*/") : strchr(in->next, '\n');
    const char *end = close ? close + (block ? 2 : 0) : in->next + strlen(in->next);
    for (; in->next < end; in->next++)
        if (*in->next == '\n') {
            ks_buffer_put(&in->out, "\n");
            in->line++;
        }
    ks_buffer_put(&in->out, " ");
}

static bool at_comment(const char *text)
{
    return text[0] == '#' || (text[0] == '/' && (text[1] == '/' || text[1] == '*'));
}

static bool is_assigned(const char *after)
{
    after += strspn(after, " \t\n");
    return *after == '=' || *after == ':';
}

/* libconfig 1.5 leaks the text of a string at which its parser stops, so none may be out of place.
 */
static kerrspin_status begin_value(scanner *in, const char *text, kerrspin_error *error)
{
    if (in->after_value)
        return KS_REFUSE(
            error,
            "syntax error at \"%.*s\": a value must follow \"=\"; decimals take a point, "
            "not a comma, and text with spaces takes double quotes",
            (int)strcspn(text, "\n;"), text);
    in->after_value = true;
    return KERRSPIN_OK;
}

static kerrspin_status copy_string(scanner *in, kerrspin_error *error)
{
    if (!in->after_text) /* libconfig joins neighbouring strings */
        KS_TRY(begin_value(in, in->next, error));
    in->after_text = true;
    const char *end = in->next + 1;
    for (; *end != '"'; end += *end == '\\' && end[1] && end[1] != '\n' ? 2 : 1)
        if (*end == '\0' || *end == '\n')
            return KS_REFUSE(error, "the text has no closing quote on its line");
    ks_buffer_add(&in->out, in->next, (size_t)(end + 1 - in->next));
    in->next = end + 1;
    return KERRSPIN_OK;
}

static kerrspin_status copy_name(scanner *in, char *word, kerrspin_error *error)
{
    if (++in->names > MOST_NAMES)
        return KS_REFUSE(error, "there are more than %d settings", MOST_NAMES);
    for (char *letter = word; *letter; letter++) {
        const bool alphabetic = (*letter | 0x20) >= 'a' && (*letter | 0x20) <= 'z';
        if (!alphabetic && (letter == word || !strchr("0123456789_-.", *letter)))
            return KS_REFUSE(error, "syntax error: \"%s\" is not the name of a key", word);
    }
    for (char *dot = word; (dot = strchr(dot, '.'));)
        *dot = KS_NAME_DOT;
    ks_buffer_print(&in->out, " %s", word);
    in->after_value = true;
    return KERRSPIN_OK;
}

static kerrspin_status copy_word(scanner *in, kerrspin_error *error)
{
    char word[LONGEST_WORD + 1];
    const char *start = in->next;
    size_t length = 0;
    while (start[length] && !strchr(separators, start[length]) && !at_comment(start + length))
        length++;
    if (*start == '@')
        return KS_REFUSE(error, "@include is not supported; use --set to vary a config");
    if (length > LONGEST_WORD)
        return KS_REFUSE(error, "syntax error: a word is longer than %d characters", LONGEST_WORD);
    memcpy(word, start, length);
    word[length] = '\0';
    in->next += length;
    in->after_text = false;
    if (is_assigned(in->next))
        return copy_name(in, word, error);

    KS_TRY(begin_value(in, start, error));
    double number;
    if (length > 1 && word[length - 1] == 'L' && strspn(word, "+-0123456789") == length - 1)
        word[length - 1] = '\0'; /* libconfig's mark of a 64-bit integer */
    if (ks_number_parse(word, &number)) {
        ks_buffer_print(&in->out, "%.17e", number);
    } else if (strcasecmp(word, "true") == 0 || strcasecmp(word, "false") == 0) {
        ks_buffer_put(&in->out, word);
    } else {
        ks_buffer_put(&in->out, "\"");
        for (const char *letter = word; *letter; letter++)
            ks_buffer_add(&in->out, *letter == '\\' ? "\\\\" : letter, 1 + (*letter == '\\'));
        ks_buffer_put(&in->out, "\"");
    }
    return KERRSPIN_OK;
}

static kerrspin_status copy_mark(scanner *in, kerrspin_error *error)
{
    const char mark = *in->next++;
    const bool opens = strchr("{[(", mark), closes = strchr("}])", mark);
    in->depth += opens - closes;
    if (in->depth > DEEPEST_NESTING || in->depth < 0)
        return KS_REFUSE(error,
                         in->depth < 0 ? "syntax error: \"%c\" closes nothing"
                                       : "syntax error: \"%c\" is nested too deeply",
                         mark);
    /* One bit for each level says whether it is a list, where a comma leads to another value. */
    if (opens)
        in->lists = in->lists << 1 | (mark != '{');
    if (closes)
        in->lists >>= 1;
    in->line += mark == '\n';
    if (!strchr(" \t\n\f\v", mark)) {
        in->after_value =
            !(mark == '=' || mark == ':' || ((opens || mark == ',') && in->lists & 1));
        in->after_text = false;
    }
    const bool trailing_comma = mark == ',' && strchr("])", in->next[strspn(in->next, " \t\n")]);
    const char plain[2] = {(char)(mark == '[' ? '(' : mark == ']' ? ')' : mark)};
    ks_buffer_put(&in->out, trailing_comma || mark == '\v' ? " " : plain);
    return KERRSPIN_OK;
}

kerrspin_status ks_syntax_normalise(const char *text, char **normal, int *line,
                                    kerrspin_error *error)
{
    scanner in = {.next = text, .line = 1, .after_value = true};
    kerrspin_status status = KERRSPIN_OK;
    while (*in.next && status == KERRSPIN_OK) {
        if (at_comment(in.next))
            skip_comment(&in);
        else if (*in.next == '"')
            status = copy_string(&in, error);
        else
            status = strchr(separators, *in.next) ? copy_mark(&in, error) : copy_word(&in, error);
    }
    *line = in.line;
    if (status == KERRSPIN_OK)
        return ks_buffer_finish(&in.out, normal, error);
    ks_buffer_free(&in.out);
    return status;
}
