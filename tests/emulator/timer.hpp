// Channel 0 of TC0, counting up freely with a compare on RC.
#pragma once

#include "tests/emulator/peripheral.hpp"

namespace ecgtester::emulator {

class Timer final : public Peripheral {
public:
    using Peripheral::Peripheral;
    std::uint32_t read(std::uint32_t offset) override;
    void write(std::uint32_t offset, std::uint32_t value) override;
    [[nodiscard]] Time next_event() const override { return match_at_; }
    void on_event() override;
    [[nodiscard]] bool interrupting() const override { return matched_ && enabled_; }

    [[nodiscard]] Time latest_match() const { return latest_match_; }

private:
    [[nodiscard]] std::int64_t count() const;

    Time started_ = never;
    Time match_at_ = never;
    Time latest_match_{};
    std::uint32_t mode_ = 0;
    std::uint32_t compare_ = 0;
    std::uint32_t period_start_ = 0;  ///< The previous match, or before the first the count that the firmware read.
    bool matched_ = false;
    bool enabled_ = false;
};

}  // namespace ecgtester::emulator
