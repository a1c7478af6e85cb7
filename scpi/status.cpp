#include "scpi/status.hpp"

#include <algorithm>
#include <string_view>

namespace scpi {

bool ErrorQueue::push(const Error& error) {
    if (errors_.size() == capacity) {
        errors_.back() = Error(Code::queue_overflow, "");
        return false;
    }
    errors_.push_back(error);
    return true;
}

Error ErrorQueue::pop() {
    if (errors_.empty()) return {Code::no_error, ""};
    Error oldest = errors_.front();
    errors_.pop_front();
    return oldest;
}

bool ErrorQueue::contains(const Error& error) const {
    return std::ranges::any_of(errors_, [&](const Error& queued) {
        return queued.code() == error.code() && std::string_view{queued.what()} == error.what();
    });
}

void StatusRegister::set_condition(std::uint16_t bits) {
    const unsigned changed = bits ^ condition;
    event |= static_cast<std::uint16_t>((changed & bits & rising) | (changed & condition & falling));
    condition = bits;
}

void StatusRegister::preset() {
    rising = all_bits;
    falling = 0;
    enable = 0;
}

void Status::report(const Error& error) {
    switch (error.category()) {
        case 1: events |= command_error; break;
        case 2: events |= execution_error; break;
        case 4: events |= query_error; break;
        default: events |= device_error; break;
    }
    if (!errors.push(error)) events |= device_error;
    if (on_error) on_error(error);
}

void Status::clear() {
    errors.clear();
    events = 0;
    operation.event = 0;
    questionable.event = 0;
    completion_requested = false;
}

std::uint8_t Status::status_byte(bool reply_waiting) const {
    std::uint8_t byte = 0;
    if (!errors.empty()) byte |= error_available;
    if (questionable.summary()) byte |= questionable_summary;
    if (reply_waiting) byte |= message_available;
    if ((events & event_enable) != 0) byte |= event_summary;
    if (operation.summary()) byte |= operation_summary;
    if ((byte & service_enable) != 0) byte |= service_request;
    return byte;
}

}  // namespace scpi
