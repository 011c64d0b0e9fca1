/* The fine, patch and homogenized solutions side by side. The period is 1e-4 here, ten times the paper's, so that the
 * fully resolved run fits a demo. */
#include "study.h"

#include <math.h>

enum { POINTS = 21, TOOTH = 7 };

static const double end_time = 0.02;

static double homogenized(double x, double time) {
    const double decay = sqrt(0.21) * PI * PI * time;
    return x + exp(-4 * decay) * sin(2 * PI * x) + 0.5 * exp(-9 * decay) * sin(3 * PI * x);
}

/* Lifts u, runs the micro-model, and writes one patch: closely around `centre`, and thinned out as a whole. */
static void write_fine(hml_engine *engine, const double *u, double duration, int64_t patch, double centre,
                       const char *zoom_name, const char *whole_name) {
    double size, points;
    check(hml_engine_values(engine, "fine_size", &size, 1, NULL));
    check(hml_engine_values(engine, "fine_points", &points, 1, NULL));
    const int64_t n_fine = (int64_t)size, n = (int64_t)points;
    double *fine = allocate(n_fine), *x = allocate(n);
    check(hml_engine_lift(engine, u, POINTS, fine, n_fine));
    check(hml_engine_evolve(engine, 0, duration, NULL, fine, n_fine));
    check(hml_engine_coordinates(engine, patch, 0, x, n));

    FILE *zoom = create_table(zoom_name), *whole = create_table(whole_name);
    for (int64_t i = 0; i < n; ++i) {
        if (fabs(x[i] - centre) < 2e-4)
            fprintf(zoom, "%.12g %.12g %.12g\n", x[i] - centre, fine[patch * n + i], homogenized(x[i], end_time));
        if (i % 1000 == 0)
            fprintf(whole, "%.12g %.12g %.12g\n", x[i], fine[patch * n + i], homogenized(x[i], end_time));
    }
    fclose(zoom);
    fclose(whole);
    free(fine);
    free(x);
}

void tooth_figure(void) {
    const int64_t points = POINTS;
    const double lower = 0, upper = 1, burst = 1e-6, times[] = {0, end_time - burst};
    double x[POINTS], u[2][POINTS];
    hml_micro *micro = sine_medium(40, 1e-4);
    hml_grid *grid;
    hml_engine *direct, *patches;
    hml_system *system;
    check(hml_grid_create(1, &points, &lower, &upper, "boundary=dirichlet", &grid));
    check(hml_grid_coordinates(grid, 0, x, POINTS));
    for (int i = 0; i < POINTS; ++i)
        u[0][i] = homogenized(x[i], 0);

    check(hml_engine_create(micro, grid, "scheme=direct", &direct));
    write_fine(direct, u[0], end_time, 0, x[TOOTH], "fine_zoom.txt", "fine.txt");

    check(hml_engine_create(micro, grid, "scheme=buffered order=8 tooth_width=4e-4 burst_time=1e-6", &patches));
    check(hml_system_from_engine(patches, NULL, &system));
    check(hml_system_integrate(system, u[0], POINTS, times, 2, NULL, u[0]));
    write_fine(patches, u[1], burst, TOOTH, x[TOOTH], "patch_zoom.txt", "patch.txt");
    FILE *teeth = create_table("teeth.txt");
    for (int i = 0; i < POINTS; ++i)
        fprintf(teeth, "%g %.9g\n", x[i], u[1][i]);
    fclose(teeth);

    hml_system_destroy(&system);
    hml_engine_destroy(&patches);
    hml_engine_destroy(&direct);
    hml_grid_destroy(&grid);
    hml_micro_destroy(&micro);
}
