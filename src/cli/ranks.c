/* Rank 0 owns the work: its threads solve jobs while its main thread serves the other ranks.
 * Each of their threads asks for a job, and sends the result with its next message. */
#include "cli/ranks.h"

#include "cli/cli.h"
#include "core/parallel.h"

#include <stdlib.h>

/* MPI takes a while to start, so it does only under a launcher. */
static bool launched_by_mpi(void)
{
    return getenv("OMPI_COMM_WORLD_SIZE") || getenv("PMI_SIZE") || getenv("PMIX_RANK");
}

static kerrspin_status work_without_mpi(const work *task, const char *reason, bool *leads,
                                        kerrspin_error *error)
{
    tell("warning: %s, so one rank makes %s alone, and the others wait", reason, task->path);
    return work_in_turn(task, leads, error);
}

static kerrspin_status work_unlaunched(const work *task, bool *leads, kerrspin_error *error)
{
    const char *tasks = getenv("SLURM_STEP_NUM_TASKS");
    *leads = true;
    if (tasks && strtol(tasks, NULL, 10) > 1)
        return work_without_mpi(task, "srun started these tasks without PMI (try srun --mpi=pmix)",
                                leads, error);
    return work_alone(task, error);
}

#ifndef KERRSPIN_MPI

const char *ranks_feature(void)
{
    return "";
}

kerrspin_status ranks_work(const work *task, bool *leads, kerrspin_error *error)
{
    return launched_by_mpi()
               ? work_without_mpi(task, "this program was built without MPI", leads, error)
               : work_unlaunched(task, leads, error);
}

#else

#include "core/file.h"
#include "core/number.h"

#include <errno.h>
#include <fcntl.h>
#include <mpi.h>
#include <pthread.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

const char *ranks_feature(void)
{
    return ", MPI";
}

typedef struct {
    enum {
        NOTHING,
        JOB,
        FAILED,
        ROUND_DONE, /* from a follower */
        NEXT_ROUND  /* from the leader */
    } holds;
    work_job job;
    kerrspin_error error;
} letter;

/* The ranks that make one file. */
static MPI_Comm team;

static kerrspin_status delivered(int code, kerrspin_error *error)
{
    return code == MPI_SUCCESS
               ? KERRSPIN_OK
               : KS_FAIL(error, KERRSPIN_IO_FAILED, "MPI failed with code %d", code);
}

static kerrspin_status post(const letter *message, int rank, kerrspin_error *error)
{
    return delivered(MPI_Send(message, sizeof *message, MPI_BYTE, rank, 0, team), error);
}

/* Polls, because a blocking receive spins and would take a core from the solvers. */
static kerrspin_status collect(letter *message, int *rank, kerrspin_error *error)
{
    MPI_Status arrival;
    for (int arrived = 0;; nanosleep(&(struct timespec){.tv_nsec = 200000}, NULL)) {
        KS_TRY(delivered(MPI_Iprobe(MPI_ANY_SOURCE, 0, team, &arrived, &arrival), error));
        if (arrived)
            break;
    }
    *rank = arrival.MPI_SOURCE;
    return delivered(MPI_Recv(message, sizeof *message, MPI_BYTE, *rank, 0, team, &arrival), error);
}

typedef struct {
    const work *task;
    pthread_mutex_t lock; /* one thread at a time talks to the leader */
} follower;

static kerrspin_status work_for_leader(void *context, size_t index, int thread,
                                       kerrspin_error *error)
{
    (void)index, (void)thread;
    follower *self = context;
    letter message = {.holds = NOTHING};
    for (;;) {
        int rank;
        pthread_mutex_lock(&self->lock);
        kerrspin_status status = post(&message, 0, error);
        if (status == KERRSPIN_OK)
            status = collect(&message, &rank, error);
        pthread_mutex_unlock(&self->lock);
        if (status != KERRSPIN_OK || message.holds != JOB)
            return status;
        if (self->task->kind->solve(self->task->context, &message.job, &message.error) !=
            KERRSPIN_OK)
            message.holds = FAILED;
    }
}

static kerrspin_status follow(const work *task, int threads, kerrspin_error *error)
{
    follower self = {task, PTHREAD_MUTEX_INITIALIZER};
    for (letter answer = {.holds = NEXT_ROUND}; answer.holds == NEXT_ROUND; threads = 1) {
        int rank;
        KS_TRY(ks_parallel_for((size_t)ks_thread_count(threads), threads, work_for_leader, &self,
                               error));
        KS_TRY(post(&(letter){.holds = ROUND_DONE}, 0, error));
        KS_TRY(collect(&answer, &rank, error));
    }
    return KERRSPIN_OK;
}

/* Serves until every rank is done. After a failure, kept in `outcome`, it hands out no more. */
static kerrspin_status serve(const work *task, int followers, kerrspin_error *outcome,
                             kerrspin_error *error)
{
    while (followers > 0) {
        letter message;
        int rank;
        KS_TRY(collect(&message, &rank, error));
        if (message.holds == ROUND_DONE) {
            followers--;
            continue;
        }
        if (message.holds == FAILED)
            *outcome = message.error;
        if (message.holds == JOB)
            task->kind->record(task->context, &message.job, outcome);
        message.holds =
            outcome->status == KERRSPIN_OK && task->kind->take(task->context, &message.job)
                ? JOB
                : NOTHING;
        KS_TRY(post(&message, rank, error));
    }
    return KERRSPIN_OK;
}

typedef struct {
    const work *task;
    kerrspin_error error;
} local_work;

static void *solve_locally(void *context)
{
    local_work *own = context;
    own->task->kind->run(own->task->context, own->task->threads, &own->error);
    return NULL;
}

/* If the leader's own thread cannot start, the other ranks do it all. */
static kerrspin_status lead_round(const work *task, int followers, kerrspin_error *outcome,
                                  kerrspin_error *error)
{
    local_work own = {.task = task};
    pthread_t solver;
    const bool solving =
        outcome->status == KERRSPIN_OK && pthread_create(&solver, NULL, solve_locally, &own) == 0;
    const kerrspin_status served = serve(task, followers, outcome, error);
    if (solving)
        pthread_join(solver, NULL);
    if (outcome->status == KERRSPIN_OK)
        *outcome = own.error;
    return served;
}

static kerrspin_status lead(const work *task, int ranks, kerrspin_error *error)
{
    kerrspin_error outcome = {KERRSPIN_OK, ""};
    outcome.status = task->kind->begin(task->context, &outcome);
    for (bool more = true; more;) {
        KS_TRY(lead_round(task, ranks - 1, &outcome, error));
        more = outcome.status == KERRSPIN_OK && work_next_round(task);
        for (int rank = 1; rank < ranks; rank++)
            KS_TRY(post(&(letter){.holds = more ? NEXT_ROUND : NOTHING}, rank, error));
    }
    if (outcome.status == KERRSPIN_OK)
        return task->kind->finish(task->context, error);
    *error = outcome;
    return error->status;
}

/* A rank can start MPI only once in a launch, and a second try aborts. The launcher's own folder,
 * which it removes at the end, remembers the first. */
static bool mpi_was_used(void)
{
    const char *folder = getenv("PMIX_SERVER_TMPDIR"), *job = getenv("PMIX_NAMESPACE"),
               *rank = getenv("PMIX_RANK");
    if (!folder || !job || !rank)
        return false;
    char mark[KS_PATH_CHARS];
    ks_format(mark, sizeof mark, "%s/kerrspin-%08lx-%s", folder,
              (unsigned long)ks_crc32(0, job, strlen(job)), rank);
    const int descriptor = open(mark, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    const bool used = descriptor < 0 && errno == EEXIST;
    if (descriptor >= 0)
        close(descriptor);
    return used;
}

/* Ranks that name one file form a team. */
static kerrspin_status form_team(const work *task, kerrspin_error *error)
{
    char folder[KS_PATH_CHARS] = "";
    if (task->path[0] != '/' && !getcwd(folder, sizeof folder))
        folder[0] = '\0';
    const uint32_t file =
        ks_crc32(ks_crc32(0, folder, strlen(folder)), task->path, strlen(task->path));
    return delivered(MPI_Comm_split(MPI_COMM_WORLD, (int)(file >> 1), 0, &team), error);
}

/* They must agree on what it will hold. What fails on every rank is reported by the leader. */
static kerrspin_status prepare_team(const work *task, bool leads, bool *ready,
                                    kerrspin_error *error)
{
    uint32_t fingerprint = 0;
    const kerrspin_status status = task->kind->prepare(task->context, leads, &fingerprint, error);
    const long name = status == KERRSPIN_OK ? (long)(fingerprint >> 1) : -1, own[2] = {name, -name};
    long extremes[2];
    KS_TRY(delivered(MPI_Allreduce(own, extremes, 2, MPI_LONG, MPI_MAX, team), error));
    const bool alike = extremes[0] == -extremes[1];
    *ready = alike && status == KERRSPIN_OK;
    if (alike)
        return leads ? status : KERRSPIN_OK;
    return status == KERRSPIN_OK ? work_refuse_clash(task, error) : status;
}

static kerrspin_status work_in_team(const work *task, bool threaded, bool *leads,
                                    kerrspin_error *error)
{
    int rank, ranks;
    bool ready = false;
    KS_TRY(form_team(task, error));
    KS_TRY(delivered(MPI_Comm_rank(team, &rank), error));
    KS_TRY(delivered(MPI_Comm_size(team, &ranks), error));
    *leads = rank == 0;
    KS_TRY(prepare_team(task, *leads, &ready, error));
    if (!ready)
        return KERRSPIN_OK;
    return *leads ? lead(task, ranks, error) : follow(task, threaded ? task->threads : 1, error);
}

kerrspin_status ranks_work(const work *task, bool *leads, kerrspin_error *error)
{
    *leads = true;
    if (!launched_by_mpi())
        return work_unlaunched(task, leads, error);
    if (mpi_was_used())
        return work_without_mpi(
            task, "MPI can start only once in a launch (give each command its own)", leads, error);
    int support;
    KS_TRY(delivered(MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &support), error));
    const kerrspin_status status =
        work_in_team(task, support >= MPI_THREAD_SERIALIZED, leads, error);
    KS_TRY(delivered(MPI_Finalize(), error));
    return status;
}

#endif
