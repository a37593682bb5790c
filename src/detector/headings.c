#include "detector/headings.h"

#include "core/csv.h"
#include "core/error.h"
#include "core/number.h"

#include <string.h>
#include <strings.h>

enum {
    HEADING_CHARS = 160
};

typedef struct {
    int count;
    char text[KS_CSV_MAX_COLUMNS][HEADING_CHARS];
} header;

/* Letters and digits; isalnum() would depend on the host's locale. */
static bool is_wordlike(char c)
{
    return (c >= '0' && c <= '9') || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z');
}

/* Whether the text has one of the words, which are separated by |, in any letter case. */
static bool mentions(const char *text, const char *words)
{
    for (size_t length; *words; words += length + (words[length] == '|')) {
        length = strcspn(words, "|");
        for (const char *at = text; *at; at++)
            if (strncasecmp(at, words, length) == 0 &&
                !(at > text && is_wordlike(at[-1]) && is_wordlike(*at)) &&
                !(is_wordlike(at[length]) && is_wordlike(at[length - 1])))
                return true;
    }
    return false;
}

static kerrspin_noise_kind kind_of(const char *text)
{
    const bool root = mentions(text, "sqrt|sqrthz|sqrtsn|rthz|\xe2\x88\x9a|1/2|0.5|root");
    if (mentions(text, "characteristic|char|h_c|hc|h_n|hn|h_char") ||
        (root && mentions(text, "f*s|f s|fs|f*sn|f sn|fsn|f * s|f*psd|f psd|f*sh|f sh")))
        return KERRSPIN_NOISE_CHARACTERISTIC_STRAIN;
    if (root || mentions(text, "asd|amplitude spectral"))
        return KERRSPIN_NOISE_ASD;
    return mentions(text, "psd|s_n|sn|s_h|sh|power spectral|1/hz|hz^-1|hz^(-1)|hz^{-1}")
               ? KERRSPIN_NOISE_PSD
               : KERRSPIN_NOISE_AUTO;
}

static bool names_frequency(const char *heading)
{
    char first[HEADING_CHARS];
    ks_format(first, sizeof first, "%.*s", (int)strcspn(heading, " ([/"), heading);
    return mentions(first, "f|fr|freq|freqs|frequency|frequencies|nu|hz|mhz") && !kind_of(heading);
}

/* Under blanks, units in brackets belong to the word before them, and the last column of two takes
 * all that is left. */
static void split(const char *line, char delimiter, int columns, header *found)
{
    const char delimiters[] = {delimiter, delimiter == ' ' ? '\t' : '\0', '\0'};
    found->count = 0;
    for (const char *at = line + strspn(line, "#% "); *at && found->count < KS_CSV_MAX_COLUMNS;) {
        at += strspn(at, " \"");
        size_t length = strcspn(at, delimiters);
        if (delimiter == ' ' && columns == 2 && found->count == 1 &&
            names_frequency(found->text[0]))
            length = strlen(at);
        while (delimiter == ' ' && at[length] && at[length + strspn(at + length, " ")] &&
               strchr("([", at[length + strspn(at + length, " ")]))
            length += strcspn(at + length, ")]"), length += strcspn(at + length, delimiters);
        ks_format(found->text[found->count++], HEADING_CHARS, "%.*s",
                  (int)(length - (length > 0 && at[length - 1] == '"')), at);
        at += length + (at[length] != '\0');
        at += delimiter == ' ' ? strspn(at, delimiters) : 0;
    }
    while (found->count > 0 && !*found->text[found->count - 1])
        found->count--;
}

/* The column of the frequency, if the line is a header of so many columns; else -1. */
static int try_header(const char *line, int columns, header *found)
{
    for (const char *delimiter = "\t;, "; *delimiter; delimiter++) {
        split(line, *delimiter, columns, found);
        for (int i = 0; i < found->count && found->count >= columns; i++)
            if ((found->count == columns || *delimiter != ' ') && names_frequency(found->text[i]))
                return i;
    }
    return -1;
}

static int choose_curve(const header *found, int frequency, kerrspin_noise_kind wanted)
{
    int best = found->count == 2 ? 1 - frequency : -1, best_rank = 0;
    for (int i = 0; i < found->count; i++) {
        const kerrspin_noise_kind kind = kind_of(found->text[i]);
        const int rank = kind ? 2 + (kind == (wanted ? wanted : KERRSPIN_NOISE_PSD))
                              : mentions(found->text[i], "noise|sensitivity|strain|total");
        if (i != frequency && rank > best_rank) {
            best = i;
            best_rank = rank;
        }
    }
    return best;
}

ks_headings ks_headings_read(const char *lines, int count, int columns, kerrspin_noise_kind wanted)
{
    ks_headings read = {0, columns == 2 ? 1 : -1, columns,
                        1, KERRSPIN_NOISE_AUTO,   KERRSPIN_NOISE_AUTO};
    unsigned amplitudes = 0; /* the kinds that any line mentions */
    bool below_header = false;
    header found;
    for (const char *line = lines; count-- > 0; line += strlen(line) + 1) {
        amplitudes |= 1U << kind_of(line);
        const int frequency = try_header(line, columns, &found);
        if (frequency < 0)
            continue;
        const char *heading = found.text[frequency];
        read.hertz = strstr(heading, "mHz") || strstr(heading, "mhz") ? 1e-3 : 1;
        const bool units_alone = strncasecmp(heading + (*heading == 'm'), "hz", 2) == 0;
        if (!(below_header && units_alone)) {
            read.frequency = frequency;
            read.width = found.count;
            read.value = choose_curve(&found, frequency, wanted);
            read.headed = KERRSPIN_NOISE_AUTO;
        }
        if (read.value >= 0 && read.value < found.count && kind_of(found.text[read.value]))
            read.headed = kind_of(found.text[read.value]);
        below_header = true;
    }
    amplitudes >>= KERRSPIN_NOISE_ASD;
    if (amplitudes == 1 || amplitudes == 2)
        read.hinted = amplitudes == 1 ? KERRSPIN_NOISE_ASD : KERRSPIN_NOISE_CHARACTERISTIC_STRAIN;
    return read;
}
