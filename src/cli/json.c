#include "cli/json.h"

#include "cli/cli.h"
#include "core/number.h"
#include "core/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static int depth;
static bool follows_item;

static void begin_item(const char *name)
{
    say("%s", follows_item ? ", " : "");
    if (name)
        say("\"%s\": ", name);
    follows_item = true;
}

static void open_with(const char *name, char bracket)
{
    begin_item(name);
    say("%c", bracket);
    follows_item = false;
    depth++;
}

static void close_with(char bracket)
{
    say("%c%s", bracket, --depth == 0 ? "\n" : "");
    follows_item = true;
}

void json_open(const char *name)
{
    open_with(name, '{');
}

void json_close(void)
{
    close_with('}');
}

void json_open_array(const char *name)
{
    open_with(name, '[');
}

void json_close_array(void)
{
    close_with(']');
}

void json_number(const char *name, double value)
{
    char text[KS_NUMBER_CHARS];
    begin_item(name);
    say("%s", isfinite(value) ? ks_number_text(value + 0.0, text) : "null");
}

void json_numbers(const char *name, size_t count, const double *values)
{
    json_open_array(name);
    for (size_t i = 0; i < count; i++)
        json_number(NULL, values[i]);
    json_close_array();
}

void json_text(const char *name, const char *text)
{
    char *valid = NULL; /* a file's name need not be UTF-8, but JSON must */
    const bool decoded = ks_text_decode(text, strlen(text), &valid, NULL) == KERRSPIN_OK;
    begin_item(name);
    say("\"");
    for (const char *letter = decoded ? valid : text; *letter; letter++)
        if ((unsigned char)*letter < ' ')
            say("\\u%04x", (unsigned)*letter);
        else
            say(*letter == '"' || *letter == '\\' ? "\\%c" : "%c", *letter);
    say("\"");
    free(valid);
}

void json_flag(const char *name, bool value)
{
    begin_item(name);
    say("%s", value ? "true" : "false");
}
