#include "waveform/choices.h"

#include "waveform/strain.h"

#include <stdlib.h>
#include <string.h>

static void *copy_of(const void *items, size_t count, size_t size)
{
    void *copy = calloc(count + 1, size);
    return copy ? memcpy(copy, items, count * size) : NULL;
}

kerrspin_status ks_choices_copy(const kerrspin_strain *plan, ks_choices *choices,
                                kerrspin_error *error)
{
    *choices = (ks_choices){
        plan->spans,
        calloc((size_t)plan->spans, sizeof(ks_kept_voice *)),
        plan->info.first_step,
        plan->info.step_seconds,
        {plan->windows.count, copy_of(plan->windows.list, plan->windows.count, sizeof(ks_window))}};
    bool copied = choices->kept && choices->windows.list;
    for (int s = 0; s < plan->spans && copied; s++)
        copied = (choices->kept[s] = copy_of(plan->voices[s].kept, plan->voices[s].count,
                                             sizeof(ks_kept_voice))) != NULL;
    return copied ? KERRSPIN_OK : KS_NO_MEMORY(error);
}

void ks_choices_free(ks_choices *choices)
{
    for (int s = 0; choices->kept && s < choices->spans; s++)
        free(choices->kept[s]);
    free(choices->kept);
    free(choices->windows.list);
}
