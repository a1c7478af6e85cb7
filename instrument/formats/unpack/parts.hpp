// What a container unpacks to, and how that travels from the unpacker to the daemon.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace ecgtester::unpack {

/// A variable as a NumPy array, or a sheet as text with tabs.
struct Part {
    std::string_view name;
    std::string_view bytes;
};

/// Throws if the whole would be too large.
void append_part(std::string& stream, const Part& part);
[[nodiscard]] std::vector<Part> parts_in(std::string_view stream);

[[noreturn]] void refuse_size();

}  // namespace ecgtester::unpack
