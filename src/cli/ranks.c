/* Rank 0 owns the build: its threads solve orbits while its main thread serves the other ranks.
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

static kerrspin_status build_without_mpi(const build_order *order, const char *reason, bool *leads,
                                         kerrspin_error *error)
{
    tell("warning: %s, so one rank builds %s alone, and the others wait", reason, order->path);
    return build_in_turn(order, leads, error);
}

static kerrspin_status build_unlaunched(const build_order *order, bool *leads,
                                        kerrspin_error *error)
{
    const char *tasks = getenv("SLURM_STEP_NUM_TASKS");
    *leads = true;
    if (tasks && strtol(tasks, NULL, 10) > 1)
        return build_without_mpi(
            order, "srun started these tasks without PMI (try srun --mpi=pmix)", leads, error);
    return build_alone(order, error);
}

#ifndef KERRSPIN_MPI

const char *ranks_feature(void)
{
    return "";
}

kerrspin_status ranks_build(const build_order *order, bool *leads, kerrspin_error *error)
{
    return launched_by_mpi()
               ? build_without_mpi(order, "this program was built without MPI", leads, error)
               : build_unlaunched(order, leads, error);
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
        LEAVING
    } holds;
    kerrspin_build_job job;
    kerrspin_error error;
} letter;

/* The ranks that build one table. */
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

static kerrspin_status work_for_leader(void *lock, size_t index, int thread, kerrspin_error *error)
{
    (void)index, (void)thread;
    letter message = {.holds = NOTHING};
    for (;;) {
        int rank;
        pthread_mutex_lock(lock);
        kerrspin_status status = post(&message, 0, error);
        if (status == KERRSPIN_OK)
            status = collect(&message, &rank, error);
        pthread_mutex_unlock(lock);
        if (status != KERRSPIN_OK || message.holds != JOB)
            return status;
        if (kerrspin_build_solve(&message.job, &message.error) != KERRSPIN_OK)
            message.holds = FAILED;
    }
}

static kerrspin_status follow(int threads, kerrspin_error *error)
{
    pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    KS_TRY(
        ks_parallel_for((size_t)ks_thread_count(threads), threads, work_for_leader, &lock, error));
    return post(&(letter){.holds = LEAVING}, 0, error);
}

typedef struct {
    kerrspin_build *build;
    int threads;
    kerrspin_error error;
} local_work;

static void *solve_locally(void *context)
{
    local_work *work = context;
    kerrspin_build_run(work->build, work->threads, &work->error);
    return NULL;
}

/* Serves until every rank has left. After a failure, kept in `outcome`, it hands out no more. */
static kerrspin_status serve(kerrspin_build *build, int followers, kerrspin_error *outcome,
                             kerrspin_error *error)
{
    while (followers > 0) {
        letter message;
        int rank;
        KS_TRY(collect(&message, &rank, error));
        if (message.holds == LEAVING) {
            followers--;
            continue;
        }
        if (message.holds == FAILED)
            *outcome = message.error;
        if (message.holds == JOB)
            kerrspin_build_record(build, &message.job, outcome);
        message.holds = outcome->status == KERRSPIN_OK && kerrspin_build_take(build, &message.job)
                            ? JOB
                            : NOTHING;
        KS_TRY(post(&message, rank, error));
    }
    return KERRSPIN_OK;
}

static kerrspin_status lead(const build_order *order, int ranks, kerrspin_error *error)
{
    local_work work = {.threads = order->threads};
    kerrspin_error outcome = {KERRSPIN_OK, ""};
    pthread_t solver;
    const bool solving = build_open(order, &work.build, &outcome) == KERRSPIN_OK &&
                         pthread_create(&solver, NULL, solve_locally, &work) == 0;
    const kerrspin_status served = serve(work.build, ranks - 1, &outcome, error);
    if (solving)
        pthread_join(solver, NULL);
    if (outcome.status == KERRSPIN_OK)
        outcome = work.error;
    if (served == KERRSPIN_OK && outcome.status == KERRSPIN_OK)
        kerrspin_build_finish(work.build, &outcome);
    kerrspin_build_free(work.build);
    KS_TRY(served);
    *error = outcome;
    return outcome.status;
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

/* Ranks that name one file form a team, and must agree on its grid. */
static kerrspin_status form_team(const build_order *order, kerrspin_error *error)
{
    char folder[KS_PATH_CHARS] = "";
    if (order->path[0] != '/' && !getcwd(folder, sizeof folder))
        folder[0] = '\0';
    const uint32_t file =
        ks_crc32(ks_crc32(0, folder, strlen(folder)), order->path, strlen(order->path));
    KS_TRY(delivered(MPI_Comm_split(MPI_COMM_WORLD, (int)(file >> 1), 0, &team), error));
    const long grid = (long)(build_fingerprint(order) >> 1), own[2] = {grid, -grid};
    long extremes[2];
    KS_TRY(delivered(MPI_Allreduce(own, extremes, 2, MPI_LONG, MPI_MAX, team), error));
    if (extremes[0] != -extremes[1])
        return KS_REFUSE(error, "the ranks were given different grids for the one table %s",
                         order->path);
    return KERRSPIN_OK;
}

static kerrspin_status build_in_team(const build_order *order, bool threaded, bool *leads,
                                     kerrspin_error *error)
{
    int rank, ranks;
    KS_TRY(form_team(order, error));
    KS_TRY(delivered(MPI_Comm_rank(team, &rank), error));
    KS_TRY(delivered(MPI_Comm_size(team, &ranks), error));
    *leads = rank == 0;
    return *leads ? lead(order, ranks, error) : follow(threaded ? order->threads : 1, error);
}

kerrspin_status ranks_build(const build_order *order, bool *leads, kerrspin_error *error)
{
    *leads = true;
    if (!launched_by_mpi())
        return build_unlaunched(order, leads, error);
    if (mpi_was_used())
        return build_without_mpi(
            order, "MPI can start only once in a launch (give each build its own)", leads, error);
    int support;
    KS_TRY(delivered(MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &support), error));
    const kerrspin_status status =
        build_in_team(order, support >= MPI_THREAD_SERIALIZED, leads, error);
    KS_TRY(delivered(MPI_Finalize(), error));
    return status;
}

#endif
