#include "core/text.h"

#include "core/file.h"

#include <string.h>

typedef enum {
    UTF8,
    UTF16_LITTLE,
    UTF16_BIG
} encoding;

typedef struct {
    const unsigned char *next, *end;
    encoding kind;
} reader;

/* Without a mark, UTF-16 shows as a zero in every other byte of plain text. */
static encoding detect(const unsigned char *bytes, size_t size)
{
    if (size < 2)
        return UTF8;
    if ((bytes[0] == 0xff && bytes[1] == 0xfe) || (bytes[0] != 0 && bytes[1] == 0))
        return UTF16_LITTLE;
    if ((bytes[0] == 0xfe && bytes[1] == 0xff) || (bytes[0] == 0 && bytes[1] != 0))
        return UTF16_BIG;
    return UTF8;
}

/* A byte that starts no valid sequence is taken as Latin-1. */
static uint32_t read_utf8(reader *in)
{
    const uint32_t first = *in->next++;
    const int extra = first < 0xc2 || first > 0xf4 ? 0 : first < 0xe0 ? 1 : first < 0xf0 ? 2 : 3;
    if (extra == 0 || in->end - in->next < extra)
        return first;
    uint32_t point = first & (0x3fU >> extra);
    for (int i = 0; i < extra; i++) {
        if ((in->next[i] & 0xc0) != 0x80)
            return first;
        point = point << 6 | (in->next[i] & 0x3fU);
    }
    in->next += extra;
    return point;
}

static uint32_t read_unit(reader *in)
{
    if (in->end - in->next < 2) {
        in->next = in->end;
        return 0;
    }
    const uint32_t first = *in->next++, second = *in->next++;
    return in->kind == UTF16_LITTLE ? first | second << 8 : first << 8 | second;
}

static uint32_t read_point(reader *in)
{
    if (in->kind == UTF8)
        return read_utf8(in);
    const uint32_t unit = read_unit(in);
    if (unit < 0xd800 || unit > 0xdbff)
        return unit;
    return 0x10000 + ((unit & 0x3ff) << 10 | (read_unit(in) & 0x3ff));
}

static void write_point(ks_buffer *out, uint32_t point)
{
    static const unsigned char lead[] = {0, 0xc0, 0xe0, 0xf0};
    if ((point >= 0xd800 && point <= 0xdfff) || point > 0x10ffff)
        point = 0xfffd;
    const int extra = (point >= 0x80) + (point >= 0x800) + (point >= 0x10000);
    char bytes[4] = {(char)(lead[extra] | point >> 6 * extra)};
    for (int i = 1; i <= extra; i++)
        bytes[i] = (char)(0x80 | (point >> 6 * (extra - i) & 0x3f));
    ks_buffer_add(out, bytes, (size_t)extra + 1);
}

kerrspin_status ks_text_decode(const char *bytes, size_t size, char **text, kerrspin_error *error)
{
    const unsigned char *start = (const unsigned char *)bytes;
    reader in = {start, start + size, detect(start, size)};
    ks_buffer out = {0};
    for (uint32_t previous = 0, point; in.next < in.end; previous = point) {
        point = read_point(&in);
        if (point == 0) {
            ks_buffer_free(&out);
            return KS_REFUSE(error, "is not text in UTF-8, UTF-16 or Latin-1");
        }
        const bool invisible = point == 0xfeff || point == 0x200b || point == 0x1a;
        if (invisible || (point == '\n' && previous == '\r'))
            continue;
        write_point(&out, point == '\r' ? '\n' : point == 0xa0 || point == 0x202f ? ' ' : point);
    }
    return ks_buffer_finish(&out, text, error);
}

kerrspin_status ks_text_read(const char *path, size_t limit, char **text, kerrspin_error *error)
{
    ks_buffer raw;
    KS_TRY(ks_file_read(path, limit, &raw, error));
    const kerrspin_status status = ks_text_decode(raw.text, raw.length, text, error);
    ks_buffer_free(&raw);
    if (status != KERRSPIN_OK)
        ks_prefix(error, "%s", path);
    return status;
}

char *ks_text_trim(char *text)
{
    text += strspn(text, " \t");
    size_t length = strlen(text);
    while (length > 0 && (text[length - 1] == ' ' || text[length - 1] == '\t'))
        text[--length] = '\0';
    return text;
}

size_t ks_text_distance(const char *one, const char *other)
{
    enum {
        LONGEST = 64
    };
    const size_t length = strnlen(other, LONGEST);
    size_t row[LONGEST + 1];
    for (size_t j = 0; j <= LONGEST; j++)
        row[j] = j;
    for (size_t i = 0; one[i] && i < LONGEST; i++) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= length; j++) {
            const size_t replace = diagonal + ((one[i] | 0x20) != (other[j - 1] | 0x20));
            const size_t insert = (row[j] < row[j - 1] ? row[j] : row[j - 1]) + 1;
            diagonal = row[j];
            row[j] = replace < insert ? replace : insert;
        }
    }
    return row[length];
}
