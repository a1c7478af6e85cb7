// One session's status model: the error queue, the event registers and the status byte they add up to.
#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>

#include "scpi/error.hpp"

namespace scpi {

class ErrorQueue {
public:
    static constexpr std::size_t capacity = 32;

    /// When the queue is full its last place becomes -350, the oldest errors stay, and the result is false.
    bool push(const Error& error);
    /// The oldest error, or "No error".
    Error pop();
    [[nodiscard]] bool contains(const Error& error) const;
    [[nodiscard]] std::size_t size() const { return errors_.size(); }
    [[nodiscard]] bool empty() const { return errors_.empty(); }
    void clear() { errors_.clear(); }

private:
    std::deque<Error> errors_;
};

/// A SCPI status register: changes of the condition pass the transition filters and latch as events.
struct StatusRegister {
    static constexpr std::uint16_t all_bits = 0x7FFF;  ///< Bit 15 is always zero.

    std::uint16_t condition = 0;
    std::uint16_t rising = all_bits;
    std::uint16_t falling = 0;
    std::uint16_t event = 0;
    std::uint16_t enable = 0;

    void set_condition(std::uint16_t bits);
    /// What STATus:PRESet does: filters and enable, not the events.
    void preset();
    [[nodiscard]] bool summary() const { return (event & enable) != 0; }
};

struct Status {
    /// Bits of the standard event status register.
    enum Event : std::uint8_t {
        operation_complete = 1,
        query_error = 4,
        device_error = 8,
        execution_error = 16,
        command_error = 32,
        power_on = 128,
    };

    /// Bits of the status byte.
    enum Summary : std::uint8_t {
        error_available = 4,
        questionable_summary = 8,
        message_available = 16,
        event_summary = 32,
        service_request = 64,
        operation_summary = 128,
    };

    ErrorQueue errors;
    StatusRegister operation;
    StatusRegister questionable;
    std::uint8_t events = 0;
    std::uint8_t event_enable = 0;
    std::uint8_t service_enable = 0;
    bool completion_requested = false;  ///< *OPC was sent, and an operation is still pending.
    /// Sees every error, even one that the queue has no room for.
    std::function<void(const Error&)> on_error{};

    /// Queues an error and sets the event bit of its category.
    void report(const Error& error);
    /// What *CLS does: events and errors go, enables and filters stay.
    void clear();
    [[nodiscard]] std::uint8_t status_byte(bool reply_waiting) const;
};

}  // namespace scpi
