/* Coarse trajectories on one grid. Mutable. */
#ifndef HOMOGML_DATASET_H
#define HOMOGML_DATASET_H

#include "homogml/grid.h"
#include "homogml/team.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct hml_dataset hml_dataset;

HML_API hml_status hml_dataset_create(const hml_grid *grid, const char *options, hml_dataset **data);

/* Appends one trajectory: n_times rising times, and states(n, n_times). rates has the same shape, or is NULL. */
HML_API hml_status hml_dataset_add(hml_dataset *data, const double *times, int64_t n_times, const double *states,
                                   const double *rates, int64_t n, const char *options);

/* Copies out a trajectory, counted from 0. Any of times, states and rates may be NULL. */
HML_API hml_status hml_dataset_get(const hml_dataset *data, int64_t trajectory, double *times, int64_t n_times,
                                   double *states, double *rates, int64_t n);

/* Makes a handle to the dataset's grid. */
HML_API hml_status hml_dataset_get_grid(const hml_dataset *data, hml_grid **grid);

/* HDF5, as docs/formats.md describes. A failed save leaves an older file whole. */
HML_API hml_status hml_dataset_save(const hml_dataset *data, const char *path, const char *options);
HML_API hml_status hml_dataset_load(const char *path, const char *options, hml_dataset **data);

/* A dataset of which each rank holds a share. Collective, as are generating into it, training on it and saving it,
 * which writes a shard per rank. All other calls see this rank's share. Any file loads on any number of ranks. */
HML_API hml_status hml_dataset_create_spread(hml_team *team, const hml_grid *grid, const char *options,
                                             hml_dataset **data);
HML_API hml_status hml_dataset_load_spread(hml_team *team, const char *path, const char *options, hml_dataset **data);

/* Numbers: those of the grid; fields, size, ranks, trajectories; and for each trajectory snapshots, has_rates,
 * parameter_values, and numbers: the count from 0 under which it was generated, or -1 for the host's own. */
HML_API hml_status hml_dataset_values(const hml_dataset *data, const char *name, double *values, int64_t capacity,
                                      int64_t *count);
/* Texts: summary, parameters, origin. */
HML_API hml_status hml_dataset_text(const hml_dataset *data, const char *name, const char **text);
HML_API hml_status hml_dataset_share(const hml_dataset *data, hml_dataset **shared);
HML_API void hml_dataset_destroy(hml_dataset **data);

#ifdef __cplusplus
}
#endif

#endif
