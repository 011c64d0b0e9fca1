#pragma once

#include "io/hdf5.hpp"
#include "law/regression/regression.hpp"
#include "law/tabulated/tabulated_law.hpp"

namespace hml {

// The parts of an operator's file. docs/formats.md describes them.

/// By rows, as h5py shows it.
void write_matrix(const Group &group, const std::string &name, const Matrix &a);
Matrix read_matrix(const Group &group, const std::string &name, Index rows, Index cols);
/// A text attribute. Refuses any other.
std::string one_of(const Group &group, const std::string &name, const Names &choices);

void write_regression(const Group &group, const Regression &law);
Regression read_regression(const Group &group, const FeatureSet &inputs, Index outputs);

void write_tabulated(const Group &group, const TabulatedLaw &law, const FeatureSet &inputs);
std::shared_ptr<Law> read_tabulated(const Group &group, const FeatureSet &inputs, Index outputs);

} // namespace hml
