/* cc phase_shift.c $(pkg-config --cflags --libs kerrspin) -o phase_shift */
#include <kerrspin/kerrspin.h>
#include <stdio.h>

int main(void)
{
    const char *const settings[] = {"binary.M=1e6", "binary.mu=10", "binary.a=0.9", "binary.chi=1",
                                    "orbit.p=10",   "orbit.e=0.3",  "orbit.x=0.5"};
    kerrspin_error error;
    kerrspin_config *config = NULL;
    kerrspin_source *source = NULL;
    kerrspin_status status = kerrspin_config_read(NULL, &config, &error); /* or a file's path */
    for (size_t i = 0; i < sizeof settings / sizeof *settings && status == KERRSPIN_OK; i++)
        status = kerrspin_config_set(config, settings[i], &error);
    if (status == KERRSPIN_OK)
        status = kerrspin_source_solve(config, NULL, NULL, &source, &error);

    if (status == KERRSPIN_OK) {
        const kerrspin_track *track = &kerrspin_source_describe(source)->inspiral->reference;
        const kerrspin_sample *end = &track->samples[track->count - 1];
        printf("after %.3f years the azimuthal phase has shifted by %.3f rad\n",
               end->t_seconds / KERRSPIN_YEAR_SECONDS, end->phase_shift[2]);
    } else {
        (void)fprintf(stderr, "%s\n", error.message);
    }
    kerrspin_source_free(source);
    kerrspin_config_free(config);
    return status != KERRSPIN_OK;
}
