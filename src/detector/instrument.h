/* The noises of LISA's instrument, from Robson, Cornish and Liu, arXiv:1803.01944. Taiji's have the
 * same form. */
#ifndef KS_INSTRUMENT_H
#define KS_INSTRUMENT_H

#define KS_SPEED_OF_LIGHT 299792458.0
#define KS_LISA_ARM 2.5e9         /* in metres */
#define KS_LISA_METROLOGY 1.5e-11 /* in m/sqrt(Hz) */

/* P_oms in m^2/Hz, for such a level, and P_acc. */
double ks_metrology_noise(double f, double level);
double ks_acceleration_noise(double f);

/* S_n of eq. (39) without its foreground: from the noise of the links in m^2/Hz, and from a level
 * of the metrology. */
double ks_averaged_sensitivity(double f, double arm, double links);
double ks_heliocentric_sensitivity(double f, double arm, double metrology);

double ks_lisa_instrument(double f);

#endif
