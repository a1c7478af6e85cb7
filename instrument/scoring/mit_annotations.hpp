// PhysioNet's binary annotation files, such as 100.atr.
#pragma once

#include <optional>
#include <string_view>

#include "instrument/scoring/annotations.hpp"

namespace ecgtester {

/// `rate` is that of the record's samples, and holds unless the file states its own. Throws Error.
[[nodiscard]] Annotations parse_mit_annotations(std::string_view bytes, std::optional<double> rate);

}  // namespace ecgtester
