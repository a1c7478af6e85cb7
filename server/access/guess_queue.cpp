#include "server/access/guess_queue.hpp"

#include <algorithm>
#include <utility>

namespace ecgtester {

void GuessQueue::add(std::weak_ptr<Guess> guess) {
    waiting_.remove_if([](const std::weak_ptr<Guess>& earlier) { return earlier.expired(); });
    waiting_.push_back(std::move(guess));
}

std::shared_ptr<Guess> GuessQueue::take(Clock::time_point now) {
    for (auto place = waiting_.begin(); place != waiting_.end(); ++place) {
        std::shared_ptr<Guess> guess = place->lock();
        if (!guess || turn_of(guess->address) > now) continue;
        waiting_.erase(place);
        return guess;
    }
    return nullptr;
}

std::optional<GuessQueue::Clock::time_point> GuessQueue::next_turn() const {
    std::optional<Clock::time_point> earliest;
    for (const std::weak_ptr<Guess>& each : waiting_) {
        if (const std::shared_ptr<Guess> guess = each.lock())
            earliest = std::min(earliest.value_or(Clock::time_point::max()), turn_of(guess->address));
    }
    return earliest;
}

std::chrono::milliseconds GuessQueue::note_wrong(const std::string& address, Clock::time_point now) {
    std::erase_if(penalties_, [now](const auto& entry) { return now - entry.second.since > memory; });
    anybodys_turn_ = now + shortest_pause;
    const auto earlier = penalties_.find(address);
    const auto pause =
        earlier == penalties_.end() ? shortest_pause : std::min(2 * earlier->second.pause, longest_pause);
    penalties_[address] = {now, pause};
    return pause;
}

GuessQueue::Clock::time_point GuessQueue::turn_of(const std::string& address) const {
    const auto penalty = penalties_.find(address);
    if (penalty == penalties_.end()) return anybodys_turn_;
    return std::max(anybodys_turn_, penalty->second.since + penalty->second.pause);
}

}  // namespace ecgtester
