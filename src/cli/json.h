/* One JSON object on standard output. A NULL name makes the outermost object or an array's item. */
#ifndef CLI_JSON_H
#define CLI_JSON_H

#include <stdbool.h>
#include <stddef.h>

void json_open(const char *name);
void json_close(void);
void json_open_array(const char *name);
void json_close_array(void);

/* NaN is null. */
void json_number(const char *name, double value);
void json_numbers(const char *name, size_t count, const double *values);
void json_text(const char *name, const char *text);
void json_flag(const char *name, bool value);

#endif
