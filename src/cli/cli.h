/* What the subcommands share: arguments, messages and exit statuses. */
#ifndef CLI_H
#define CLI_H

#include "core/error.h"

#include <kerrspin/kerrspin.h>

enum {
    EXIT_BAD_INPUT = 2
};

typedef enum {
    OPTION_FLAG,    /* bool */
    OPTION_NUMBER,  /* double */
    OPTION_INTEGER, /* int */
    OPTION_TEXT,    /* const char * */
    OPTION_KEY      /* sets the config key that `target` names; NULL for --set itself */
} option_kind;

typedef struct {
    const char *name, *value,
        *help; /* `value` is NULL for a flag, and for a key that it sets true */
    option_kind kind;
    void *target;
    bool required;
} option;

typedef enum {
    READS_NOTHING,
    READS_CONFIG,        /* the operand is a config file */
    READS_CONFIG_OR_LIST /* or a list of sources, or missing if the options say it all */
} operand_kind;

typedef struct {
    const char *usage, *summary;
    const option *options; /* ends with an empty one */
    const char *operand;   /* what the one plain argument is, or NULL if there is none */
    operand_kind reads;
} syntax;

typedef struct {
    int count;
    char **words; /* those after the subcommand's name */
    bool json, helped;
    const char *operand;
    kerrspin_config *config; /* main() frees it */
    kerrspin_error error;
} invocation;

/* If it printed the help, it sets `helped` and returns as for bad input. */
kerrspin_status parse_arguments(invocation *call, const syntax *form);

#define OPTION_SET                                                                                 \
    {                                                                                              \
        "--set", "KEY=VALUE", "override a key of the config; may be repeated", OPTION_KEY, NULL,   \
            false                                                                                  \
    }
#define OPTION_THREADS                                                                             \
    {                                                                                              \
        "--threads", "N", "threads to use (default: every core)", OPTION_KEY, "solver.threads",    \
            false                                                                                  \
    }
#define ORBIT_OPTIONS(a, p, e, x, required)                                                        \
    {"--a", "A", "spin of the black hole, 0 to 0.999", OPTION_NUMBER, &(a), true},                 \
        {"--p", "P", "semi-latus rectum, in M", OPTION_NUMBER, &(p), required},                    \
        {"--e", "E", "eccentricity, 0 to 0.95", OPTION_NUMBER, &(e), required},                    \
    {                                                                                              \
        "--x", "X", "cosine of the inclination, -1 to 1; negative is retrograde", OPTION_NUMBER,   \
            &(x), required                                                                         \
    }

/* Standard output is checked once, when the program ends. */
void say(const char *format, ...) KS_PRINTF(1);
void tell(const char *format, ...) KS_PRINTF(1); /* a line on standard error */

/* Notes and progress on standard error. */
const kerrspin_observer *console(void);

/* One labelled line of numbers. */
void say_row(const char *label, int count, const double *values);

kerrspin_status command_run(invocation *call);
kerrspin_status command_compare(invocation *call);
kerrspin_status command_scan(invocation *call);
kerrspin_status command_waveform(invocation *call);
kerrspin_status command_fisher(invocation *call);
kerrspin_status command_table_build(invocation *call);
kerrspin_status command_table_info(invocation *call);
kerrspin_status command_table_check(invocation *call);
kerrspin_status command_table_import(invocation *call);
kerrspin_status command_orbit(invocation *call);
kerrspin_status command_flux(invocation *call);
kerrspin_status command_plot(invocation *call);
kerrspin_status command_init(invocation *call);

#endif
