// libmatio reads a variable that ends early as if zeros followed, and stops inflating before the checksum.
#include <zlib.h>

#include <array>
#include <memory>

#include "instrument/base/error.hpp"
#include "instrument/formats/recording.hpp"
#include "instrument/formats/unpack/containers.hpp"
#include "instrument/formats/unpack/parts.hpp"

namespace ecgtester::unpack {
namespace {

/// How many bytes it inflates to.
std::uint64_t check_stream(std::string_view bytes, std::uint64_t room) {
    z_stream stream{};
    if (inflateInit(&stream) != Z_OK) throw std::bad_alloc{};
    const std::unique_ptr<z_stream, int (*)(z_stream*)> ending{&stream, inflateEnd};
    stream.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(bytes.data()));  // zlib does not write to it
    stream.avail_in = static_cast<uInt>(bytes.size());
    std::array<Bytef, 65536> buffer{};
    for (int result = Z_OK; result != Z_STREAM_END;) {
        stream.next_out = buffer.data();
        stream.avail_out = buffer.size();
        result = inflate(&stream, Z_NO_FLUSH);
        if (result != Z_OK && result != Z_STREAM_END)
            throw Error(Fault::bad_format, "a compressed variable in it is damaged; save it again");
        if (stream.total_out > room) refuse_size();
    }
    return stream.total_out;
}

}  // namespace

void check_matlab(std::string_view bytes) {
    constexpr std::size_t header_size = 128;
    constexpr std::uint32_t compressed = 15;
    if (bytes.size() < header_size || !bytes.starts_with("MATLAB 5")) return;
    const bool big_endian = bytes[header_size - 2] == 'M';
    const auto take_number = [&] {
        std::uint32_t number = 0;
        for (std::size_t i = 0; i < 4; ++i)
            number = number << 8U | static_cast<unsigned char>(bytes[big_endian ? i : 3 - i]);
        bytes.remove_prefix(4);
        return number;
    };
    std::uint64_t room = max_unpacked_size;
    for (bytes.remove_prefix(header_size); bytes.size() >= 8;) {
        const std::uint32_t type = take_number();
        const std::uint32_t size = take_number();
        if (size > bytes.size()) {
            throw Error(Fault::bad_format, "it is truncated: a variable takes {} bytes, and it holds {}", size,
                        bytes.size());
        }
        if (type == compressed) room -= check_stream(bytes.substr(0, size), room);
        bytes.remove_prefix(size);
    }
}

}  // namespace ecgtester::unpack
