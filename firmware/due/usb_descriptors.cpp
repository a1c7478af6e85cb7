#include "firmware/due/usb_descriptors.hpp"

#include "firmware/due/usb_endpoint.hpp"
#include "transport/wire/ports.hpp"

namespace ecgtester::due::usb {
namespace {

enum Type : std::uint8_t {
    device = 1,
    configuration = 2,
    string = 3,
    interface = 4,
    endpoint = 5,
    class_specific = 0x24
};
enum String : std::uint8_t { languages, product, serial_number };

constexpr std::uint8_t low(unsigned word) { return static_cast<std::uint8_t>(word); }
constexpr std::uint8_t high(unsigned word) { return static_cast<std::uint8_t>(word >> 8U); }

// clang-format off
constexpr auto device_descriptor = std::to_array<std::uint8_t>({
    18, device, 0x00, 0x02,                  // USB 2.0
    2, 0, 0, control_endpoint.size,          // a communications device
    low(wire::usb_vendor), high(wire::usb_vendor), low(wire::usb_native_product), high(wire::usb_native_product),
    0x00, 0x01, 0, product, serial_number,   // release 1.00, and no maker's name
    1,
});

constexpr auto configuration_descriptor = std::to_array<std::uint8_t>({
    9, configuration, 67, 0, 2, 1, 0, 0x80, 250,  // two interfaces; up to 500 mA from the bus
    9, interface, 0, 0, 1, 2, 2, 0, 0,            // ACM with protocol 0: claiming AT commands would invite ModemManager
    5, class_specific, 0, 0x10, 0x01,             // CDC 1.10
    5, class_specific, 1, 0, 1,                   // no call management
    4, class_specific, 2, 2,                      // line coding and control lines
    5, class_specific, 6, 0, 1,                   // interface 0 controls interface 1
    7, endpoint, notification_endpoint.address(), notification_endpoint.type, notification_endpoint.size, 0, 255,
    9, interface, 1, 0, 2, 0x0A, 0, 0, 0,         // data
    7, endpoint, out_endpoint.address(), out_endpoint.type, out_endpoint.size, 0, 0,
    7, endpoint, in_endpoint.address(), in_endpoint.type, in_endpoint.size, 0, 0,
});
// clang-format on
static_assert(configuration_descriptor.size() == configuration_descriptor[2]);

std::span<const std::uint8_t> string_descriptor(std::uint8_t index, const SerialNumber& serial, StringBuffer& buffer) {
    std::uint8_t size = 2;
    const auto add = [&](unsigned character) {
        buffer[size++] = low(character);
        buffer[size++] = high(character);
    };
    const auto add_digit = [&](unsigned value) { add(value < 10 ? '0' + value : 'A' + value - 10); };
    if (index == languages) {
        add(0x0409);  // English
    } else if (index == product) {
        for (const char c : wire::usb_product_name) add(static_cast<unsigned char>(c));
    } else if (index == serial_number) {
        for (const std::uint8_t byte : serial) {
            add_digit(byte / 16U);
            add_digit(byte % 16U);
        }
    } else {
        return {};
    }
    buffer[0] = size;
    buffer[1] = string;
    return {buffer.data(), size};
}

}  // namespace

std::span<const std::uint8_t> descriptor(std::uint8_t type, std::uint8_t index, const SerialNumber& serial,
                                         StringBuffer& buffer) {
    if (type == device) return device_descriptor;
    if (type == configuration && index == 0) return configuration_descriptor;
    if (type == string) return string_descriptor(index, serial, buffer);
    return {};
}

}  // namespace ecgtester::due::usb
