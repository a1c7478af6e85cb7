// A board on a serial port: either of the Due's USB ports, or a pty.
#pragma once

#include <fmt/core.h>

#include <array>

#include "transport/tty.hpp"
#include "transport/wire/ports.hpp"

namespace ecgtester::transport {

class SerialPort : public Port {
public:
    explicit SerialPort(const std::filesystem::path& path) : tty_(path) {
        tty_.set_exclusive(true);
        tty_.make_raw(wire::uart_baud);
    }

    ~SerialPort() override { tty_.set_exclusive(false); }

    void write(std::span<const std::uint8_t> bytes) override {
        if (!tty_.write(bytes, std::chrono::milliseconds{1500})) {
            throw LinkError(fmt::format("the board on {} takes no data; press its RESET button", name()));
        }
    }

    std::span<const std::uint8_t> read(std::chrono::microseconds timeout) override {
        return tty_.read(buffer_, timeout);
    }
    [[nodiscard]] std::chrono::steady_clock::time_point now() const override { return tty_.now(); }
    void announce_pause(std::chrono::microseconds pause) const override { tty_.announce_pause(pause); }
    [[nodiscard]] std::string name() const override { return tty_.name(); }

private:
    Tty tty_;
    std::array<std::uint8_t, 4096> buffer_{};
};

}  // namespace ecgtester::transport
