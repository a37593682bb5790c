/* The closed-form worldline against CVODE's integration of the linearised
 * Mathisson-Papapetrou-Dixon equations. The connection and the curvature come from the metric
 * alone, by exact derivatives. */
#include "support.h"

#include "core/jet.h"

#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>

enum {
    POSITION = 0,
    VELOCITY = 4,
    SPIN = 8,
    UNKNOWNS = 12
};

typedef struct {
    double a;
    bool feels_spin;
} spacetime;

typedef struct {
    double g[4][4], volume;
    double connection[4][4][4], slope[4][4][4][4]; /* Gamma^i_jk, and its derivative in x^l */
} geometry;

/* Coordinates are (t, r, z, phi). The jets carry d/dr and d/dz, and their derivative in `along`. */
static void metric_at(double a, const double *position, int along, jet g[4][4], jet inverse[4][4])
{
    const jet r = jet_variable(position[1], 0, along == 1),
              z = jet_variable(position[2], 1, along == 2);
    const jet one = jet_constant(1), sine2 = jet_sub(one, jet_mul(z, z)),
              ring = jet_add(jet_mul(r, r), jet_scale(a * a, one));
    const jet sigma = jet_sub(ring, jet_scale(a * a, sine2)),
              delta = jet_sub(ring, jet_scale(2, r)), drag = jet_div(jet_scale(2, r), sigma);
    memset(g, 0, 16 * sizeof(jet));
    memset(inverse, 0, 16 * sizeof(jet));
    g[0][0] = jet_sub(drag, one);
    g[1][1] = jet_div(sigma, delta);
    g[2][2] = jet_div(sigma, sine2);
    g[0][3] = g[3][0] = jet_scale(-a, jet_mul(drag, sine2));
    g[3][3] = jet_mul(sine2, jet_sub(ring, jet_scale(a, g[0][3])));
    const jet block = jet_sub(jet_mul(g[0][0], g[3][3]), jet_mul(g[0][3], g[0][3]));
    inverse[0][0] = jet_div(g[3][3], block);
    inverse[3][3] = jet_div(g[0][0], block);
    inverse[0][3] = inverse[3][0] = jet_scale(-1, jet_div(g[0][3], block));
    inverse[1][1] = jet_div(one, g[1][1]);
    inverse[2][2] = jet_div(one, g[2][2]);
}

static dual partial(const jet *f, int coordinate)
{
    return coordinate == 1 || coordinate == 2 ? jet_partial(*f, coordinate - 1) : dual_constant(0);
}

static void geometry_at(double a, const double *position, geometry *here)
{
    *here = (geometry){.volume = position[1] * position[1] + a * a * position[2] * position[2]};
    for (int along = 1; along <= 2; along++) {
        jet g[4][4], inverse[4][4];
        metric_at(a, position, along, g, inverse);
        for (int index = 0; index < 64; index++) {
            const int i = index / 16, j = index / 4 % 4, k = index % 4;
            dual sum = {0};
            for (int m = 0; m < 4; m++)
                dual_add_to(
                    &sum,
                    dual_scale(0.5, dual_mul(jet_value(inverse[i][m]),
                                             dual_sum(partial(&g[m][j], k), partial(&g[m][k], j),
                                                      dual_neg(partial(&g[j][k], m))))));
            here->g[j][k] = g[j][k].of[0];
            here->connection[i][j][k] = sum.value;
            here->slope[i][j][k][along] = sum.slope;
        }
    }
}

static double product(const geometry *here, const double *one, const double *other)
{
    double sum = 0;
    for (int index = 0; index < 16; index++)
        sum += here->g[index / 4][index % 4] * one[index / 4] * other[index % 4];
    return sum;
}

/* s^{kl} = epsilon^{klmn} u_m s_n, with epsilon^{t r z phi} = 1/Sigma since z falls as theta rises.
 */
static double spin_tensor(const geometry *here, const double *state, int k, int l)
{
    double sum = 0;
    for (int index = 0; index < 16; index++) {
        const int m = index / 4, n = index % 4;
        const int permutation = (l - k) * (m - k) * (n - k) * (m - l) * (n - l) * (n - m);
        double u = 0, s = 0;
        for (int j = 0; j < 4; j++) {
            u += here->g[m][j] * state[VELOCITY + j];
            s += here->g[n][j] * state[SPIN + j];
        }
        sum += permutation / 12.0 * u * s;
    }
    return sum / here->volume;
}

static int mpd(sunrealtype tau, N_Vector unknowns, N_Vector slopes, void *context)
{
    const spacetime *kerr = context;
    const double *state = NV_DATA_S(unknowns), *u = state + VELOCITY;
    double *rates = NV_DATA_S(slopes), tensor[4][4];
    geometry here;
    geometry_at(kerr->a, state, &here);
    for (int index = 0; index < 16; index++)
        tensor[index / 4][index % 4] =
            kerr->feels_spin ? spin_tensor(&here, state, index / 4, index % 4) : 0;
    for (int i = 0; i < 4; i++) {
        rates[POSITION + i] = u[i];
        rates[VELOCITY + i] = rates[SPIN + i] = 0;
        for (int index = 0; index < 16; index++) {
            const int j = index / 4, k = index % 4;
            rates[VELOCITY + i] -= here.connection[i][j][k] * u[j] * u[k];
            rates[SPIN + i] -= here.connection[i][j][k] * u[j] * state[SPIN + k];
            for (int l = 0; l < 4; l++) { /* half of R^i_jkl; the tensor antisymmetrises it */
                double curvature = here.slope[i][j][l][k];
                for (int m = 0; m < 4; m++)
                    curvature += here.connection[i][m][k] * here.connection[m][j][l];
                rates[VELOCITY + i] -= curvature * u[j] * tensor[k][l];
            }
        }
    }
    return 0;
}

static void integrate(spacetime kerr, double duration, double state[UNKNOWNS])
{
    SUNContext context;
#if SUNDIALS_VERSION_MAJOR >= 7
    assert_int_equal(SUNContext_Create(SUN_COMM_NULL, &context), 0);
#else
    assert_int_equal(SUNContext_Create(NULL, &context), 0);
#endif
    N_Vector unknowns = N_VMake_Serial(UNKNOWNS, state, context);
    SUNNonlinearSolver iteration = SUNNonlinSol_FixedPoint(unknowns, 0, context);
    void *cvode = CVodeCreate(CV_ADAMS, context);
    double reached;
    assert_true(CVodeInit(cvode, mpd, 0, unknowns) == 0 && CVodeSetUserData(cvode, &kerr) == 0 &&
                CVodeSStolerances(cvode, 1e-13, 1e-15) == 0 &&
                CVodeSetMaxNumSteps(cvode, 100000) == 0 &&
                CVodeSetNonlinearSolver(cvode, iteration) == 0 &&
                CVode(cvode, duration, unknowns, &reached, CV_NORMAL) == 0);
    CVodeFree(&cvode);
    SUNNonlinSolFree(iteration);
    N_VDestroy(unknowns);
    SUNContext_Free(&context);
}

static const kerrspin_elements orbits[] = {
    {0.9, 7, 0.4, 0.5}, {0.7, 11, 0.2, -0.6}, {0, 9, 0.3, 0.8}, {0.9, 5, 0.3, 1}};

/* The largest miss in t, r, z or phi after two orbits, when both start alike. */
static double miss_of_body(kerrspin_elements orbit, double s, double tilt)
{
    const double start = 0.3, h = 1e-3;
    const double times[] = {start - 2 * h, start - h, start, start + h, start + 2 * h, start + 4};
    kerrspin_event events[6];
    assert_ok(kerrspin_worldline_sample_from(
        orbit, (kerrspin_spin){s * cos(tilt), s * sin(tilt), 2 * tilt},
        (const double[3]){tilt, 3 * tilt, -tilt}, 6, times, events, &failure));
    double state[UNKNOWNS], miss = 0;
    const double tick =
        8 * (events[3].body_tau - events[1].body_tau) - (events[4].body_tau - events[0].body_tau);
    for (int i = 0; i < 4; i++) {
        state[POSITION + i] = events[2].body[i];
        state[VELOCITY + i] = (8 * (events[3].body[i] - events[1].body[i]) -
                               (events[4].body[i] - events[0].body[i])) /
                              tick;
        state[SPIN + i] = events[2].spin[i];
    }
    integrate((spacetime){orbit.a, true}, events[5].body_tau - events[2].body_tau, state);
    for (int i = 0; i < 4; i++)
        miss = fmax(miss, fabs(state[POSITION + i] - events[5].body[i]));
    return miss;
}

static void body_obeys_mpd_to_second_order(void **state)
{
    for (size_t i = 0; i < sizeof orbits / sizeof *orbits; i++) {
        assert_near(miss_of_body(orbits[i], 0, 0.7), 0, 1e-6);
        for (int j = 0; j < 3; j++) /* aligned, tilted and perpendicular */
            assert_near(miss_of_body(orbits[i], 4e-3, j * M_PI_4) /
                            miss_of_body(orbits[i], 1e-3, j * M_PI_4),
                        16, 0.5);
    }
}

static void other_phases_start_further_along_the_same_geodesic(void **state)
{
    const double later = 0.8;
    kerrspin_orbit orbit;
    kerrspin_event whole[2], part[2];
    assert_ok(kerrspin_orbit_solve(orbits[0], &orbit, &failure));
    assert_ok(kerrspin_worldline_sample(orbits[0], (kerrspin_spin){0, 0.01, 1}, 2,
                                        (const double[]){later, later + 2}, whole, &failure));
    const double phases[3] = {later * orbit.mino_frequencies[0], later * orbit.mino_frequencies[1],
                              whole[0].geodesic[3]};
    assert_ok(kerrspin_worldline_sample_from(orbits[0], (kerrspin_spin){0, 0.01, whole[0].psi},
                                             phases, 2, (const double[]){0, 2}, part, &failure));
    assert_true(part[0].geodesic[0] == 0 && part[0].geodesic_tau == 0);
    for (int i = 0; i < 4; i++)
        assert_near(part[1].body[i] + (i == 0) * whole[0].geodesic[0], whole[1].body[i], 1e-11);
}

static void spin_vector_is_parallel_transported(void **state)
{
    for (size_t i = 0; i < sizeof orbits / sizeof *orbits; i++) {
        kerrspin_event events[2];
        assert_ok(kerrspin_worldline_sample(orbits[i], (kerrspin_spin){0.6, 0.8, 1}, 2,
                                            (const double[]){-1, 4.5}, events, &failure));
        double unknowns[UNKNOWNS];
        memcpy(unknowns + POSITION, events[0].geodesic, sizeof events[0].geodesic);
        memcpy(unknowns + VELOCITY, events[0].velocity, sizeof events[0].velocity);
        memcpy(unknowns + SPIN, events[0].spin, sizeof events[0].spin);
        geometry here;
        geometry_at(orbits[i].a, unknowns, &here);
        assert_near(product(&here, events[0].velocity, events[0].velocity), -1, 1e-13);
        assert_near(product(&here, events[0].spin, events[0].spin), 1, 1e-13);
        assert_near(product(&here, events[0].spin, events[0].velocity), 0, 1e-13);

        integrate((spacetime){orbits[i].a, false}, events[1].geodesic_tau - events[0].geodesic_tau,
                  unknowns);
        for (int j = 0; j < 4; j++) {
            assert_near(unknowns[POSITION + j], events[1].geodesic[j], 1e-7);
            assert_near(unknowns[SPIN + j], events[1].spin[j], 1e-8);
        }
    }
}

static void polar_orbits_are_the_prograde_limit(void **state)
{
    const double times[] = {0.2, 1.1, 2.9};
    kerrspin_event polar[3], near[3];
    const kerrspin_spin spin = {1e-3, 1e-3, 0};
    assert_ok(kerrspin_worldline_sample((kerrspin_elements){0.9, 9, 0.3, 0}, spin, 3, times, polar,
                                        &failure));
    assert_ok(kerrspin_worldline_sample((kerrspin_elements){0.9, 9, 0.3, 1e-11}, spin, 3, times,
                                        near, &failure));
    for (int i = 0; i < 12; i++)
        assert_near(polar[i / 4].body[i % 4], near[i / 4].body[i % 4], 1e-8);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(body_obeys_mpd_to_second_order),
        cmocka_unit_test(other_phases_start_further_along_the_same_geodesic),
        cmocka_unit_test(spin_vector_is_parallel_transported),
        cmocka_unit_test(polar_orbits_are_the_prograde_limit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
