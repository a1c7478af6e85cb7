// The decoder of a digital device's serial port.
#include <cmath>

#include "instrument/formats/frames/decoder.hpp"
#include "tests/fuzz/targets.hpp"

namespace ecgtester::fuzz {
namespace {

/// Text, frames with a counter, and frames that state their length.
frames::Format serial_format(unsigned choice) {
    frames::Format format;
    format.baud = 115'200;
    if (choice == 0) return format;
    frames::Layout& layout = format.frame.emplace();
    if (choice == 1) {
        layout.sync = {{0xA0}, {0xFF}};
        layout.trailer = {{0xC0}, {0xF0}};
        layout.length = 33;
        layout.counter = {.offset = 1};
    } else {
        layout.sync = {{0x0A, 0xFA}, {0xFF, 0xFF}};
        layout.trailer = {{0x00, 0x0B}, {0xFF, 0xFF}};
        layout.length = 19;
        layout.stated_length = {{.offset = 2, .size = 2, .bits = 16}, 7};
        layout.kind = {{.offset = 4}, 2};
    }
    layout.channels = {{.offset = 5, .size = 3, .is_signed = true, .bits = 24}};
    return format;
}

}  // namespace

/// The format's number, and then chunks: a byte for the time that has passed, one for the length, and the bytes.
void device_frames(std::string_view input) {
    if (input.empty()) return;
    frames::Decoder decoder{serial_format(static_cast<unsigned char>(input[0]) % 3U), {}};
    std::uint64_t next = 0;
    const auto check = [&](const frames::Samples& samples) {
        for (const frames::Sample& sample : samples) {
            require(sample.index >= next && std::isfinite(sample.value));
            next = sample.index + 1;
        }
    };
    input.remove_prefix(1);
    for (double seconds = 0; input.size() >= 2;) {
        seconds += static_cast<unsigned char>(input[0]) / 128.0;
        const std::string_view taken = input.substr(2, static_cast<unsigned char>(input[1]));
        check(decoder.decode(std::vector<std::uint8_t>{taken.begin(), taken.end()}, seconds));
        input.remove_prefix(2 + taken.size());
    }
    check(decoder.finish());
}

}  // namespace ecgtester::fuzz
