#include "results/envelope.h"

#include "core/number.h"

void ks_envelope_reserve(ks_envelope *envelope, const kerrspin_tdi *tdi, ks_h5 *h5)
{
    const size_t samples = tdi->times.strain->info.samples,
                 width = (samples + KS_ENVELOPE_BINS - 1) / KS_ENVELOPE_BINS;
    *envelope = (ks_envelope){tdi, (samples + width - 1) / width, .width = width};
    envelope->offsets[0] = ks_h5_reserve_array(h5, "envelope/t_seconds", envelope->bins, "s");
    for (size_t i = 0; i < tdi->info.channels; i++) {
        char path[32];
        ks_format(path, sizeof path, "envelope/%c", tdi->info.names[i]);
        envelope->offsets[1 + i] = ks_h5_reserve_array(h5, path, envelope->bins, "1");
    }
}

void ks_envelope_gather(ks_envelope *envelope, size_t first, size_t count, double *const *rows)
{
    const size_t width = envelope->width;
    for (size_t bin = first / width; bin * width < first + count; bin++) {
        const size_t from = bin * width > first ? bin * width - first : 0,
                     to = (bin + 1) * width < first + count ? (bin + 1) * width - first : count;
        for (size_t i = 0; i < envelope->tdi->info.channels; i++) {
            double sum = 0;
            for (size_t j = from; j < to; j++)
                sum += rows[i][j] * rows[i][j];
            envelope->values[1 + i][bin] += sum;
        }
    }
}

kerrspin_status ks_envelope_write(ks_envelope *envelope, ks_draft *draft, kerrspin_error *error)
{
    const kerrspin_strain_info *strain = &envelope->tdi->times.strain->info;
    const size_t channels = envelope->tdi->info.channels;
    for (size_t bin = 0; bin < envelope->bins; bin++) {
        const double first = (double)(bin * envelope->width),
                     count = fmin((double)envelope->width, (double)strain->samples - first);
        envelope->values[0][bin] =
            (strain->first_step + first + 0.5 * (count - 1)) * strain->step_seconds;
        for (size_t i = 1; i <= channels; i++)
            envelope->values[i][bin] = sqrt(envelope->values[i][bin] / count);
    }
    for (size_t i = 0; i <= channels; i++)
        KS_TRY(ks_draft_write_at(draft, envelope->offsets[i], envelope->values[i],
                                 envelope->bins * sizeof(double), error));
    return KERRSPIN_OK;
}
