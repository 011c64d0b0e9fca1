#pragma once

#include "grid/grid.hpp"
#include "micro/medium.hpp"

namespace hml {

// Fields for ParaView: an XDMF file at `path`, and beside it an HDF5 file with the ending .h5 in place of .xdmf.

const OptionTable &grid_view_options();
/// Any fields on a grid.
void write_view(const Grid &grid, ConstValues fields, const std::string &path, const Options &options);
/// A periodic medium's diffusivity, and the corrector and the flux of a unit slope along each axis.
void write_view(const Medium &medium, const std::string &path);

} // namespace hml
