#include "io/operator_parts.hpp"

#include "base/error.hpp"

#include <algorithm>

namespace hml {
namespace {

Matrix transposed(const Matrix &a) {
    Matrix result(a.cols, a.rows);
    for (Index j = 0; j < a.cols; ++j)
        for (Index i = 0; i < a.rows; ++i)
            result(j, i) = a(i, j);
    return result;
}

} // namespace

void write_matrix(const Group &group, const std::string &name, const Matrix &a) {
    group.write(name, {a.rows, a.cols}, transposed(a).values);
}

Matrix read_matrix(const Group &group, const std::string &name, Index rows, Index cols) {
    Matrix by_rows;
    by_rows.values = group.read(name, {rows, cols});
    by_rows.rows = cols;
    by_rows.cols = rows;
    return transposed(by_rows);
}

std::string one_of(const Group &group, const std::string &name, const Names &choices) {
    std::string text = group.text(name);
    if (std::ranges::count(choices, text) == 0)
        fail(HML_ERROR_FILE, "the attribute {} is \"{}\", and should be one of {}", name, text, join(choices, ", "));
    return text;
}

} // namespace hml
