// What to offer somebody whose header is incomplete or mistyped. None of it runs for a header that is found.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "scpi/node.hpp"
#include "scpi/parser.hpp"

namespace scpi {

/// A phrase such as "after SYST:LOCK: comes REQuest?, RELease or OWNer?".
[[nodiscard]] std::string what_can_follow(const Node& node);

/// The headers below `start` that the fewest corrections turn `header` into. A correction is one wrong, missing, extra
/// or swapped letter, a mnemonic that was cut short, or a level that was left out. Empty if no header is near.
[[nodiscard]] std::vector<std::string> nearest_headers(const Node& start, const Header& header);

/// "A", "A or B", "A, B or C".
[[nodiscard]] std::string one_of(const std::vector<std::string>& choices);

}  // namespace scpi
