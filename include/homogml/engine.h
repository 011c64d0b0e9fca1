/* A micro-model on a grid, under one scheme. Mutable. */
#ifndef HOMOGML_ENGINE_H
#define HOMOGML_ENGINE_H

#include "homogml/dataset.h"
#include "homogml/micro.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct hml_engine hml_engine;

/* One patch is centred on each grid point, and the coarse state is the mean over each tooth. It may run the
 * micro-model, to choose and test its settings. */
HML_API hml_status hml_engine_create(const hml_micro *micro, const hml_grid *grid, const char *options,
                                     hml_engine **engine);

/* Appends trajectories from random sums of sines, with states and rates. A failed or cancelled call keeps those that
 * it finished, and calling again for the rest gives the same data as one whole run. */
HML_API hml_status hml_engine_generate(hml_engine *engine, const char *options, hml_dataset *data);

/* The same from the host's own states(n, n_states), a trajectory from each. To go on after a failure, give the states
 * that the dataset has not gained. */
HML_API hml_status hml_engine_generate_from(hml_engine *engine, const double *states, int64_t n, int64_t n_states,
                                            const char *options, hml_dataset *data);

/* A fine state is an array (fine_points, patches, state_fields) of n_fine = fine_size values; see hml_engine_values. */

/* Writes the coordinates of one patch's n fine points along an axis. Both are counted from 0. */
HML_API hml_status hml_engine_coordinates(const hml_engine *engine, int64_t patch, int32_t axis, double *x, int64_t n);
/* Writes a smooth fine state whose tooth means are the coarse state u. */
HML_API hml_status hml_engine_lift(hml_engine *engine, const double *u, int64_t n, double *fine, int64_t n_fine);
/* Writes the tooth means of a fine state. */
HML_API hml_status hml_engine_restrict(hml_engine *engine, const double *fine, int64_t n_fine, double *u, int64_t n);
/* Runs the micro-model on `fine`, in place, from one time to a later one. A buffered patch keeps its ends fixed. */
HML_API hml_status hml_engine_evolve(hml_engine *engine, double start, double end, const char *options, double *fine,
                                     int64_t n_fine);

/* Numbers: those of the grid; fields, size, patches, fine_points, fine_size; the scheme's tooth_width, patch_width,
 * burst_time, patch_points or replicas; and the work done so far, as space_share, time_share and bursts. The relative
 * errors that probes found, or 0 with check=false: error_estimate of the bursts, grid_error of the order on this grid,
 * separation_error, and a random medium's sampling_error. */
HML_API hml_status hml_engine_values(const hml_engine *engine, const char *name, double *values, int64_t capacity,
                                     int64_t *count);
/* Texts: summary, scheme, order, path, settings. */
HML_API hml_status hml_engine_text(const hml_engine *engine, const char *name, const char **text);
HML_API hml_status hml_engine_share(const hml_engine *engine, hml_engine **shared);
HML_API void hml_engine_destroy(hml_engine **engine);

#ifdef __cplusplus
}
#endif

#endif
