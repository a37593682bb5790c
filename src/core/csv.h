/* Delimited text: reading it as spreadsheets save it, and writing cells that stay text. */
#ifndef KS_CSV_H
#define KS_CSV_H

#include "core/buffer.h"

#include <stdint.h>

enum {
    KS_CSV_MAX_COLUMNS = 64
};

typedef struct {
    char *next;     /* the rest of the text, which the reader cuts up in place */
    char delimiter; /* ',', ';', '\t', or ' ' for runs of blanks */
    int line;       /* of the row in `cell`, from 1 */
    int columns;    /* without empty cells at the end */
    char *cell[KS_CSV_MAX_COLUMNS];
    uint64_t remarks; /* a bit for each column of remarks, which the reader leaves out */
    int name_place;   /* the one of those that names the rows, or -1 */
    const char *name; /* this row's */
    bool overflowed;
    bool comma_is_decimal; /* the file has a number whose comma cannot be a thousands mark */
} ks_csv;

/* Finds the first row for which `is_first` holds under some delimiter, passing over titles. */
kerrspin_status ks_csv_open(ks_csv *csv, char *text, bool (*is_first)(const ks_csv *),
                            const char *expected, kerrspin_error *error);

/* Ends the cell at `*cursor` in place, without its quotes, and moves on; to NULL after the last. */
char *ks_csv_cut_cell(char **cursor, char delimiter);

/* Moves to the next row that is neither blank nor a # comment. */
bool ks_csv_next(ks_csv *csv);

/* A row with more cells than the header has is refused, as decimal commas can cause that. */
kerrspin_status ks_csv_check_width(const ks_csv *csv, int columns, kerrspin_error *error);

kerrspin_status ks_csv_number(const ks_csv *csv, int column, double *value, kerrspin_error *error);

/* Quoted, and led by an apostrophe if a spreadsheet would take it for a formula. */
void ks_csv_put_text(ks_buffer *out, const char *text);

/* Such a cell's own text, without that apostrophe. */
const char *ks_csv_plain_text(const char *cell);

/* At full precision; NaN leaves the cell empty. */
void ks_csv_put_number(ks_buffer *out, double value);

#endif
