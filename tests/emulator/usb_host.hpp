// A USB host that enumerates the board as Linux does, checks what it is told, and then carries the serial data.
#pragma once

#include <deque>
#include <functional>
#include <string>

#include "tests/emulator/usb_controller.hpp"

namespace ecgtester::emulator {

/// A peripheral only so as to share the chip's clock.
class UsbHost final : public Peripheral {
public:
    /// Gets the reply, or nothing for a stall.
    using Done = std::function<void(const std::optional<Packet>&)>;

    struct Request {
        std::uint8_t type = 0;
        std::uint8_t code = 0;
        std::uint16_t value = 0;
        std::uint16_t index = 0;
        std::uint16_t length = 0;
        Packet data{};
    };

    using Peripheral::Peripheral;
    std::uint32_t read(std::uint32_t offset) override { unknown(offset); }
    void write(std::uint32_t offset, std::uint32_t /*value*/) override { unknown(offset); }
    [[nodiscard]] Time next_event() const override;
    void on_event() override;

    /// Starts again from a bus reset.
    void enumerate();
    /// Without `done`, a stall is a violation.
    void control(Request request, Done done = {});
    void set_line(std::uint32_t baud, bool dtr);
    [[nodiscard]] bool ready() const { return out_endpoint_ != 0 && transfers_.empty(); }

    Packet device_descriptor;
    std::string product;
    std::string serial;

private:
    enum class Stage { reset, setup, data_in, data_out, status_in, status_out };

    struct Transfer {
        Request request;
        Done done;
        Stage stage = Stage::setup;
        Packet reply{};
        Time deadline = never;
    };

    void step_control(Transfer& transfer);
    void complete(const std::optional<Packet>& reply);
    void on_device_descriptor(const Packet& descriptor);
    void on_configuration(const Packet& descriptors);
    void step_bulk();

    std::deque<Transfer> transfers_;
    Time bus_free_at_{};
    bool seen_ = false;
    unsigned address_ = 0;
    unsigned in_endpoint_ = 0;
    unsigned out_endpoint_ = 0;
    Packet held_back_;
};

}  // namespace ecgtester::emulator
