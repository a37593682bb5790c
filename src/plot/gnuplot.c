#include "plot/gnuplot.h"

#include "core/draft.h"

#include <errno.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

extern char **environ; /* NOLINT(readability-redundant-declaration): only glibc declares it */

void ks_gnuplot_put_text(ks_buffer *script, const char *text)
{
    ks_buffer_put(script, "\"");
    for (; *text; text++) {
        const unsigned byte = (unsigned char)*text;
        ks_buffer_print(script, "\\%03o", byte < ' ' ? ' ' : byte);
    }
    ks_buffer_put(script, "\"");
}

kerrspin_status ks_gnuplot_begin(ks_buffer *script, const char *figure, double width, double height,
                                 kerrspin_error *error)
{
    if (ks_path_has_suffix(figure, ".png"))
        ks_buffer_print(script, "set terminal pngcairo size %.0f,%.0f font ',12' linewidth 1.2",
                        110 * width, 110 * height);
    else if (ks_path_has_suffix(figure, ".svg"))
        ks_buffer_print(script, "set terminal svg size %.0f,%.0f font 'sans,14' background 'white'",
                        96 * width, 96 * height);
    else if (ks_path_has_suffix(figure, ".pdf"))
        ks_buffer_print(script, "set terminal pdfcairo size %g,%g font ',14'", width, height);
    else
        return KS_REFUSE(error, "%s: a figure's name must end in .png, .svg or .pdf", figure);
    ks_buffer_put(script,
                  " enhanced\nset encoding utf8\nset grid lc rgb '#d8d8d8'\nset format '%g'\n"
                  "set datafile missing 'skip'\n");
    /* Okabe and Ito's colours, which colour-blind readers can tell apart. */
    static const char *const colours[] = {"0072b2", "d55e00", "009e73", "cc79a7",
                                          "e69f00", "56b4e9", "000000"};
    for (size_t i = 0; i < KS_COUNT(colours); i++)
        ks_buffer_print(script, "set linetype %zu lc rgb '#%s' lw 1.6 pt 7 ps 0.6\n", i + 1,
                        colours[i]);
    ks_buffer_put(script, "set palette defined (" KS_COLOURS ")\n");
    ks_buffer_print(script, "set linetype cycle %zu\n", KS_COUNT(colours));
    return KERRSPIN_OK;
}

/* The exit status may be lost, so a script that ran to its end says so. */
#define FINISHED "kerrspin: the figure is whole"
static const char farewell[] = "unset output\nprint '" FINISHED "'\n";

/* Returns 0 or an errno. */
static int run_on(FILE *const streams[3], int *exit_status)
{
    posix_spawn_file_actions_t actions;
    int code = posix_spawn_file_actions_init(&actions);
    if (code != 0)
        return code;
    for (int i = 0; i < 3 && code == 0; i++)
        code = posix_spawn_file_actions_adddup2(&actions, fileno(streams[i]), i);
    char program[] = "gnuplot", plain[] = "--default-settings",
         *arguments[] = {program, plain, NULL};
    pid_t child = 0;
    if (code == 0)
        code = posix_spawnp(&child, program, &actions, NULL, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    /* If the host program ignores SIGCHLD or reaps the child itself, this still waits, and then
     * fails. */
    while (code == 0 && waitpid(child, exit_status, 0) < 0 && errno == EINTR)
        continue;
    return code;
}

static bool read_back(FILE *stream, ks_buffer *contents)
{
    char chunk[1 << 14];
    if (fseek(stream, 0, SEEK_SET) != 0)
        return false;
    for (size_t count; (count = fread(chunk, 1, sizeof chunk, stream)) > 0;)
        ks_buffer_add(contents, chunk, count);
    return !ferror(stream);
}

static kerrspin_status render(const ks_buffer *script, FILE *const streams[3], ks_buffer *picture,
                              kerrspin_error *error)
{
    if (!streams[0] || !streams[1] || !streams[2] ||
        !ks_file_write_all(fileno(streams[0]), script->text, script->length) ||
        !ks_file_write_all(fileno(streams[0]), farewell, strlen(farewell)) ||
        lseek(fileno(streams[0]), 0, SEEK_SET) != 0)
        return KS_FAIL(error, KERRSPIN_IO_FAILED, "cannot write a temporary file: %s",
                       strerror(errno));
    int exit_status = 0;
    const int code = run_on(streams, &exit_status);
    if (code != 0)
        return KS_FAIL(error, KERRSPIN_IO_FAILED,
                       "cannot run gnuplot (Debian's package is gnuplot-nox): %s", strerror(code));
    ks_buffer complaint = {0};
    const char *text =
        read_back(streams[2], &complaint) && complaint.text ? complaint.text : "no reason given";
    if (exit_status == 0 && strstr(text, FINISHED) && read_back(streams[1], picture) &&
        picture->length > 0) {
        ks_buffer_free(&complaint);
        return KERRSPIN_OK;
    }
    const char *gist = strstr(text, "line ");
    ks_describe(error, KERRSPIN_IO_FAILED, "gnuplot failed: %.300s", gist ? gist : text);
    ks_buffer_free(&complaint);
    return KERRSPIN_IO_FAILED;
}

kerrspin_status ks_gnuplot_draw(const ks_buffer *script, const char *figure, kerrspin_error *error)
{
    if (script->failed)
        return KS_NO_MEMORY(error);
    FILE *const streams[3] = {tmpfile(), tmpfile(), tmpfile()};
    ks_buffer picture = {0};
    kerrspin_status status = render(script, streams, &picture, error);
    for (int i = 0; i < 3; i++)
        if (streams[i] && fclose(streams[i]) != 0 && status == KERRSPIN_OK)
            status = KS_FAIL(error, KERRSPIN_IO_FAILED, "cannot close a temporary file");
    if (status == KERRSPIN_OK)
        return ks_file_replace_text(figure, &picture, error);
    ks_buffer_free(&picture);
    return status;
}
