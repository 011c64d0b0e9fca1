#include "io/export/graph.hpp"

#include "base/error.hpp"
#include "base/vectors.hpp"
#include "law/regression/regression_law.hpp"

namespace hml {
namespace {

using Kind = Graph::Kind;

/// Each method appends a node, and returns its number.
class Builder {
public:
    explicit Builder(std::vector<Graph::Node> &nodes) : nodes_(nodes) {}

    Index unary(Kind kind, Index x, Vector numbers = {}) { return push({kind, size(x), x, 0, std::move(numbers)}); }
    Index binary(Kind kind, Index x, Index y) { return push({kind, size(x), x, y}); }
    Index matrix(const Matrix &a, Index x) { return push({Kind::matrix, a.rows, x, 0, a.values}); }
    Index gather(Index x, const std::vector<Index> &picks) {
        return push({Kind::gather, std::ssize(picks), x, 0, {}, picks});
    }
    Index everywhere(Kind kind, Index x, double number) { return unary(kind, x, Vector(size(x), number)); }

    /// Adds factors[k] times entry k of x to entry targets[k] of a vector of `count`.
    Index scatter(Index x, const std::vector<Index> &targets, const Vector &factors, Index count) {
        Matrix sums(count, size(x));
        for (Index k = 0; k < sums.cols; ++k)
            sums(targets[k], k) = factors[k];
        return matrix(sums, x);
    }

    /// The products of one degree; -1 if there are none.
    Index products(const Regression &law, std::size_t degree) {
        std::vector<std::vector<Index>> factors(degree);
        std::vector<Index> outputs;
        Vector coefficients;
        for (const Product &product : law.products)
            if (product.factors.size() == degree) {
                for (std::size_t k = 0; k < degree; ++k)
                    factors[k].push_back(product.factors[k]);
                outputs.push_back(product.output);
                coefficients.push_back(product.coefficient);
            }
        if (outputs.empty())
            return -1;
        Index value = gather(0, factors[0]);
        for (std::size_t k = 1; k < degree; ++k)
            value = binary(Kind::multiply, value, gather(0, factors[k]));
        return scatter(value, outputs, coefficients, law.outputs());
    }

    Index network(const Regression &law) {
        const NetworkShape &shape = law.shape();
        Vector shift = law.scaling.centre;
        scale(-1, shift);
        Index z = matrix(law.scaling.map, unary(Kind::offset, 0, shift));
        const double *weight = law.weights().data();
        for (Index l = 0; l < shape.layers(); ++l) {
            Matrix layer(shape.widths[l + 1], shape.widths[l]);
            Vector bias(layer.rows);
            for (Index i = 0; i < layer.rows; ++i)
                for (Index j = 0; j <= layer.cols; ++j)
                    (j < layer.cols ? layer(i, j) : bias[i]) = *weight++;
            z = unary(Kind::offset, matrix(layer, l > 0 ? activate(shape.activation, z) : z), bias);
        }
        return z;
    }

    /// -L L^T grad u, from the network's outputs y.
    Index diffusion(const Regression &law, Index y) {
        const Diffusion &form = law.diffusion;
        std::vector<Index> entries, rows, columns, slopes;
        Vector diagonal, off_diagonal;
        for (Index field = 0; field < form.fields; ++field)
            for (int i = 0; i < form.dim; ++i)
                for (int j = 0; j <= i; ++j) {
                    entries.push_back(law.outputs() + std::ssize(entries));
                    rows.push_back(i * form.fields + field);
                    columns.push_back(j * form.fields + field);
                    slopes.push_back(form.slopes[rows.back()]);
                    diagonal.push_back(i == j ? law.output_scale[entries.back()] : 0);
                    off_diagonal.push_back(law.output_scale[entries.back()] - diagonal.back());
                }
        const Index raw = gather(y, entries);
        const Index grown = unary(Kind::scale, unary(Kind::exp, raw), diagonal);
        const Index l = binary(Kind::add, grown, unary(Kind::scale, raw, off_diagonal));
        const Index half =
            scatter(binary(Kind::multiply, l, gather(0, slopes)), columns, Vector(rows.size(), 1), law.outputs());
        return scatter(binary(Kind::multiply, l, gather(half, columns)), rows, Vector(rows.size(), -1), law.outputs());
    }

private:
    Index size(Index x) const { return nodes_[x].size; }

    Index push(Graph::Node node) {
        nodes_.push_back(std::move(node));
        return std::ssize(nodes_) - 1;
    }

    Index activate(Activation activation, Index x) {
        if (activation != Activation::squareplus)
            return unary(activation == Activation::tanh ? Kind::tanh : Kind::relu, x);
        const Index root = unary(Kind::sqrt, everywhere(Kind::offset, binary(Kind::multiply, x, x), 4));
        return everywhere(Kind::scale, binary(Kind::add, x, root), 0.5);
    }

    std::vector<Graph::Node> &nodes_;
};

/// Names come from users and files, and must not be able to end a comment.
std::string plain(std::string text) {
    std::ranges::replace_if(
        text, [](char c) { return c < ' ' || c > '~' || std::string_view("*/\\?&").find(c) != std::string_view::npos; },
        '#');
    return text;
}

} // namespace

Graph::Graph(const Operator &op) : nodes{{Kind::input, op.inputs.size()}} {
    const Regression &law = regression_of(op);
    Builder build(nodes);
    Index sum = build.unary(Kind::offset, build.matrix(law.linear, 0), law.constant);
    for (std::size_t degree = 2; degree <= static_cast<std::size_t>(law.degree()); ++degree)
        if (const Index part = build.products(law, degree); part >= 0)
            sum = build.binary(Kind::add, sum, part);
    if (!law.weights().empty()) {
        const Index y = build.network(law);
        Matrix scales(law.outputs(), law.shape().widths.back());
        for (Index o = 0; o < law.outputs(); ++o)
            scales(o, o) = law.output_scale[o];
        sum = build.binary(Kind::add, sum, build.matrix(scales, y));
        if (law.diffusion.dim > 0)
            build.binary(Kind::add, sum, build.diffusion(law, y));
    }

    const Names inputs = op.inputs.names(), outputs = op.output_names();
    notes = {"A coarse law from homogml, with the range of each input in training."};
    for (Index j = 0; j < law.inputs(); ++j)
        notes.push_back(plain(fmt::format("Input {}: {:.60}, from {:.6g} to {:.6g}", j + 1, inputs[j],
                                          op.report.input_low[j], op.report.input_high[j])));
    for (Index o = 0; o < law.outputs(); ++o)
        notes.push_back(fmt::format("Output {}: {}", o + 1, outputs[o]));
}

} // namespace hml
