// Endpoint 0: enumeration and the requests of a serial port. It never waits; each poll() takes one step.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "firmware/due/usb_descriptors.hpp"

namespace ecgtester::due::usb {

class Control {
public:
    SerialNumber serial{};

    /// At the end of each bus reset.
    void reset();
    void poll();

    [[nodiscard]] bool configured() const { return configuration_ != 0; }
    /// The Arduino convention for flashing: the host has dropped DTR at 1200 baud.
    [[nodiscard]] bool wants_boot_rom() const { return touched_ && stage_ == Stage::idle; }

private:
    struct Request {
        std::uint8_t type;
        std::uint8_t code;
        std::uint16_t value;
        std::uint16_t index;
        std::uint16_t length;
    };

    enum class Stage : std::uint8_t { idle, sending, receiving_line_coding, acknowledging, acknowledged };

    void enter(Stage stage);
    bool begin(const Request& request);
    bool begin_standard(const Request& request);
    bool configure(std::uint16_t configuration);
    bool clear_halt(std::uint16_t address) const;
    bool reply(std::span<const std::uint8_t> bytes, const Request& request);
    void send_packet();
    void finish();

    Stage stage_ = Stage::idle;
    std::span<const std::uint8_t> to_send_;
    bool ends_early_ = false;  ///< The reply is shorter than was asked for, so only a short packet can end it.
    StringBuffer buffer_{};
    std::array<std::uint8_t, 7> line_coding_{};  ///< Kept only to be read back: USB has no baud rate.
    std::uint8_t configuration_ = 0;
    std::uint8_t new_address_ = 0;
    bool touched_ = false;
};

}  // namespace ecgtester::due::usb
