#pragma once

#include "base/error.hpp"

#include <cmath>

namespace hml {

/// A sum of terms, as people write it.
class SumText {
public:
    /// With `bare_ones`, a factor of 1 before a name is left out.
    explicit SumText(bool bare_ones = false) : bare_ones_(bare_ones) {}

    void add(double factor, const std::string &name) {
        if (factor == 0)
            return;
        const std::string number = fmt::format("{:.7g}", std::abs(factor));
        text_ += text_.empty() ? (factor < 0 ? "-" : "") : (factor < 0 ? " - " : " + ");
        text_ += name.empty() ? number : bare_ones_ && number == "1" ? name : fmt::format("{} {}", number, name);
    }
    std::string text() const { return text_.empty() ? "0" : text_; }

private:
    bool bare_ones_;
    std::string text_;
};

} // namespace hml
