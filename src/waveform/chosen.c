/* The modes that a user lists. */
#include "orbit/kinematics.h"
#include "teukolsky/kernel.h"
#include "waveform/selection.h"

#include <stdlib.h>

static kerrspin_status check_mode(kerrspin_mode_index mode,
                                  const kerrspin_waveform_options *options, kerrspin_elements orbit,
                                  kerrspin_error *error)
{
    KS_TRY(ks_mode_index_check(mode, error));
    if (options->max_l && mode.l > options->max_l)
        return KS_REFUSE(error, "its l is above max_l = %d", options->max_l);
    if (options->max_n >= 0 && abs(mode.n) > options->max_n)
        return KS_REFUSE(error, "its n is beyond max_n = %d", options->max_n);
    if (mode.n != 0 && orbit.e == 0)
        return KS_REFUSE(error, "an orbit with e = 0 has only n = 0");
    if (mode.k != 0 && fabs(orbit.x) == 1)
        return KS_REFUSE(error, "an equatorial orbit has only k = 0");
    if (mode.n == 0 &&
        (orbit.a == 0 ? mode.k + (int)ks_sense(orbit.x) * mode.m == 0 : mode.m == 0 && mode.k == 0))
        return KS_REFUSE(error, "it is static, and does not radiate");
    return KERRSPIN_OK;
}

static int by_label(const void *left, const void *right)
{
    ks_chosen_mode one = *(const ks_chosen_mode *)left, other = *(const ks_chosen_mode *)right;
    one.voice.sides = other.voice.sides = 0;
    const int64_t ranks[2] = {ks_voice_rank(one.voice), ks_voice_rank(other.voice)};
    return ranks[0] != ranks[1] ? (ranks[0] < ranks[1] ? -1 : 1) : one.l - other.l;
}

kerrspin_status ks_selection_choose(const kerrspin_waveform_options *options,
                                    kerrspin_elements orbit, ks_chosen_mode *chosen,
                                    size_t *chosen_count, kerrspin_error *error)
{
    const size_t count = options->mode_count;
    if (count == 0)
        return KS_REFUSE(
            error, "the list of modes is empty; leave it out to have them chosen by the tolerance");
    for (size_t i = 0; i < count; i++) {
        const kerrspin_mode_index mode = options->modes[i];
        if (check_mode(mode, options, orbit, error) != KERRSPIN_OK) {
            ks_prefix(error, "the mode (l, m, n, k) = (%d, %d, %d, %d) cannot exist", mode.l,
                      mode.m, mode.n, mode.k);
            return KERRSPIN_BAD_INPUT;
        }
        bool mirrored;
        chosen[i] = (ks_chosen_mode){mode.l, ks_voice_entry(mode.m, mode.k, mode.n, &mirrored)};
        chosen[i].voice.sides = (int16_t)(options->mirror_modes ? KS_VOICE | KS_MIRROR
                                          : mirrored            ? KS_MIRROR
                                                                : KS_VOICE);
    }
    qsort(chosen, count, sizeof *chosen, by_label);
    *chosen_count = 1;
    for (size_t i = 1; i < count; i++) {
        ks_chosen_mode *last = &chosen[*chosen_count - 1];
        if (by_label(last, &chosen[i]) == 0)
            last->voice.sides = (int16_t)(last->voice.sides | chosen[i].voice.sides);
        else
            chosen[(*chosen_count)++] = chosen[i];
    }
    return KERRSPIN_OK;
}
