/* A learned law. Immutable. */
#ifndef HOMOGML_OPERATOR_H
#define HOMOGML_OPERATOR_H

#include "homogml/dataset.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct hml_operator hml_operator;

HML_API hml_status hml_operator_train(const hml_dataset *data, const char *options, hml_operator **op);

/* The law at n_points points of any mesh: inputs(n_points, n_inputs) in the order of the text "features", and
 * outputs(n_points, n_outputs). Any number of threads may call it on one operator. Every finite input is evaluated,
 * also outside the range of training. */
HML_API hml_status hml_operator_eval(const hml_operator *op, int64_t n_points, const double *inputs, int64_t n_inputs,
                                     double *outputs, int64_t n_outputs);

/* HDF5, as docs/formats.md describes. A failed save leaves an older file whole. */
HML_API hml_status hml_operator_save(const hml_operator *op, const char *path, const char *options);
HML_API hml_status hml_operator_load(const char *path, const char *options, hml_operator **op);

/* Numbers: dim, fields, inputs, outputs, spacing; the network's widths; coefficients(inputs, outputs), the law's mean
 * slopes over the data; training_error, validation_error; input_low and input_high, the range of training. */
HML_API hml_status hml_operator_values(const hml_operator *op, const char *name, double *values, int64_t capacity,
                                       int64_t *count);
/* Texts: summary, architecture, features, derivatives, precision, linearised, parameters, options, origin. */
HML_API hml_status hml_operator_text(const hml_operator *op, const char *name, const char **text);
HML_API hml_status hml_operator_share(const hml_operator *op, hml_operator **shared);
HML_API void hml_operator_destroy(hml_operator **op);

#ifdef __cplusplus
}
#endif

#endif
