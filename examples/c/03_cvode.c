/* Integrates the law that 01_first saved with SUNDIALS' CVODE: BDF, with the law's sparse Jacobian and KLU. */
#include "check.h"

#include <cvode/cvode.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_klu.h>
#include <sunmatrix/sunmatrix_sparse.h>

enum { N = 401 };

typedef struct {
    hml_system *system;
    int64_t entries, starts[N + 1], *rows;
} problem;

static int rate(sunrealtype t, N_Vector u, N_Vector out, void *user) {
    const problem *p = user;
    return hml_system_rate(p->system, t, NV_DATA_S(u), NV_DATA_S(out), N) == HML_OK ? 0 : -1;
}

static int jacobian(sunrealtype t, N_Vector u, N_Vector f, SUNMatrix matrix, void *user, N_Vector a, N_Vector b,
                    N_Vector c) {
    const problem *p = user;
    (void)f, (void)a, (void)b, (void)c;
    for (int i = 0; i <= N; ++i)
        SM_INDEXPTRS_S(matrix)[i] = (sunindextype)p->starts[i];
    for (int64_t e = 0; e < p->entries; ++e)
        SM_INDEXVALS_S(matrix)[e] = (sunindextype)p->rows[e];
    return hml_system_jacobian(p->system, t, NV_DATA_S(u), N, "layout=columns", SM_DATA_S(matrix), p->entries) == HML_OK
               ? 0
               : -1;
}

int main(void) {
    const int64_t points = N;
    const double pi = acos(-1.0), lower = 0, upper = 1, end = 0.2;
    hml_grid *grid;
    hml_operator *law;
    problem p;
    check(hml_grid_create(1, &points, &lower, &upper, "boundary=dirichlet", &grid));
    /* Newton's method wants a smooth right-hand side, which single precision is not. */
    check(hml_operator_load("law.h5", "precision=double", &law));
    check(hml_system_from_operator(law, grid, NULL, &p.system));
    check(hml_system_jacobian_size(p.system, &p.entries));
    p.rows = malloc(p.entries * sizeof *p.rows);
    check(hml_system_jacobian_pattern(p.system, "layout=columns", p.starts, N + 1, p.rows, p.entries));

    SUNContext context;
    SUNContext_Create(0, &context);
    N_Vector u = N_VNew_Serial(N, context);
    for (int i = 0; i < N; ++i)
        NV_Ith_S(u, i) = sin(pi * i / (N - 1));
    SUNMatrix matrix = SUNSparseMatrix(N, N, (sunindextype)p.entries, CSC_MAT, context);
    SUNLinearSolver solver = SUNLinSol_KLU(u, matrix, context);
    void *cvode = CVodeCreate(CV_BDF, context);
    sunrealtype reached;
    long steps = 0;
    const int failed = CVodeInit(cvode, rate, 0, u) || CVodeSetUserData(cvode, &p) ||
                       CVodeSStolerances(cvode, 1e-8, 1e-10) || CVodeSetLinearSolver(cvode, solver, matrix) ||
                       CVodeSetJacFn(cvode, jacobian) || CVode(cvode, end, u, &reached, CV_NORMAL) ||
                       CVodeGetNumSteps(cvode, &steps);

    const double error = fabs(NV_Ith_S(u, N / 2) - exp(-sqrt(0.21) * pi * pi * end));
    printf("%ld BDF steps; %.1e from the homogenized solution\n", steps, error);

    CVodeFree(&cvode);
    SUNLinSolFree(solver);
    SUNMatDestroy(matrix);
    N_VDestroy(u);
    SUNContext_Free(&context);
    free(p.rows);
    hml_system_destroy(&p.system);
    hml_operator_destroy(&law);
    hml_grid_destroy(&grid);
    return !failed && error < 1e-5 ? EXIT_SUCCESS : EXIT_FAILURE;
}
