#pragma once

#include "core/fft.hpp"
#include "grid/grid.hpp"
#include "micro/micro.hpp"

namespace hml {

/// How a lifted coarse wave of amplitude 1 decays on coupled patches: its mean is sum_j weights_j exp(rates_j t).
struct WaveDecay {
    Vector rates; ///< Falling; the first is the slow one
    ComplexVector weights;
};

/// For the coarse wave with `waves` periods along each axis of a periodic grid.
WaveDecay wave_decay(const Grid &grid, const Patch &shape, const Conductances &conductances, int order,
                     const Extent &waves);

} // namespace hml
