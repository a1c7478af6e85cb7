// Checks passwords against the configured hash, one at a time, on a thread of its own.
#pragma once

#include <condition_variable>
#include <mutex>
#include <thread>

#include "server/access/guess_queue.hpp"

namespace ecgtester {

class PasswordChecker {
public:
    /// Is called on the checker's thread.
    using OnChecked = std::function<void(const std::shared_ptr<Guess>& guess, bool is_right)>;

    PasswordChecker(std::string hash, OnChecked on_checked);
    ~PasswordChecker();
    PasswordChecker(const PasswordChecker&) = delete;
    PasswordChecker& operator=(const PasswordChecker&) = delete;

    /// Returns at once. The caller keeps the guess for as long as it wants the answer.
    void check(const std::shared_ptr<Guess>& guess);

private:
    void serve();
    /// Waits for a guess whose turn has come. Null when the checker ends.
    std::shared_ptr<Guess> await_guess();

    std::string hash_;
    OnChecked on_checked_;
    std::mutex mutex_;
    std::condition_variable changed_;
    GuessQueue queue_;
    bool is_ending_ = false;
    std::thread thread_;  ///< Last, because it uses the rest.
};

}  // namespace ecgtester
