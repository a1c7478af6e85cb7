#include "server/access/password_checker.hpp"

#include <spdlog/spdlog.h>

#include <utility>

#include "instrument/base/password_hash.hpp"

namespace ecgtester {

PasswordChecker::PasswordChecker(std::string hash, OnChecked on_checked)
    : hash_(std::move(hash)), on_checked_(std::move(on_checked)), thread_([this] { serve(); }) {}

PasswordChecker::~PasswordChecker() {
    {
        const std::scoped_lock lock{mutex_};
        is_ending_ = true;
    }
    changed_.notify_one();
    thread_.join();
}

void PasswordChecker::check(const std::shared_ptr<Guess>& guess) {
    const std::scoped_lock lock{mutex_};
    queue_.add(guess);
    changed_.notify_one();
}

void PasswordChecker::serve() {
    while (const std::shared_ptr<Guess> guess = await_guess()) {
        const bool is_right = matches_hash(guess->password, hash_);
        if (is_right) {
            spdlog::info("{} gave the right password", guess->address);
        } else {
            std::unique_lock lock{mutex_};
            const std::chrono::duration<double> pause = queue_.note_wrong(guess->address, GuessQueue::Clock::now());
            lock.unlock();
            spdlog::warn("{} gave a wrong password; its next one waits {:g} s", guess->address, pause.count());
        }
        on_checked_(guess, is_right);
    }
}

std::shared_ptr<Guess> PasswordChecker::await_guess() {
    std::unique_lock lock{mutex_};
    while (!is_ending_) {
        if (std::shared_ptr<Guess> guess = queue_.take(GuessQueue::Clock::now())) return guess;
        if (const auto turn = queue_.next_turn()) {
            changed_.wait_until(lock, *turn);
        } else {
            changed_.wait(lock);
        }
    }
    return nullptr;
}

}  // namespace ecgtester
