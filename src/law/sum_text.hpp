#pragma once

#include "base/text.hpp"

#include <cmath>

namespace hml {

/// A sum of terms, as people write it.
class SumText {
public:
    void add(double factor, const std::string &name) {
        if (factor != 0)
            text_ += fmt::format("{}{:.7g}{}{}", text_.empty() ? (factor < 0 ? "-" : "") : (factor < 0 ? " - " : " + "),
                                 std::abs(factor), name.empty() ? "" : " ", name);
    }
    std::string text() const { return text_.empty() ? "0" : text_; }

private:
    std::string text_;
};

} // namespace hml
