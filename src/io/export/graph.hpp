#pragma once

#include "law/operator.hpp"

namespace hml {

/// A law at one point as a list of operations on vectors, from which every export is written. The first node is the
/// inputs, and the last is the outputs.
struct Graph {
    /// `sign` is only given entries that are not negative.
    enum class Kind { input, matrix, gather, add, multiply, divide, offset, scale, tanh, relu, sqrt, exp, sign };

    struct Node {
        Kind kind;
        Index size;
        Index first = 0, second = 0; ///< The nodes that it works on
        /// A matrix (size, size of `first`) by columns, or a number for each entry.
        Vector numbers;
        std::vector<Index> picks; ///< The entry of `first` that each of a gather's is
    };

    explicit Graph(const Operator &op);

    std::vector<Node> nodes;
    /// What the inputs and outputs are, in lines of plain letters.
    Names notes;
};

/// An ONNX model in double precision, from "inputs" (points, inputs) to "outputs" (points, outputs).
std::string onnx_model(const Graph &graph);
/// A C99 file with the function `name`.
std::string c_source(const Graph &graph, const std::string &name);
/// A Fortran module `name` with the subroutine `name`_eval.
std::string fortran_source(const Graph &graph, const std::string &name);

} // namespace hml
