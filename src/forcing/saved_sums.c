#include "forcing/saved_sums.h"

typedef struct {
    kerrspin_triples infinity, horizon, forcing;
    double error;
} record;

kerrspin_status ks_saved_sums_open(ks_checkpoint *checkpoint, const char *table, bool wait,
                                   kerrspin_error *error)
{
    static const ks_checkpoint_words words = {"build", "orbits", "grid"};
    return ks_checkpoint_open(checkpoint, &words, table, wait, error);
}

typedef struct {
    void (*restore)(void *context, size_t node, const kerrspin_flux *);
    void *context;
} receiver;

static void pass_on(void *context, size_t node, const void *bytes)
{
    const receiver *to = context;
    const record *saved = bytes;
    to->restore(
        to->context, node,
        &(kerrspin_flux){saved->infinity, saved->horizon, saved->forcing, .error = saved->error});
}

kerrspin_status ks_saved_sums_load(ks_checkpoint *checkpoint, uint32_t fingerprint,
                                   void (*restore)(void *context, size_t node,
                                                   const kerrspin_flux *),
                                   void *context, kerrspin_error *error)
{
    return ks_checkpoint_load(checkpoint, fingerprint, sizeof(record), pass_on,
                              &(receiver){restore, context}, error);
}

kerrspin_status ks_saved_sums_append(ks_checkpoint *checkpoint, size_t node,
                                     const kerrspin_flux *flux, kerrspin_error *error)
{
    return ks_checkpoint_append(
        checkpoint, node, &(record){flux->infinity, flux->horizon, flux->forcing, flux->error},
        error);
}
