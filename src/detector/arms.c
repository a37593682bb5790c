#include "detector/arms.h"

static const double orbit_seconds =
    149597870700.0 / KS_SPEED_OF_LIGHT; /* LISA's distance from the Sun */

static double dot(const double one[3], const double other[3])
{
    return one[0] * other[0] + one[1] * other[1] + one[2] * other[2];
}

ks_antenna ks_antenna_toward(double qS, double phiS, ks_channel_set channels, double start_seconds)
{
    const double sine = sin(qS), cosine = cos(qS), east = sin(phiS), north = cos(phiS);
    return (ks_antenna){channels,
                        start_seconds,
                        {-sine * north, -sine * east, -cosine},
                        {east, -north, 0},
                        {-cosine * north, -cosine * east, sine}};
}

/* Second-generation channels are centred four arms before their own time. */
static double orbital_phase(const ks_antenna *antenna, double seconds)
{
    return KS_ORBIT_RATE * (antenna->start_seconds + seconds - 4 * KS_ARM_SECONDS);
}

double ks_antenna_delay(const void *antenna, double seconds)
{
    const double *k = ((const ks_antenna *)antenna)->k, alpha = orbital_phase(antenna, seconds);
    return 4 * KS_ARM_SECONDS + orbit_seconds * (k[0] * cos(alpha) + k[1] * sin(alpha));
}

/* Eq. (44), less the centre. */
static void place_spacecraft(double complex turn, double places[3][3])
{
    const double half = KS_ARM_SECONDS / (4 * sqrt(3));
    for (int i = 0; i < 3; i++) {
        const double complex b = i ? -0.5 + (1.5 - i) * sqrt(3) * I : 1;
        const double complex flat = half * (turn * turn * conj(b) - 3 * b);
        places[i][0] = creal(flat);
        places[i][1] = cimag(flat);
        places[i][2] = -0.5 * KS_ARM_SECONDS * creal(turn * conj(b));
    }
}

/* xi/(2 - 2 k.n) of eq. (45), in a form that stays finite for a wave along the link. */
static double complex link_pattern(const ks_antenna *antenna, const double link[3])
{
    const double complex across = dot(link, antenna->u) + I * dot(link, antenna->v);
    const double size = creal(across * conj(across));
    return size > 0
               ? 0.5 * (1 + dot(link, antenna->k) / sqrt(dot(link, link))) * across * across / size
               : 0;
}

void ks_arms_at(const ks_antenna *antenna, double seconds, double complex factor, ks_arms *arms)
{
    const double complex turn = cexp(I * orbital_phase(antenna, seconds));
    const double speed = KS_ORBIT_RATE * orbit_seconds,
                 velocity[3] = {-speed * cimag(turn), speed * creal(turn), 0};
    double places[3][3], stretch[3][3];
    double complex pattern[3][3]; /* [receiver][sender] */
    place_spacecraft(turn, places);
    *arms = (ks_arms){ks_channel_count(antenna->channels),
                      .arm = KS_ARM_SECONDS * (1 - dot(antenna->k, velocity))};
    for (int r = 0; r < 3; r++) {
        arms->lead[r] = dot(antenna->k, places[r]);
        for (int s = (r + 1) % 3; s != r; s = (s + 1) % 3) {
            double link[3];
            for (int i = 0; i < 3; i++)
                link[i] = places[r][i] - places[s][i];
            stretch[r][s] = dot(velocity, link);
            for (int i = 0; i < 3; i++)
                link[i] += velocity[i] * KS_ARM_SECONDS;
            pattern[r][s] = factor * link_pattern(antenna, link);
        }
    }
    for (int r = 0; r < 3; r++)
        for (int side = 1; side <= 2; side++) { /* the two round trips of spacecraft r's channel */
            const int s = (r + side) % 3;
            const double complex odd = pattern[r][s] - pattern[s][r],
                                 even = pattern[r][s] + pattern[s][r];
            for (int channel = 0; channel < arms->channels; channel++) {
                const double share =
                    (side == 1 ? -1 : 1) *
                    (antenna->channels == KS_XYZ ? channel == r : ks_channel_mixing[channel][r]);
                for (int cross = 0; cross < 2; cross++) {
                    double(*c)[4] = arms->c[channel][cross];
                    const double difference = share * (cross ? cimag(odd) : creal(odd));
                    c[s][0] += difference;
                    c[s][1] += difference * stretch[r][s];
                    c[r][2] -= difference;
                    c[r][3] += share * (cross ? cimag(even) : creal(even));
                }
            }
        }
}
