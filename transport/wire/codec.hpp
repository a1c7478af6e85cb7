// Messages to bytes and back: the type, then each field little-endian, with no padding.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <type_traits>

#include "transport/wire/framing.hpp"
#include "transport/wire/messages.hpp"

namespace ecgtester::wire {

class Writer {
public:
    void operator()(const auto&... values) { (put(values), ...); }
    /// A last field that the stock board's messages leave out, so that every firmware reads those.
    void unless_stock(Analog analog) {
        if (analog != Analog::stock) put(analog);
    }
    [[nodiscard]] std::span<const std::uint8_t> bytes() const { return {bytes_.data(), size_}; }

private:
    template <class T>
    void put(const T& value) {
        if constexpr (std::is_enum_v<T>) {
            put(static_cast<std::underlying_type_t<T>>(value));
        } else if constexpr (std::is_integral_v<T>) {
            for (std::size_t i = 0; i < sizeof(T); ++i) bytes_[size_++] = static_cast<std::uint8_t>(value >> (8 * i));
        } else if constexpr (requires { value.begin(); }) {
            for (const auto& item : value) put(item);
        } else {
            T::fields(value, *this);
        }
    }

    std::array<std::uint8_t, max_message_size> bytes_{};
    std::size_t size_ = 0;
};

class Reader {
public:
    explicit Reader(std::span<const std::uint8_t> bytes) : rest_(bytes) {}

    void operator()(auto&... values) { (get(values), ...); }
    void unless_stock(Analog& analog) {
        analog = Analog::stock;
        if (!rest_.empty() && static_cast<Analog>(rest_.front()) == Analog::bare) get(analog);
    }
    /// Whether the fields took every byte and lacked none.
    [[nodiscard]] bool fitted() const { return !ran_out_ && rest_.empty(); }

private:
    template <class T>
    void get(T& value) {
        if constexpr (std::is_enum_v<T>) {
            static_assert(sizeof(T) == 1);
            value = static_cast<T>(byte());
        } else if constexpr (std::is_integral_v<T>) {
            value = 0;
            for (std::size_t i = 0; i < sizeof(T); ++i) value = static_cast<T>(value | T{byte()} << (8 * i));
        } else if constexpr (requires { T::capacity; }) {
            for (value.size = 0; value.size < T::capacity && !rest_.empty(); ++value.size) get(value.items[value.size]);
        } else if constexpr (requires { value.begin(); }) {
            for (auto& item : value) get(item);
        } else {
            T::fields(value, *this);
        }
    }

    std::uint8_t byte() {
        if (rest_.empty()) {
            ran_out_ = true;
            return 0;
        }
        const std::uint8_t first = rest_.front();
        rest_ = rest_.subspan(1);
        return first;
    }

    std::span<const std::uint8_t> rest_;
    bool ran_out_ = false;
};

template <class Message>
[[nodiscard]] Frame encode(const Message& message) {
    Writer writer;
    writer(Message::type, message);
    return Frame{writer.bytes()};
}

/// False if `bytes` are another type of message, or the wrong length for this one.
template <class Message>
[[nodiscard]] bool decode(std::span<const std::uint8_t> bytes, Message& message) {
    if (bytes.empty() || static_cast<Type>(bytes.front()) != Message::type) return false;
    Reader reader{bytes.subspan(1)};
    reader(message);
    return reader.fitted();
}

}  // namespace ecgtester::wire
