#pragma once

#include "data/dataset.hpp"

namespace hml {

// docs/formats.md describes the file.
/// A dataset that is spread over ranks becomes a folder of shards, and a small file at `path` that names them.
void save_dataset(const Dataset &data, const std::string &path);
/// Each rank keeps the trajectories that it is dealt.
Dataset load_dataset(const std::string &path, const std::shared_ptr<Team> &team = Team::alone());

} // namespace hml
