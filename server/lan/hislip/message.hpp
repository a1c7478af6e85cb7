// The messages of HiSLIP 1.0 (IVI-6.1).
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "server/lan/big_endian.hpp"

namespace ecgtester::lan::hislip {

enum class Type : std::uint8_t {
    initialize = 0,
    initialize_response = 1,
    fatal_error = 2,
    error = 3,
    async_lock = 4,
    async_lock_response = 5,
    data = 6,
    data_end = 7,
    device_clear_complete = 8,
    device_clear_acknowledge = 9,
    async_remote_local_control = 10,
    async_remote_local_response = 11,
    trigger = 12,
    interrupted = 13,
    async_interrupted = 14,
    async_maximum_message_size = 15,
    async_maximum_message_size_response = 16,
    async_initialize = 17,
    async_initialize_response = 18,
    async_device_clear = 19,
    async_service_request = 20,
    async_status_query = 21,
    async_status_response = 22,
    async_device_clear_acknowledge = 23,
    async_lock_info = 24,
    async_lock_info_response = 25,
    first_vendor_specific = 128,
};

/// The control codes of Type::fatal_error, Type::error and Type::async_lock_response.
enum class Fatal : std::uint8_t { unidentified = 0, bad_header = 1, one_channel = 2, bad_initialization = 3 };
enum class Mistake : std::uint8_t { unknown_type = 1, unknown_vendor_message = 3, too_large = 4 };
enum class LockResult : std::uint8_t { failure = 0, success = 1, shared_released = 2, error = 3 };

struct Header {
    static constexpr std::size_t size = 16;
    static constexpr std::string_view prologue = "HS";

    Type type{};
    std::uint8_t control = 0;
    std::uint32_t parameter = 0;
    std::uint64_t length = 0;

    [[nodiscard]] bool carries_data() const { return type == Type::data || type == Type::data_end; }
    /// "RMT-delivered": the client has read a reply to its end since its last message.
    [[nodiscard]] bool confirms_delivery() const { return (control & 1U) != 0; }
};

/// From at least Header::size bytes. Nothing if they do not start with the prologue.
[[nodiscard]] inline std::optional<Header> take_header(std::string_view& bytes) {
    if (!bytes.starts_with(Header::prologue)) return std::nullopt;
    bytes.remove_prefix(Header::prologue.size());
    return Header{static_cast<Type>(take_big_endian<std::uint8_t>(bytes)), take_big_endian<std::uint8_t>(bytes),
                  take_big_endian<std::uint32_t>(bytes), take_big_endian<std::uint64_t>(bytes)};
}

template <class Control = std::uint8_t>
void append_message(std::string& out, Type type, Control control = {}, std::uint32_t parameter = 0,
                    std::string_view payload = {}) {
    out += Header::prologue;
    out += static_cast<char>(type);
    out += static_cast<char>(control);
    append_big_endian(out, parameter);
    append_big_endian(out, std::uint64_t{payload.size()});
    out += payload;
}

}  // namespace ecgtester::lan::hislip
