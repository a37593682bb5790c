#include "cli/work.h"

#include "core/checkpoint.h"
#include "core/number.h"

bool work_next_round(const work *task)
{
    return task->kind->next_round && task->kind->next_round(task->context);
}

kerrspin_status work_refuse_clash(const work *task, kerrspin_error *error)
{
    return KS_REFUSE(error, "the ranks were given different %s for the one %s %s",
                     task->kind->inputs, task->kind->noun, task->path);
}

static kerrspin_status work_through(const work *task, kerrspin_error *error)
{
    KS_TRY(task->kind->begin(task->context, error));
    do
        KS_TRY(task->kind->run(task->context, task->threads, error));
    while (work_next_round(task));
    return task->kind->finish(task->context, error);
}

kerrspin_status work_alone(const work *task, kerrspin_error *error)
{
    uint32_t fingerprint;
    KS_TRY(task->kind->prepare(task->context, true, &fingerprint, error));
    return work_through(task, error);
}

kerrspin_status work_in_turn(const work *task, bool *worked, kerrspin_error *error)
{
    static const ks_checkpoint_words words = {"rank", "results", "task"};
    uint32_t wanted, found;
    KS_TRY(task->kind->prepare(task->context, true, &wanted, error));
    char queue[KS_PATH_CHARS];
    ks_format(queue, sizeof queue, "%s.ranks", task->path);
    ks_checkpoint turn;
    const bool waited = ks_checkpoint_open(&turn, &words, queue, false, NULL) != KERRSPIN_OK;
    if (waited)
        KS_TRY(ks_checkpoint_open(&turn, &words, queue, true, error));
    const bool whole = task->kind->read_fingerprint(task->path, &found);
    *worked = !whole || found != wanted;
    kerrspin_status status = KERRSPIN_OK;
    if (*worked)
        status = whole && waited ? work_refuse_clash(task, error) : work_through(task, error);
    ks_checkpoint_close(&turn, true);
    return status;
}
