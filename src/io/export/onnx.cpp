// The few messages of onnx.proto that a Graph needs, written directly: the ONNX library would bring a second copy of
// protobuf into every host.
#include "base/error.hpp"
#include "io/export/graph.hpp"

#include <bit>

namespace hml {
namespace {

constexpr std::uint64_t int64_type = 7, double_type = 11;

/// A protobuf message. Each method appends the field with that number.
class Message {
public:
    Message &number(std::uint64_t field, std::uint64_t value) {
        varint(field << 3U);
        varint(value);
        return *this;
    }

    Message &text(std::uint64_t field, std::string_view value) {
        varint(field << 3U | 2U);
        varint(value.size());
        bytes += value;
        return *this;
    }

    Message &part(std::uint64_t field, const Message &value) { return text(field, value.bytes); }

    std::string bytes;

private:
    void varint(std::uint64_t value) {
        for (; value >= 128; value >>= 7U)
            bytes += static_cast<char>(value % 128 + 128);
        bytes += static_cast<char>(value);
    }
};

/// TensorProto: dims, data_type, name and little-endian raw_data.
template <class Number>
Message tensor(const std::string &name, std::initializer_list<Index> shape, const std::vector<Number> &values) {
    Message message;
    for (const Index length : shape)
        message.number(1, length);
    std::string raw;
    for (const Number value : values)
        for (unsigned shift = 0; shift < 64; shift += 8)
            raw += static_cast<char>(std::bit_cast<std::uint64_t>(value) >> shift);
    return message.number(2, std::is_integral_v<Number> ? int64_type : double_type).text(8, name).text(9, raw);
}

/// ValueInfoProto of an array (points, size).
Message value_info(const std::string &name, Index size) {
    const Message shape = Message().part(1, Message().text(2, "points")).part(1, Message().number(1, size));
    return Message().text(1, name).part(2, Message().part(1, Message().number(1, double_type).part(2, shape)));
}

} // namespace

std::string onnx_model(const Graph &graph) {
    using Kind = Graph::Kind;
    constexpr std::array operators{"",    "MatMul", "Gather", "Add",  "Mul", "Div", "Add",
                                   "Mul", "Tanh",   "Relu",   "Sqrt", "Exp", "Sign"};
    const Index last = std::ssize(graph.nodes) - 1;
    const auto name = [&](Index k) { return k == 0 ? "inputs" : k == last ? "outputs" : fmt::format("v{}", k); };

    Message body; // GraphProto
    for (Index k = 1; k <= last; ++k) {
        const Graph::Node &node = graph.nodes[k];
        const std::string constant = fmt::format("c{}", k);
        Message step; // NodeProto
        step.text(1, name(node.first));
        if (node.kind == Kind::add || node.kind == Kind::multiply || node.kind == Kind::divide)
            step.text(1, name(node.second));
        else if (node.kind <= Kind::scale)
            step.text(1, constant);
        step.text(2, name(k)).text(4, operators[static_cast<int>(node.kind)]);
        if (node.kind == Kind::gather) {
            step.part(5, Message().text(1, "axis").number(3, 1).number(20, 2));
            body.part(5, tensor(constant, {node.size}, node.picks));
        } else if (node.kind == Kind::matrix) {
            body.part(5, tensor(constant, {graph.nodes[node.first].size, node.size}, node.numbers));
        } else if (!node.numbers.empty()) {
            body.part(5, tensor(constant, {node.size}, node.numbers));
        }
        body.part(1, step);
    }
    body.text(2, "law")
        .part(11, value_info(name(0), graph.nodes[0].size))
        .part(12, value_info(name(last), graph.nodes[last].size));
    // ModelProto: IR version 7 and operator set 14, the first with Relu for every type.
    return Message()
        .number(1, 7)
        .text(2, "homogml")
        .text(6, join(graph.notes, "\n"))
        .part(7, body)
        .part(8, Message().number(2, 14))
        .bytes;
}

} // namespace hml
