#pragma once

#include "grid/grid.hpp"
#include "linalg/fft.hpp"
#include "micro/micro.hpp"

namespace hml {

/// How a lifted coarse wave of amplitude 1 decays on coupled patches: its mean is sum_j weights_j exp(rates_j t).
struct WaveDecay {
    Vector rates; ///< Falling; the first is the slow one
    ComplexVector weights;
};

/// The factor w by which the coupling carries a wave one patch width ahead. It is close to 1, so it is kept as w - 1
/// and 1 - |w|^2, each to full precision.
struct Carry {
    Complex excess;
    double loss;
};

/// exp(i angle) - 1
Complex phase_minus_one(double angle);
Carry wave_carry(const Grid &grid, const Patch &shape, int order, const Extent &waves, int axis);
/// The wave at the interior points of a patch.
ComplexVector lifted_wave(const Grid &grid, const Patch &shape, const Extent &waves);
/// The share of a lifted wave's mean that a mode of unit length carries.
Complex mode_weight(std::span<const Complex> mode, const ComplexVector &lifted);

/// For the coarse wave with `waves` periods along each axis of a periodic grid.
WaveDecay wave_decay(const Grid &grid, const Patch &shape, const Conductances &conductances, int order,
                     const Extent &waves);

} // namespace hml
