/* The coarse grid. Immutable. */
#ifndef HOMOGML_GRID_H
#define HOMOGML_GRID_H

#include "homogml/status.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct hml_grid hml_grid;

/* points, lower and upper have `dim` entries, and dim is 1, 2 or 3. On a periodic axis, the default,
 * x_i = lower + i (upper - lower) / points; any other includes both ends. */
HML_API hml_status hml_grid_create(int32_t dim, const int64_t *points, const double *lower, const double *upper,
                                   const char *options, hml_grid **grid);

/* Writes the n coordinates along an axis, counted from 0. */
HML_API hml_status hml_grid_coordinates(const hml_grid *grid, int32_t axis, double *x, int64_t n);

/* Writes a random sum of sines, of the kind that hml_engine_generate starts from; n = points * fields. */
HML_API hml_status hml_grid_random_state(const hml_grid *grid, const char *options, double *u, int64_t n);

/* Writes fields u(points, fields) for ParaView. `path` ends in .xdmf, and the values go beside it, into .h5. */
HML_API hml_status hml_grid_write_view(const hml_grid *grid, const double *u, int64_t n, const char *path,
                                       const char *options);

/* Numbers: dim, points, lower, upper, spacing. */
HML_API hml_status hml_grid_values(const hml_grid *grid, const char *name, double *values, int64_t capacity,
                                   int64_t *count);
/* Texts: summary, boundary. */
HML_API hml_status hml_grid_text(const hml_grid *grid, const char *name, const char **text);
HML_API hml_status hml_grid_share(const hml_grid *grid, hml_grid **shared);
HML_API void hml_grid_destroy(hml_grid **grid);

#ifdef __cplusplus
}
#endif

#endif
