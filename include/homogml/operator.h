/* A learned law. Immutable. */
#ifndef HOMOGML_OPERATOR_H
#define HOMOGML_OPERATOR_H

#include "homogml/dataset.h"
#include "homogml/micro.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct hml_operator hml_operator;
typedef struct hml_system hml_system;

/* The coarse law of a deterministic micro-model, from the range of each field: options "low=300 high=900". It holds on
 * `grid`, and on coarser or somewhat finer ones over its domain. Its number "verified_error" is the largest relative
 * error on fresh runs of the model; above the option `tolerance`, a warning gives the cause.
 *
 * The law has the architecture "balance", d M / dt = -div F + S, unless the model has no such form; then it is "rate".
 * Its inputs are each field with its first derivatives, and then the coordinates and parameters that matter. The
 * outputs of a balance are F, axis by axis and within an axis field by field; then S, and then M, field by field. */
HML_API hml_status hml_operator_learn(const hml_micro *micro, const hml_grid *grid, const char *options,
                                      hml_operator **op);
/* The same, with the patches shared out over the ranks of a team. Collective. Every rank gets the law that one would.
 */
HML_API hml_status hml_operator_learn_spread(hml_team *team, const hml_micro *micro, const hml_grid *grid,
                                             const char *options, hml_operator **op);

/* A law that is fitted to trajectories. */
HML_API hml_status hml_operator_train(const hml_dataset *data, const char *options, hml_operator **op);

/* The same, with either or both of two aids, each of which may be NULL. Training goes on from the law `start`, whose
 * architecture and features it keeps. It learns only what the system `known`, on the data's grid, leaves of the rates;
 * hml_system_create_sum puts the two together again. */
HML_API hml_status hml_operator_train_with(const hml_dataset *data, const hml_operator *start, hml_system *known,
                                           const char *options, hml_operator **op);

/* The law at n_points points of any mesh: inputs(n_points, n_inputs) in the order of the text "features", and
 * outputs(n_points, n_outputs) in that of "output_names": the rates; F and S of a flux; or F, S and M. Any number of
 * threads may call it on one operator. Every finite input is evaluated, also outside the range of training. */
HML_API hml_status hml_operator_eval(const hml_operator *op, int64_t n_points, const double *inputs, int64_t n_inputs,
                                     double *outputs, int64_t n_outputs);

/* At the same inputs, and from any threads too: the exact slopes(n_points, n_inputs, n_outputs). */
HML_API hml_status hml_operator_jacobian(const hml_operator *op, int64_t n_points, const double *inputs,
                                         int64_t n_inputs, double *slopes, int64_t n_outputs);
/* Both in one pass, in double precision, as Newton's method in a finite-element code needs them. */
HML_API hml_status hml_operator_linearize(const hml_operator *op, int64_t n_points, const double *inputs,
                                          int64_t n_inputs, double *outputs, double *slopes, int64_t n_outputs);
/* Writes how far each point lies outside the data of training: 0 inside, and 1 for half of an input's range. */
HML_API hml_status hml_operator_trust(const hml_operator *op, int64_t n_points, const double *inputs, int64_t n_inputs,
                                      double *distance);
/* Writes the standard errors(n_points, n_outputs) of a law that was trained with the option `ensemble`. */
HML_API hml_status hml_operator_error_bar(const hml_operator *op, int64_t n_points, const double *inputs,
                                          int64_t n_inputs, double *errors, int64_t n_outputs);

/* HDF5, as docs/formats.md describes. A failed save leaves an older file whole. */
HML_API hml_status hml_operator_save(const hml_operator *op, const char *path, const char *options);
HML_API hml_status hml_operator_load(const char *path, const char *options, hml_operator **op);

/* Writes the law as an ONNX model, a C file or a Fortran module that needs no library, in double precision. */
HML_API hml_status hml_operator_export(const hml_operator *op, const char *path, const char *options);

/* Numbers: dim, fields, inputs, outputs, spacing, ensemble; the network's widths; coefficients(inputs, outputs), the
 * law's mean slopes over the data; training_error, validation_error; input_low and input_high, the range of training;
 * physical_flux, 1 if F is the model's own flux. A law from a range adds verified_error, tolerance and patch_runs; each
 * constant coefficient by its name; and for each coefficient, <name>_table(rows, variables + 1) to plot. */
HML_API hml_status hml_operator_values(const hml_operator *op, const char *name, double *values, int64_t capacity,
                                       int64_t *count);
/* Texts: summary, architecture, features, output_names, derivatives, precision, formula, linearised, parameters,
 * options, origin. A law from a range adds structure, coefficient_names, and <name>_variables for each of those. */
HML_API hml_status hml_operator_text(const hml_operator *op, const char *name, const char **text);
HML_API hml_status hml_operator_share(const hml_operator *op, hml_operator **shared);
HML_API void hml_operator_destroy(hml_operator **op);

#ifdef __cplusplus
}
#endif

#endif
