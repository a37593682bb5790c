/* Rank 0 owns the build: its threads solve orbits while its main thread serves the other ranks.
 * Each of their threads asks for a job, and sends the result with its next request. */
#include "cli/ranks.h"

#include "cli/cli.h"
#include "core/parallel.h"

#include <stdlib.h>

static kerrspin_status build_alone(const kerrspin_grid *grid, const char *path, int threads,
                                   kerrspin_error *error)
{
    kerrspin_build *build;
    KS_TRY(kerrspin_build_open(grid, path, console(), &build, error));
    kerrspin_status status = kerrspin_build_run(build, threads, error);
    if (status == KERRSPIN_OK)
        status = kerrspin_build_finish(build, error);
    kerrspin_build_free(build);
    return status;
}

/* MPI takes a while to start, so it does only under a launcher. */
static bool launched_by_mpi(void)
{
    return getenv("OMPI_COMM_WORLD_SIZE") || getenv("PMI_SIZE") || getenv("PMIX_RANK");
}

#ifndef KERRSPIN_MPI

const char *ranks_feature(void)
{
    return "";
}

kerrspin_status ranks_build(const kerrspin_grid *grid, const char *path, int threads, bool *leads,
                            kerrspin_error *error)
{
    *leads = true;
    if (launched_by_mpi())
        tell("warning: this program was built without MPI, so only one rank can build the table");
    return build_alone(grid, path, threads, error);
}

#else

#include <mpi.h>
#include <pthread.h>
#include <time.h>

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

static kerrspin_status delivered(int code, kerrspin_error *error)
{
    return code == MPI_SUCCESS
               ? KERRSPIN_OK
               : KS_FAIL(error, KERRSPIN_IO_FAILED, "MPI failed with code %d", code);
}

static kerrspin_status post(const letter *message, int rank, kerrspin_error *error)
{
    return delivered(MPI_Send(message, sizeof *message, MPI_BYTE, rank, 0, MPI_COMM_WORLD), error);
}

/* Polls, because a blocking receive spins and would take a core from the solvers. */
static kerrspin_status collect(letter *message, int *rank, kerrspin_error *error)
{
    MPI_Status arrival;
    for (int arrived = 0;; nanosleep(&(struct timespec){.tv_nsec = 200000}, NULL)) {
        KS_TRY(delivered(MPI_Iprobe(MPI_ANY_SOURCE, 0, MPI_COMM_WORLD, &arrived, &arrival), error));
        if (arrived)
            break;
    }
    *rank = arrival.MPI_SOURCE;
    return delivered(
        MPI_Recv(message, sizeof *message, MPI_BYTE, *rank, 0, MPI_COMM_WORLD, &arrival), error);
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

static kerrspin_status lead(const kerrspin_grid *grid, const char *path, int threads, int ranks,
                            kerrspin_error *error)
{
    local_work work = {.threads = threads};
    kerrspin_error outcome = {KERRSPIN_OK, ""};
    pthread_t solver;
    const bool solving =
        kerrspin_build_open(grid, path, console(), &work.build, &outcome) == KERRSPIN_OK &&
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

kerrspin_status ranks_build(const kerrspin_grid *grid, const char *path, int threads, bool *leads,
                            kerrspin_error *error)
{
    *leads = true;
    if (!launched_by_mpi())
        return build_alone(grid, path, threads, error);
    int support, rank, ranks;
    KS_TRY(delivered(MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &support), error));
    KS_TRY(delivered(MPI_Comm_rank(MPI_COMM_WORLD, &rank), error));
    KS_TRY(delivered(MPI_Comm_size(MPI_COMM_WORLD, &ranks), error));
    *leads = rank == 0;
    const kerrspin_status status =
        *leads ? lead(grid, path, threads, ranks, error)
               : follow(support >= MPI_THREAD_SERIALIZED ? threads : 1, error);
    KS_TRY(delivered(MPI_Finalize(), error));
    return status;
}

#endif
