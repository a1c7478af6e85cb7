// The thread that owns the link to the board, so that no client, disk or analysis can starve the board's queue.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "instrument/acquisition/playing.hpp"
#include "transport/link.hpp"

namespace ecgtester {

struct BoardInfo {
    bool attached = false;
    bool safe = false;      ///< In its safe state.
    std::string problem{};  ///< Why it is not attached, or its latest fault.
    bool unsolved = false;  ///< Its latest stream ended because a simulated circuit could not be solved.
    std::string port{};
    BoardNote note{};
    std::uint32_t max_rate = 0;
    bool has_trigger_pins = false;
    transport::LinkCounters counters{};
};

/// Its calls leave a message for the thread and return at once.
class Player {
public:
    /// Finds the board, or throws transport::LinkError with the reason.
    using Connect = std::function<transport::Link()>;
    /// Gets what failed, or nothing.
    using TestResult = std::function<void(std::string failure)>;

    /// Returns after a first attempt to attach; later ones are its own business. `on_attachment` is called on the
    /// link's thread whenever the board comes or goes. A board that has just come waits for hold() or play().
    Player(Connect connect, wire::Analog analog, std::function<void()> on_attachment);
    ~Player();
    Player(const Player&) = delete;
    Player& operator=(const Player&) = delete;

    /// For the next hold() or play().
    void set_analog(wire::Analog analog) { analog_ = analog; }
    /// These two take the place of whatever is playing, or is about to.
    void hold(const wire::Outputs& outputs);
    /// With `rest`, the board holds those outputs first.
    void play(Program program, std::optional<wire::Outputs> rest);

    void change(const Change& change);
    void abort();
    void self_test(TestResult result);

    [[nodiscard]] BoardInfo board() const;

private:
    struct Mail {
        std::optional<wire::Outputs> rest{};
        std::optional<Program> program{};
        Change change{};
        bool abort = false;
        bool quit = false;
        std::vector<TestResult> tests{};
    };

    void send(const std::function<void(Mail&)>& write);
    Mail receive(std::optional<std::chrono::milliseconds> timeout);
    void update_board(const std::function<void(BoardInfo&)>& update);

    // On the link's thread.

    void run();
    void attach();
    void announce(const transport::Link& link);
    /// Returns how long it may wait for mail; for ever if nothing.
    std::optional<std::chrono::milliseconds> serve(transport::Link& link, Mail& mail);
    void start(transport::Link& link, Mail& mail);
    void note(const wire::Status& status);
    void end_program(RunState state, const std::string& reason);
    void detach(const std::string& problem);

    Connect connect_;
    std::atomic<wire::Analog> analog_;
    std::function<void()> on_attachment_;

    std::optional<transport::Link> link_;
    std::optional<wire::Outputs> held_;
    std::optional<Program> program_;
    std::optional<Playing> playing_;

    mutable std::mutex mutex_;
    std::condition_variable arrived_;
    std::optional<Mail> mail_;
    BoardInfo board_;

    std::thread thread_;
};

}  // namespace ecgtester
