// The passwords that wait to be checked, and the pauses that slow down guessing. It has no clock and no thread.
#pragma once

#include <chrono>
#include <functional>
#include <list>
#include <map>
#include <memory>
#include <optional>
#include <string>

namespace ecgtester {

struct Guess {
    std::string address;
    std::string password;
    std::optional<bool> is_right{};  ///< Only the main thread touches it.
};

/// A pause comes before the next check and not before the answer, so a client gains nothing by hanging up, or by
/// opening many connections. The long pauses are for one address, so that a guesser does not shut out the others.
class GuessQueue {
public:
    using Clock = std::chrono::steady_clock;

    /// After a wrong password, every address waits this long. Its own waits twice as long after each further one.
    static constexpr std::chrono::milliseconds shortest_pause{250};
    static constexpr std::chrono::milliseconds longest_pause{4000};
    /// An address begins again with the shortest pause after so long without a wrong password.
    static constexpr std::chrono::minutes memory{10};

    /// A guess that nobody holds any more is dropped unchecked.
    void add(std::weak_ptr<Guess> guess);
    /// Removes the oldest guess that may be checked now. Null if there is none.
    [[nodiscard]] std::shared_ptr<Guess> take(Clock::time_point now);
    /// The earliest time at which take() has one. Nothing if none is waiting.
    [[nodiscard]] std::optional<Clock::time_point> next_turn() const;
    /// Returns how long that address now has to wait.
    std::chrono::milliseconds note_wrong(const std::string& address, Clock::time_point now);

private:
    struct Penalty {
        Clock::time_point since;
        std::chrono::milliseconds pause;
    };

    [[nodiscard]] Clock::time_point turn_of(const std::string& address) const;

    std::list<std::weak_ptr<Guess>> waiting_;
    std::map<std::string, Penalty, std::less<>> penalties_;
    Clock::time_point anybodys_turn_{};
};

}  // namespace ecgtester
