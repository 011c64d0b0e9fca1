/* Two layered media in SI units, each from its fine model to its coefficients and a solution, beside a solve that
 * resolves every layer. Tables and figures go to the current folder. */
#include "../check.h"

#include <math.h>

enum { points = 41, times = 4, cells_per_layer = 2 };

typedef struct material {
    double conductivity, stored;
} material;

typedef struct layers {
    const char *name, *range;
    double length, thickness, gravity, end_time;
    double left, right, bump; /* the first state: a line between the sides, and a bump on it */
    material (*of_layer)(int second, double u);
} layers;

/* Steel and ceramic at a temperature in K. */
static material wall_layer(int second, double t) {
    return second ? (material){900 / t + 0.5, 2e6 * t} : (material){15 * (1 + 8e-4 * (t - 300)), 3.9e6 * t};
}

/* Loam and sandy loam at a pressure head in m, after van Genuchten and Mualem. */
static material soil_layer(int second, double head) {
    const double n = second ? 1.89 : 1.56, m = 1 - 1 / n, scaled = pow(-(second ? 7.5 : 3.6) * head, n);
    const double saturation = pow(1 + scaled, -m), open = -expm1(-m * log1p(1 / scaled));
    return (material){(second ? 1.228e-5 : 2.89e-6) * sqrt(saturation) * open * open,
                      (second ? 0.345 : 0.352) * saturation};
}

static int32_t balance(const hml_patch *patch, double time, const double *u, double *stored, double *flux,
                       double *source, void *user) {
    const layers *medium = user;
    const double dx = patch->spacing[0];
    double before = 0;
    (void)time;
    for (int64_t i = 0; i < patch->points[0]; ++i) {
        const double x = patch->origin[0] + ((double)i + 0.25) * dx;
        const material here = medium->of_layer((int)((int64_t)floor(x / medium->thickness) & 1), u[i]);
        stored[i] = here.stored;
        source[i] = 0;
        if (i > 0)
            flux[i - 1] = -2 / (1 / before + 1 / here.conductivity) * ((u[i] - u[i - 1]) / dx + medium->gravity);
        before = here.conductivity;
    }
    return 0;
}

static FILE *open_table(const layers *medium, const char *what) {
    char path[64];
    snprintf(path, sizeof path, "%s_%s.txt", medium->name, what);
    FILE *file = fopen(path, "w");
    if (!file) {
        perror(path);
        exit(EXIT_FAILURE);
    }
    return file;
}

static void write_coefficient(const layers *medium, const hml_operator *law, const char *name) {
    double table[1000];
    int64_t count = 0;
    check(hml_operator_values(law, name, table, 1000, &count));
    FILE *file = open_table(medium, name);
    for (int64_t row = 0; row < count / 2; ++row)
        fprintf(file, "%g %g\n", table[row], table[count / 2 + row]);
    fclose(file);
}

/* Returns the largest difference of the two solutions, as a share of their range. */
static double solve(const layers *medium, const hml_grid *grid, hml_system *coarse, hml_system *fine) {
    double x[points], u[points], by_law[times][points], resolved[times][points];
    const double when[times] = {0, medium->end_time / 10, medium->end_time / 3, medium->end_time};
    check(hml_grid_coordinates(grid, 0, x, points));
    for (int i = 0; i < points; ++i) {
        const double share = x[i] / medium->length;
        u[i] =
            medium->left + (medium->right - medium->left) * share + medium->bump * exp(-pow((share - 0.5) / 0.15, 2));
    }
    check(hml_system_integrate(coarse, u, points, when, times, NULL, by_law[0]));
    check(hml_system_integrate(fine, u, points, when, times, NULL, resolved[0]));
    FILE *file = open_table(medium, "solution");
    double worst = 0, least = u[0], most = u[0];
    for (int i = 0; i < points; ++i) {
        fprintf(file, "%g", x[i]);
        for (int k = 0; k < times; ++k) {
            fprintf(file, " %g %g", by_law[k][i], resolved[k][i]);
            worst = fmax(worst, fabs(by_law[k][i] - resolved[k][i]));
        }
        fprintf(file, "\n");
        least = fmin(least, u[i]);
        most = fmax(most, u[i]);
    }
    fclose(file);
    return worst / (most - least);
}

static double run(layers *medium) {
    const int64_t count = points;
    const double lower = 0, spacing = medium->thickness / cells_per_layer;
    hml_grid *grid = NULL;
    hml_micro *micro = NULL;
    hml_operator *law = NULL;
    hml_engine *engine = NULL;
    hml_system *coarse = NULL, *fine = NULL;
    const char *formula = NULL;
    double verified = 0;
    char options[64];

    check(hml_grid_create(1, &count, &lower, &medium->length, "boundary=dirichlet", &grid));
    check(hml_micro_create_balance(1, &spacing, balance, medium, "thread_safe=true", &micro));
    check(hml_operator_learn(micro, grid, medium->range, &law));
    if (*hml_last_warning())
        printf("Warning: %s\n", hml_last_warning());
    check(hml_operator_values(law, "verified_error", &verified, 1, NULL));
    check(hml_operator_text(law, "formula", &formula));
    printf("The %s, verified to %.1e:\n%s\n", medium->name, verified, formula);
    write_coefficient(medium, law, "diffusivity_table");
    write_coefficient(medium, law, "stored_table");

    snprintf(options, sizeof options, "scheme=direct check=false typical_state=%g", medium->left);
    check(hml_engine_create(micro, grid, options, &engine));
    check(hml_system_from_engine(engine, NULL, &fine));
    check(hml_system_from_operator(law, grid, NULL, &coarse));
    const double error = solve(medium, grid, coarse, fine);
    printf("Its solution on %d points is within %.1e of one on %.0f.\n\n", points, error, medium->length / spacing + 1);

    hml_system_destroy(&coarse);
    hml_system_destroy(&fine);
    hml_engine_destroy(&engine);
    hml_operator_destroy(&law);
    hml_micro_destroy(&micro);
    hml_grid_destroy(&grid);
    return error;
}

int main(void) {
    layers wall = {"wall", "low=300 high=900", 0.2, 50e-6, 0, 1800, 600, 300, 400, wall_layer};
    layers soil = {"soil", "low=-2 high=-0.1", 1, 1e-3, 1, 86400, -0.6, -0.6, 0.2, soil_layer};
    const double wall_error = run(&wall), soil_error = run(&soil);
    puts(system("gnuplot \"" FIGURE_SCRIPT "\"") == 0 ? "Drew wall.png and soil.png.\n"
                                                      : "The figures need gnuplot.\n");
    return wall_error < 1e-3 && soil_error < 1e-2 ? EXIT_SUCCESS : EXIT_FAILURE;
}
