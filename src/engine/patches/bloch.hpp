#pragma once

#include "engine/patches/patch_engine.hpp"

namespace hml {

/// Whether coupled patches split into one Hermitian block per coarse wave.
bool bloch_applies(const Micro &micro, const Grid &grid);

/// Coupled patches of plain diffusion on a periodic grid, solved exactly in time.
std::shared_ptr<Engine> make_bloch_engine(const EngineRequest &request, PatchEngine::Parts parts, EngineReport report,
                                          int order);

} // namespace hml
