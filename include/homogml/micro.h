/* The fine model. Immutable. */
#ifndef HOMOGML_MICRO_H
#define HOMOGML_MICRO_H

#include "homogml/library.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct hml_micro hml_micro;

/* Diffusion on a lattice whose coefficients repeat after `cells` points. cells and spacing have `dim` entries. By
 * default `values` holds one diffusivity per cell, x fastest. */
HML_API hml_status hml_micro_create_medium(int32_t dim, const int64_t *cells, const double *spacing,
                                           const double *values, int64_t n_values, const char *options,
                                           hml_micro **micro);

/* The same from an image of n labels, where labels[k] has the diffusivity values[k]. */
HML_API hml_status hml_micro_create_image(int32_t dim, const int64_t *cells, const double *spacing,
                                          const uint8_t *image, int64_t n, const int32_t *labels, const double *values,
                                          int64_t n_labels, const char *options, hml_micro **micro);

/* Makes a copy of a periodic medium with one more term that varies over its cells. `name` is "source", "reaction",
 * "potential" (in kT) or "capacity", with a value per cell, or "drift", with one array of velocities per axis, laid out
 * as bonds. A cell stores its capacity times u; that may be 0, and it replaces an earlier capacity. */
HML_API hml_status hml_micro_with_term(const hml_micro *micro, const char *name, const double *values, int64_t n_values,
                                       const char *options, hml_micro **extended);

/* Writes the diffusivity at the point x[0..2]. Return non-zero to stop the call. */
typedef int32_t (*hml_diffusivity_fn)(const double *x, double *value, void *user);

/* A medium whose diffusivity is a function of position, which is asked at the middle of each bond. Patches at a side
 * reach a little past the domain. */
HML_API hml_status hml_micro_create_graded(int32_t dim, const double *spacing, hml_diffusivity_fn diffusivity,
                                           void *user, const char *options, hml_micro **micro);

/* A medium whose diffusivity is a seeded log-normal random field. */
HML_API hml_status hml_micro_create_random(int32_t dim, const double *spacing, const char *options, hml_micro **micro);

/* Filled by the library; it may grow at its end. */
typedef struct hml_patch {
    int64_t index;     /* which patch, from 0 */
    int64_t ghosts;    /* layers on each side of each used axis that the engine has filled */
    int64_t points[3]; /* ghosts included; 1 on unused axes */
    double origin[3];  /* where point 0 lies */
    double spacing[3];
    int64_t n_parameters; /* in the order of the option parameters=a,b */
    const double *parameters;
    int64_t seed; /* for the random numbers of a stochastic stepper: not negative, and new at every call */
} hml_patch;

/* Writes rate at the points that are not ghosts. Both arrays are (points, fields). Patches come in many sizes, since
 * the engine probes its own settings. Return non-zero to stop the call. */
typedef int32_t (*hml_patch_rate_fn)(const hml_patch *patch, double time, const double *u, double *rate, void *user);

/* The host's own fine model, on a lattice with this spacing. */
HML_API hml_status hml_micro_create_rate(int32_t dim, const double *spacing, hml_patch_rate_fn rate, void *user,
                                         const char *options, hml_micro **micro);

/* Writes the terms of d stored / dt = -div flux + source. u, stored and source are (points, fields). flux is
 * (points, fields, dim), and an entry lies on the face between its point and the next one along that axis. The library
 * reads stored and source at the points that are not ghosts, and flux on all faces of those. On entry stored holds u,
 * and the others hold zeros. What a point stores depends on its own fields alone. Return non-zero to stop the call. */
typedef int32_t (*hml_patch_balance_fn)(const hml_patch *patch, double time, const double *u, double *stored,
                                        double *flux, double *source, void *user);

/* The host's own fine model as a finite-volume code writes it. Unlike a rate, it shows the physical flux. */
HML_API hml_status hml_micro_create_balance(int32_t dim, const double *spacing, hml_patch_balance_fn balance,
                                            void *user, const char *options, hml_micro **micro);

/* One of a stepper's three maps, from an array on the patch to another that starts as zeros. Return non-zero to stop
 * the call. */
typedef int32_t (*hml_patch_map_fn)(const hml_patch *patch, double time, const double *from, double *to, void *user);

/* The host's black-box time-stepper, whose state (points, state_fields) may differ from the coarse fields.
 * `lift` makes a state from u(points, fields), at every point. `step` writes the state one time_step later, and
 * `reduce` restricts a state to u, both at the points that are not ghosts. */
HML_API hml_status hml_micro_create_stepper(int32_t dim, const double *spacing, double time_step, hml_patch_map_fn lift,
                                            hml_patch_map_fn step, hml_patch_map_fn reduce, void *user,
                                            const char *options, hml_micro **micro);

/* Has `release` called with `user` once neither the model nor an engine or system made from it is left. Call it before
 * other threads use the model. */
HML_API hml_status hml_micro_on_release(hml_micro *micro, hml_release_fn release);

/* Numbers: dim, spacing, period, fields, state_fields, ghosts; a stepper's time_step. A periodic medium has, per
 * axis, arithmetic_bound, harmonic_bound and percolates; and connected_share, of the points on a path through it. */
HML_API hml_status hml_micro_values(const hml_micro *micro, const char *name, double *values, int64_t capacity,
                                    int64_t *count);
/* Texts: summary, parameters. */
HML_API hml_status hml_micro_text(const hml_micro *micro, const char *name, const char **text);
HML_API hml_status hml_micro_share(const hml_micro *micro, hml_micro **shared);
HML_API void hml_micro_destroy(hml_micro **micro);

#ifdef __cplusplus
}
#endif

#endif
