#include "instrument/formats/unpack/parts.hpp"

#include <algorithm>

#include "instrument/base/error.hpp"
#include "instrument/base/text.hpp"
#include "instrument/formats/recording.hpp"

namespace ecgtester::unpack {

// A line with the size and the name, and then the bytes.
void append_part(std::string& stream, const Part& part) {
    std::string name{part.name.substr(0, 200)};
    std::ranges::replace(name, '\n', ' ');
    stream += fmt::format("{} {}\n", part.bytes.size(), name);
    if (stream.size() + part.bytes.size() > max_unpacked_size) refuse_size();
    stream += part.bytes;
}

std::vector<Part> parts_in(std::string_view stream) {
    constexpr std::size_t most_parts = 10000;
    std::vector<Part> parts;
    while (!stream.empty()) {
        if (parts.size() == most_parts)
            throw Error(Fault::too_large, "it has more than {} variables or sheets; save only the recording",
                        most_parts);
        std::string_view line = stream.substr(0, stream.find('\n'));
        stream.remove_prefix(std::min(line.size() + 1, stream.size()));
        const double size = parse_number(take_word(line)).value_or(-1);
        if (size < 0 || size > static_cast<double>(stream.size())) throw Error(Fault::bad_format, "it is damaged");
        parts.push_back({trim(line), stream.substr(0, static_cast<std::size_t>(size))});
        stream.remove_prefix(parts.back().bytes.size());
    }
    return parts;
}

void refuse_size() {
    throw Error(Fault::too_large, "it unpacks to more than {} MiB; save only the part that should play",
                max_unpacked_size >> 20U);
}

}  // namespace ecgtester::unpack
