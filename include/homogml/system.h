/* Any coarse right-hand side on a grid, with its workspace. Mutable. A state has n = points * fields values. */
#ifndef HOMOGML_SYSTEM_H
#define HOMOGML_SYSTEM_H

#include "homogml/engine.h"
#include "homogml/operator.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Filled by the library; it may grow at its end. */
typedef struct hml_query {
    double time;
    int64_t n; /* the length of u and of rate */
    int64_t n_parameters;
    const double *parameters;
} hml_query;

/* Return non-zero to stop the call. */
typedef int32_t (*hml_rate_fn)(const hml_query *query, const double *u, double *rate, void *user);

/* Systems made from one engine or operator are independent, so each thread can have its own. */
HML_API hml_status hml_system_from_engine(hml_engine *engine, const char *options, hml_system **system);
HML_API hml_status hml_system_from_operator(const hml_operator *op, const hml_grid *grid, const char *options,
                                            hml_system **system);
HML_API hml_status hml_system_from_callback(const hml_grid *grid, hml_rate_fn rate, void *user, const char *options,
                                            hml_system **system);

/* The ranks of a team share out the patches of each rate. All of them give and get whole coarse states. Collective, as
 * are the system's rates, integrations, Jacobians and analyses. */
HML_API hml_status hml_system_from_engine_spread(hml_team *team, hml_engine *engine, const char *options,
                                                 hml_system **system);

/* A law on one block of a grid that the host has split: points[a] points from first[a] on (counted from 0) along each
 * axis. Its states hold the block and a halo, which the host fills and whose rate is 0. The number halo(2, dim) gives
 * the halo's width below and above the block along each axis; "points" includes it. */
HML_API hml_status hml_system_from_block(const hml_operator *op, const hml_grid *grid, const int64_t *first,
                                         const int64_t *points, const char *options, hml_system **system);

/* The sum of two systems on one grid, with the parameters of both. It works through them, so the three belong to one
 * thread at a time. */
HML_API hml_status hml_system_create_sum(hml_system *first, hml_system *second, const char *options,
                                         hml_system **system);

/* On the engine's grid, it answers from the law where that is trusted, and runs bursts at the other points. It keeps
 * those samples, for retraining. */
HML_API hml_status hml_system_create_guarded(const hml_operator *op, hml_engine *engine, const char *options,
                                             hml_system **system);
/* Retrains a guarded system's own copy of the law, with the options of hml_operator_train. */
HML_API hml_status hml_system_retrain(hml_system *system, const char *options);
/* Makes a handle to the law that a guarded system, or an operator's, has now. */
HML_API hml_status hml_system_get_operator(const hml_system *system, hml_operator **op);

/* Has `release` called with `user` when the last handle to a callback system goes. */
HML_API hml_status hml_system_on_release(hml_system *system, hml_release_fn release);

/* One value for each parameter, in the order of their names. */
HML_API hml_status hml_system_set_parameters(hml_system *system, const double *values, int64_t n);

/* Writes du/dt at u; the two may be the same array. For an engine it is free of the transients that lifting excites. */
HML_API hml_status hml_system_rate(hml_system *system, double time, const double *u, double *rate, int64_t n);

/* For a system with a learned law: what hml_operator_trust gives, at each of the grid's n_points. */
HML_API hml_status hml_system_trust(hml_system *system, const double *u, int64_t n, double *distance, int64_t n_points);
/* The standard error of each value of the rate, if that law has an ensemble. */
HML_API hml_status hml_system_error_bar(hml_system *system, const double *u, double *errors, int64_t n);

/* From u0 at times[0], writes states(n, n_times). A coupled, gap-tooth or direct engine lifts once and then evolves its
 * fine state, first transients included. After a failure, the number "reached" says how many states were written. */
HML_API hml_status hml_system_integrate(hml_system *system, const double *u0, int64_t n, const double *times,
                                        int64_t n_times, const char *options, double *states);

/* u holds a guess, and on success the steady state. A field whose total the system conserves keeps it. */
HML_API hml_status hml_system_steady_state(hml_system *system, double *u, int64_t n, const char *options);

/* The `count` rightmost eigenvalues of the Jacobian at u, by falling real part. */
HML_API hml_status hml_system_eigenvalues(hml_system *system, const double *u, int64_t n, int64_t count,
                                          const char *options, double *real, double *imag);
/* The same as complex values(2, count), with vectors(2, n, count). Each vector has norm 1, a positive largest entry,
 * and zeros on Dirichlet sides. */
HML_API hml_status hml_system_eigenvectors(hml_system *system, const double *u, int64_t n, int64_t count,
                                           const char *options, double *values, double *vectors);

enum { HML_POINT_REGULAR = 0, HML_POINT_FOLD = 1, HML_POINT_HOPF = 2, HML_POINT_BRANCH = 3 };

/* Follows the branch of steady states from near the guess u, as a parameter moves towards the option `until`. For each
 * point, up to `capacity` of them, it writes states(n, point), the parameter, the rightmost eigenvalue as
 * rightmost(2, point), and its kind. `count` says how many, also after a failure. */
HML_API hml_status hml_system_continuation(hml_system *system, const double *u, int64_t n, const char *options,
                                           double *states, double *parameters, double *rightmost, int32_t *kinds,
                                           int64_t capacity, int64_t *count);

/* Writes the Jacobian at u times v; `product` may be either of them. It is exact for an operator, and otherwise takes
 * two rates. */
HML_API hml_status hml_system_jacobian_product(hml_system *system, double time, const double *u, const double *v,
                                               double *product, int64_t n);

/* The sparse Jacobian d rate_i / d u_j: exact for an operator, and from coloured differences otherwise. Its pattern
 * never changes and holds the diagonal. Give the pattern and the values the same options. */
HML_API hml_status hml_system_jacobian_size(hml_system *system, int64_t *n_entries);
/* Writes where each row (or column) starts, n_starts = n + 1 of them, and each entry's column (or row), rising. */
HML_API hml_status hml_system_jacobian_pattern(hml_system *system, const char *options, int64_t *starts,
                                               int64_t n_starts, int64_t *indices, int64_t n_entries);
HML_API hml_status hml_system_jacobian(hml_system *system, double time, const double *u, int64_t n, const char *options,
                                       double *values, int64_t n_entries);

/* Numbers: those of the grid; fields, size, halo, parameter_values; of the last integration, reached, and blow_up_time
 * if it had one. For a stochastic stepper, the standard_error of each value of the last rate. For a guarded system, the
 * points answered so far as law_answers and engine_answers, the samples that it keeps, and its retrainings. */
HML_API hml_status hml_system_values(const hml_system *system, const char *name, double *values, int64_t capacity,
                                     int64_t *count);
/* Texts: summary, parameters. */
HML_API hml_status hml_system_text(const hml_system *system, const char *name, const char **text);
HML_API hml_status hml_system_share(const hml_system *system, hml_system **shared);
HML_API void hml_system_destroy(hml_system **system);

#ifdef __cplusplus
}
#endif

#endif
