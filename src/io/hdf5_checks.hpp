// What a reader makes sure of before it lets HDF5 act on a file's claims.
#pragma once

#include "io/hdf5.hpp"

namespace hml {

/// Access properties of this class that follow no link into another file.
Hdf5Id within_file(std::int64_t properties_class);

/// Whether a type is one of the usual integers or floating-point numbers.
bool is_number_type(std::int64_t type);

/// Refuses an array that lies in other files, holds no numbers, or needs a filter that this HDF5 lacks.
void require_plain_array(std::int64_t array, const std::string &name);

/// Whether every value has been written, in chunks of a sane size. HDF5 would make up the others.
bool is_written(std::int64_t array, const ArrayShape &shape);

/// How many numbers so many bytes can hold under gzip.
Index most_values_in(Index bytes);

} // namespace hml
