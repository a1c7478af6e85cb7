// The pauses that slow down the guessing of a password, on a clock of the test's own.
#include "server/access/guess_queue.hpp"

#include <gtest/gtest.h>

#include <vector>

namespace ecgtester {
namespace {

using namespace std::chrono_literals;

class Guessing : public testing::Test {
protected:
    std::shared_ptr<Guess> send(const std::string& address) {
        queue.add(held.emplace_back(std::make_shared<Guess>(Guess{address, "guess"})));
        return held.back();
    }

    /// Checks every waiting guess as early as it may be, and finds each wrong. Returns the waits before them.
    std::vector<GuessQueue::Clock::duration> refuse_all() {
        std::vector<GuessQueue::Clock::duration> waits;
        while (const auto turn = queue.next_turn()) {
            if (*turn > now) {
                EXPECT_EQ(queue.take(*turn - 1ms), nullptr);
            }
            waits.push_back(std::max(*turn, now) - now);
            now += waits.back();
            queue.note_wrong(queue.take(now)->address, now);
        }
        return waits;
    }

    GuessQueue queue;
    std::vector<std::shared_ptr<Guess>> held;
    GuessQueue::Clock::time_point now{1h};
};

TEST_F(Guessing, ManyConnectionsFromOneAddressWaitEverLongerUpToFourSeconds) {
    for (int i = 0; i < 8; ++i) send("192.0.2.1");
    EXPECT_EQ(refuse_all(), (std::vector<GuessQueue::Clock::duration>{0s, 250ms, 500ms, 1s, 2s, 4s, 4s, 4s}));
}

TEST_F(Guessing, ManyAddressesTogetherGetFourGuessesASecond) {
    for (int i = 0; i < 4; ++i) send("192.0.2." + std::to_string(i));
    EXPECT_EQ(refuse_all(), (std::vector<GuessQueue::Clock::duration>{0s, 250ms, 250ms, 250ms}));
}

TEST_F(Guessing, AnotherAddressPassesAGuesserThatIsWaiting) {
    for (int i = 0; i < 5; ++i) send("192.0.2.1");
    refuse_all();
    send("192.0.2.1");
    const std::shared_ptr<Guess> honest = send("192.0.2.2");
    EXPECT_EQ(queue.take(now + 250ms), honest);
}

TEST_F(Guessing, AGuessWhoseConnectionHasGoneIsNotChecked) {
    send("192.0.2.1");
    held.clear();
    EXPECT_EQ(queue.next_turn(), std::nullopt);
    EXPECT_EQ(queue.take(now), nullptr);
}

TEST_F(Guessing, AnAddressIsForgivenAfterTenQuietMinutes) {
    queue.note_wrong("192.0.2.1", now);
    EXPECT_EQ(queue.note_wrong("192.0.2.1", now + 9min), 500ms);
    EXPECT_EQ(queue.note_wrong("192.0.2.1", now + 20min), 250ms);
}

}  // namespace
}  // namespace ecgtester
