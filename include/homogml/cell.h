/* The cell problem of a periodic medium. */
#ifndef HOMOGML_CELL_H
#define HOMOGML_CELL_H

#include "homogml/grid.h"
#include "homogml/micro.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Writes K of u_t = div(K grad u); n = dim * dim. An axis that does not percolate gets zeros, and a warning. */
HML_API hml_status hml_micro_effective_tensor(const hml_micro *micro, const char *options, double *tensor, int64_t n);

/* Writes, for each of the n = dim axes, the mean diffusivity over K's entry; infinity if the axis does not percolate.
 */
HML_API hml_status hml_micro_tortuosity(const hml_micro *micro, const char *options, double *tortuosity, int64_t n);

/* Cuts the medium into blocks[axis] boxes along each axis, and writes tensors(dim, dim, blocks), each from its box
 * alone. Box b of B starts at the cell b * cells / B, rounded down. */
HML_API hml_status hml_micro_upscale(const hml_micro *micro, const int64_t *blocks, const char *options,
                                     double *tensors, int64_t n);

/* Writes the periodic correctors chi(cells, dim), with which x_j + chi_j is at rest. Each has a mean of zero over each
 * cluster that conducts, and is zero elsewhere. The medium keeps them for this call and the next two. */
HML_API hml_status hml_micro_correctors(const hml_micro *micro, const char *options, double *correctors, int64_t n);

/* Writes the fine field U + chi . grad U that belongs to a coarse state u, in the window of points[axis] lattice points
 * from first[axis] on. Lattice point 0 is cell 0, at the grid's lower corner. */
HML_API hml_status hml_micro_reconstruct(const hml_micro *micro, const hml_grid *grid, const double *u, int64_t n,
                                         const int64_t *first, const int64_t *points, const char *options, double *fine,
                                         int64_t n_fine);

/* Writes the diffusivity, and each axis's corrector and flux, for ParaView, as hml_grid_write_view does. */
HML_API hml_status hml_micro_write_view(const hml_micro *micro, const char *path, const char *options);

#ifdef __cplusplus
}
#endif

#endif
