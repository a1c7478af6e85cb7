// The one ring of samples. A slot holds its stimulus until it is played, then its ADC code until the host has it.
#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>

#include "transport/wire/messages.hpp"

namespace ecgtester::firmware {

/// collected <= played <= end <= collected + capacity. Only the tick moves `played`; the main loop moves the others.
/// Since a code takes its stimulus's place, there is always room for it.
class Queue {
public:
    /// A power of two, so that a slot keeps its place when the index wraps.
    static constexpr std::size_t capacity = 8192;

    [[nodiscard]] wire::Index played() const { return played_.load(std::memory_order_acquire); }
    [[nodiscard]] wire::Index end() const { return end_.load(std::memory_order_acquire); }
    [[nodiscard]] bool empty() const { return played() == end(); }
    /// Of a sample that has not been played.
    [[nodiscard]] wire::Outputs stimulus(wire::Index index) const {
        const Slot& slot = slots_[index % capacity];
        return {
            slot.drive,
            {{{slot.resistors[0], slot.capacitors_and_leads[0]}, {slot.resistors[1], slot.capacitors_and_leads[1]}}}};
    }

    // For the tick.

    /// Swaps the next stimulus for `code`. The queue must not be empty.
    wire::Outputs play(std::uint16_t code);

    // For the main loop.

    /// Only while no tick can run.
    void clear();
    /// Whether `count` samples fit from `first` on.
    [[nodiscard]] bool has_room(wire::Index first, std::size_t count) const {
        return first - collected_ + count <= capacity;
    }
    void push(const wire::Outputs& outputs);
    /// Drops everything from `first` on, if at least `keep` unplayed samples precede it. Only while no tick can run.
    bool cut(wire::Index first, wire::Index keep);
    /// Frees the codes below `collected`. False if that index is not among the played ones.
    bool release(wire::Index collected);
    [[nodiscard]] std::uint16_t code(wire::Index index) const { return slots_[index % capacity].drive.common_mode; }

private:
    /// wire::Outputs without its padding: 80 KiB in all, of the Due's 96.
    struct Slot {
        wire::Drive drive;
        std::array<std::uint16_t, 2> capacitors_and_leads;
        std::array<std::uint8_t, 2> resistors;
    };

    std::atomic<wire::Index> played_ = 0;
    std::atomic<wire::Index> end_ = 0;
    wire::Index collected_ = 0;
    std::array<Slot, capacity> slots_{};
};

}  // namespace ecgtester::firmware
