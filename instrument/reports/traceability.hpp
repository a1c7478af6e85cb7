// What the user tells a report of where its unit was made and tested.
#pragma once

#include <string>
#include <utility>
#include <vector>

namespace ecgtester {

/// Keys and values, in the order in which they were given. No key comes twice.
using Notes = std::vector<std::pair<std::string, std::string>>;

struct Traceability {
    std::string lot{};
    std::string station{};
    Notes notes{};
};

}  // namespace ecgtester
