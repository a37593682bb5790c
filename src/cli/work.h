/* Long work that is made of independent jobs and ends in one file: a table build or a scan. */
#ifndef CLI_WORK_H
#define CLI_WORK_H

#include "study/scanner.h"

/* Plain bytes, which can be sent to another rank. */
typedef union {
    kerrspin_build_job build;
    ks_scan_job scan;
} work_job;

typedef struct {
    const char *noun, *inputs; /* for messages: "table" and "grids" */

    /* On every rank. The fingerprint names what the file will hold. Only the leader reports. */
    kerrspin_status (*prepare)(void *context, bool leads, uint32_t *fingerprint,
                               kerrspin_error *error);
    kerrspin_status (*solve)(void *context, work_job *job, kerrspin_error *error);

    /* On the leader, which owns the checkpoint and the file. */
    kerrspin_status (*begin)(void *context, kerrspin_error *error);
    bool (*take)(void *context, work_job *job);
    kerrspin_status (*record)(void *context, const work_job *job, kerrspin_error *error);
    kerrspin_status (*run)(void *context, int threads, kerrspin_error *error);
    bool (*next_round)(void *context); /* may be NULL; a later round's jobs each use every thread */
    kerrspin_status (*finish)(void *context, kerrspin_error *error);

    /* False unless the file is there, and whole. */
    bool (*read_fingerprint)(const char *path, uint32_t *fingerprint);
} work_kind;

typedef struct {
    const work_kind *kind;
    void *context;
    const char *path;
    int threads;
} work;

bool work_next_round(const work *task);
kerrspin_status work_refuse_clash(const work *task, kerrspin_error *error);

/* In this process. */
kerrspin_status work_alone(const work *task, kerrspin_error *error);

/* For ranks that cannot talk to each other: the first does the work, and the others wait for it. */
kerrspin_status work_in_turn(const work *task, bool *worked, kerrspin_error *error);

#endif
