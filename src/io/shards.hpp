#pragma once

#include "data/dataset.hpp"
#include "io/hdf5.hpp"

namespace hml {

/// The files that hold the ranks' shares of a dataset. `index` is always the path of the file that names them.
///
/// Their names follow from their content, so writing new shards leaves the old dataset whole.
struct Shards {
    std::string folder; ///< Beside the index
    std::string tag;
    std::vector<Index> counts; ///< Of trajectories

    /// Names the shards of a dataset, and makes their folder. Collective.
    static Shards plan(const Dataset &data, const std::string &index);
    /// Nothing for a file that holds its trajectories itself. A folder with the index's present name goes before the
    /// one that it was saved with, so the two can be copied or renamed together.
    static std::optional<Shards> read(const Group &root, const std::string &index);
    static bool may_exist(const std::string &index);

    void write(const Group &root) const;
    std::string path(const std::string &index, Index shard) const;
    /// Refuses if this rank cannot see them all.
    void require_all(const std::string &index) const;
    /// Leaves alone those that were written for an index of another name, which may still need them.
    void remove(const std::string &index) const;

    bool operator==(const Shards &) const = default;
};

} // namespace hml
