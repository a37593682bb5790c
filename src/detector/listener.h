/* A detector, and where a source lies for it. */
#ifndef KS_LISTENER_H
#define KS_LISTENER_H

#include "detector/arms.h"

enum {
    KS_QS,
    KS_PHIS,
    KS_QK,
    KS_PHIK,
    KS_ANGLES
};

typedef struct {
    kerrspin_view view;
    const kerrspin_noise *noise;
    bool tdi; /* LISA's channels, as the rest describes; or else the averaged response */
    ks_channel_set channels;
    double start_seconds, angles[KS_ANGLES];
    bool turned; /* the spin's angles are those of a source with a < 0, which is upside down */
} ks_listener;

/* The view of a source that is turned upside down about the axis phi = 0. */
kerrspin_view ks_view_turned(kerrspin_view view);

/* Sets the view's angles from the ecliptic ones. */
void ks_listener_aim(ks_listener *listener);

/* Its channels are those with independent noise. */
ks_antenna ks_listener_antenna(const ks_listener *listener);

/* At the ecliptic's poles, and with the spin along the line of sight, the angles are singular
 * coordinates. This moves them off by a hair, so that they have derivatives. */
void ks_listener_shun_poles(ks_listener *listener);

/* The derivatives of the view's theta and psi in the angles. */
void ks_listener_slopes(const ks_listener *listener, double theta[KS_ANGLES],
                        double psi[KS_ANGLES]);

#endif
