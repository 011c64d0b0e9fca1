/* Learns the coarse law of u_t = (a(x / 1e-5) u_x)_x from patches, and follows a new state with it. */
#include "check.h"

#include <math.h>

int main(void) {
    const int64_t points = 41, cells = 100;
    const double pi = acos(-1.0), lower = 0, upper = 1, spacing = 1e-7, times[] = {0, 0.1};
    double a[100], u[41], states[2][41], coefficients[3];
    for (int i = 0; i < cells; ++i)
        a[i] = 1.1 + sin(2 * pi * i / 100);
    for (int i = 0; i < points; ++i)
        u[i] = sin(pi * i / 40);

    hml_grid *grid;
    hml_micro *micro;
    hml_engine *engine;
    hml_dataset *data;
    hml_operator *law;
    hml_system *system;
    check(hml_grid_create(1, &points, &lower, &upper, "boundary=dirichlet", &grid));
    check(hml_micro_create_medium(1, &cells, &spacing, a, cells, NULL, &micro));
    check(hml_engine_create(micro, grid, "scheme=buffered tooth_width=1e-4", &engine));
    check(hml_dataset_create(grid, NULL, &data));
    check(hml_engine_generate(engine, "trajectories=10 end_time=0.1", data));
    check(hml_operator_train(data, NULL, &law));
    check(hml_operator_save(law, "law.h5", NULL));
    check(hml_operator_values(law, "coefficients", coefficients, 3, NULL));
    check(hml_system_from_operator(law, grid, NULL, &system));
    check(hml_system_integrate(system, u, points, times, 2, NULL, states[0]));
    printf("a* = %.8f\nu(0.5, 0.1) = %.8f\n", coefficients[2], states[1][20]);

    hml_system_destroy(&system);
    hml_operator_destroy(&law);
    hml_dataset_destroy(&data);
    hml_engine_destroy(&engine);
    hml_micro_destroy(&micro);
    hml_grid_destroy(&grid);
    return fabs(states[1][20] - exp(-sqrt(0.21) * pi * pi * 0.1)) < 1e-5 ? EXIT_SUCCESS : EXIT_FAILURE;
}
