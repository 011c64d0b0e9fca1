#pragma once

#include "base/text.hpp"

#include <functional>

namespace hml {

/// An open HDF5 identifier, closed with its scope.
class Hdf5Id {
public:
    /// Fails with "cannot <action><object>" if `id` tells of a failure. Neither text may be built in the same
    /// expression as `id`, which would stay open if that failed.
    Hdf5Id(std::int64_t id, std::string_view action, std::string_view object = "");
    ~Hdf5Id();
    Hdf5Id(const Hdf5Id &) = delete;
    Hdf5Id &operator=(const Hdf5Id &) = delete;
    operator std::int64_t() const { return id_; }

private:
    std::int64_t id_;
};

/// Slowest axis first, as h5py shows it.
using ArrayShape = std::vector<Index>;

/// A group of an HDF5 file, with the few kinds of content that our formats use.
class Group {
public:
    /// `allowance` is how many more values the file's size lets it hold; null for one that is being written.
    /// The name comes first, so that no allocation can fail between the opening of `id` and our taking it over.
    Group(std::string name, std::int64_t id, Index *allowance = nullptr)
        : id_(id, "open the group ", name), name_(std::move(name)), allowance_(allowance) {}

    Group create_group(const std::string &name) const;
    void set_text(const std::string &name, const std::string &text) const;
    void set_numbers(const std::string &name, ConstValues values) const;
    void set_integers(const std::string &name, const std::vector<Index> &values) const;
    void set_integer(const std::string &name, Index value) const;
    void write(const std::string &name, const ArrayShape &shape, ConstValues values) const;

    bool has(const std::string &name) const;
    bool has_attribute(const std::string &name) const;
    Group group(const std::string &name) const;
    Names members() const;
    Names attributes() const;
    /// A list of strings comes back joined by commas.
    std::string text(const std::string &name) const;
    std::string text_or(const std::string &name, const std::string &fallback) const {
        return has_attribute(name) ? text(name) : fallback;
    }
    /// A finite attribute of `count` numbers; of any number if `count` is negative.
    Vector numbers(const std::string &name, Index count) const;
    Index integer(const std::string &name, Index low, Index high) const;
    ArrayShape shape(const std::string &name) const;
    /// A finite array of this shape, where axes of length 1 do not count.
    Vector read(const std::string &name, const ArrayShape &expected) const;

private:
    void set_attribute(const std::string &name, std::int64_t type, Index count, const void *data) const;
    Hdf5Id open_array(const std::string &name) const;
    std::string path_of(const std::string &name) const { return name_ + name; }

    Hdf5Id id_;
    std::string name_;
    Index *allowance_;
};

/// Builds a file in memory and then replaces `path` with it. It is marked with its kind and version.
void write_file(const std::string &path, const std::string &kind, Index version,
                const std::function<void(const Group &)> &write);

/// Refuses a file of another kind or a newer version. Every failure inside names the path.
void read_file(const std::string &path, const std::string &kind, Index newest_version,
               const std::function<void(const Group &)> &read);

} // namespace hml
