#include "instrument/acquisition/player.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <spdlog/spdlog.h>

#include <utility>

namespace ecgtester {
namespace {

using namespace std::chrono_literals;

/// Each round wakes three threads. A board with a clock of its own is asked more often, because a live change is aimed
/// by how long ago it answered.
constexpr auto poll_interval = 10ms;
constexpr auto embedded_poll_interval = 25ms;
constexpr auto keep_alive_interval = 250ms;
constexpr auto attach_interval = 500ms;

void add_instability(const wire::Instability& told, NetlistNote& netlist) {
    using enum wire::Instability::Kind;
    const std::string text = transport::printable({told.text.begin(), told.text.end()});
    netlist.notes.push_back(text);
    if (told.kind == latch || told.kind == oscillation) {
        netlist.review.flaws.push_back(
            {told.kind == latch ? circuit::Flaw::Kind::latch : circuit::Flaw::Kind::oscillation, text});
    } else {
        netlist.review.unchecked = text.empty() ? "ecgtester-sim gave no reason" : text;
    }
}

std::optional<SimulatorNote> describe_simulator(const transport::Link& link) {
    const std::optional<wire::NetlistDevice>& device = link.netlist();
    if (!device) return std::nullopt;
    NetlistNote netlist;
    if (link.instability()) add_instability(*link.instability(), netlist);
    netlist.restless = device->restless != 0;
    if (device->lacks_noise != 0)
        netlist.missing_noise = "the netlist lacks noise, as ecgtester-sim said when it started";
    return SimulatorNote{transport::printable({device->name.begin(), device->name.end()}), device->parasitics != 0,
                         device->seed, netlist};
}

BoardNote describe(const transport::Link& link) {
    const wire::Identity& identity = link.identity();
    const bool simulated = identity.simulated != 0;
    return {.simulated = simulated,
            .serial = simulated ? "SIM" : link.serial(),
            .firmware = fmt::format("{}", fmt::join(identity.firmware, ".")),
            .simulator = describe_simulator(link)};
}

}  // namespace

Player::Player(Connect connect, wire::Analog analog, std::function<void()> on_attachment)
    : connect_(std::move(connect)), analog_(analog), on_attachment_(std::move(on_attachment)) {
    attach();
    thread_ = std::thread{[this] { run(); }};
}

Player::~Player() {
    send([](Mail& mail) { mail.quit = true; });
    thread_.join();
}

void Player::hold(const wire::Outputs& outputs) {
    send([&](Mail& mail) { mail = {.rest = outputs, .tests = std::move(mail.tests)}; });
}

void Player::play(Program program, std::optional<wire::Outputs> rest) {
    send([&](Mail& mail) {
        mail = {.rest = rest ? rest : mail.rest, .program = std::move(program), .tests = std::move(mail.tests)};
    });
}

void Player::change(const Change& change) {
    send([&](Mail& mail) { mail.change.merge(change); });
}

void Player::abort() {
    send([](Mail& mail) { mail.abort = true; });
}

void Player::self_test(TestResult result) {
    send([&](Mail& mail) { mail.tests.push_back(std::move(result)); });
}

BoardInfo Player::board() const {
    const std::scoped_lock lock{mutex_};
    return board_;
}

void Player::send(const std::function<void(Mail&)>& write) {
    {
        const std::scoped_lock lock{mutex_};
        write(mail_ ? *mail_ : mail_.emplace(Mail{}));
    }
    arrived_.notify_one();
}

Player::Mail Player::receive(std::optional<std::chrono::milliseconds> timeout) {
    std::unique_lock lock{mutex_};
    const auto has_mail = [this] { return mail_.has_value(); };
    if (!timeout) {
        arrived_.wait(lock, has_mail);
    } else if (*timeout > 0ms) {
        arrived_.wait_for(lock, *timeout, has_mail);
    }
    return std::exchange(mail_, std::nullopt).value_or(Mail{});
}

void Player::update_board(const std::function<void(BoardInfo&)>& update) {
    const std::scoped_lock lock{mutex_};
    const std::string before = board_.problem;
    update(board_);
    if (board_.problem != before && !board_.problem.empty()) spdlog::warn("{}", board_.problem);
}

void Player::run() {
    std::optional<std::chrono::milliseconds> pause = 0ms;
    for (bool quit = false; !quit;) {
        Mail mail = receive(pause);
        quit = mail.quit;
        try {
            if (link_) pause = serve(*link_, mail);
        } catch (const std::exception& error) {
            detach(error.what());
        }
        if (link_ && pause) link_->port().announce_pause(*pause);
        if (link_) continue;
        if (mail.program) mail.program->listener.ended(RunState::fault, board().problem);
        for (const TestResult& result : mail.tests) result(board().problem);
        if (!quit) attach();
        pause = link_ ? 0ms : attach_interval;
    }
}

void Player::attach() {
    try {
        transport::Link found = connect_();
        found.require_analog(analog_);
        found.ask_features();
        announce(link_.emplace(std::move(found)));
    } catch (const transport::LinkError& error) {
        update_board([&](BoardInfo& board) { board.problem = error.what(); });
    }
}

void Player::announce(const transport::Link& link) {
    const BoardNote note = describe(link);
    spdlog::info("attached {} board, firmware {}, on {}", note.simulated ? "a simulated" : "the", note.firmware,
                 link.port().name());
    update_board([&](BoardInfo& board) {
        board = {.attached = true,
                 .port = link.port().name(),
                 .note = note,
                 .max_rate = link.max_rate(),
                 .has_trigger_pins = link.has_trigger_pins()};
    });
    on_attachment_();
}

std::optional<std::chrono::milliseconds> Player::serve(transport::Link& link, Mail& mail) {
    if (mail.rest || mail.program) start(link, mail);
    for (; !mail.tests.empty(); mail.tests.pop_back())
        mail.tests.back()(transport::describe_self_test(link.request(wire::SelfTest{})));
    bool busy = false;
    if (playing_) {
        if (!mail.change.empty()) playing_->change(mail.change);
        busy = playing_->advance();
        note(playing_->status());
        if (playing_->complete()) {
            playing_->end_rest();
            end_program(RunState::complete, "");
        } else if (const auto failure = playing_->input_failure()) {
            playing_->end_rest();
            end_program(RunState::fault, *failure);
        } else if (playing_->over()) {
            end_program(RunState::fault, link.fault_in(playing_->status()));
        } else if (mail.abort) {
            playing_->halt();
            end_program(RunState::aborted, "");
        }
    } else if (link.port().needs_keep_alive()) {
        if (link.move_to_faster_port()) announce(link);
        const wire::Status status = link.request(wire::Poll{});
        note(status);
        if (status.state == wire::State::safe && held_) note(link.request(wire::Hold{.outputs = *held_}));
    }
    update_board([&](BoardInfo& board) { board.counters = link.counters(); });
    if (playing_ && busy) return 0ms;
    if (playing_) return link.port().needs_keep_alive() ? poll_interval : embedded_poll_interval;
    return link.port().needs_keep_alive() ? std::optional{keep_alive_interval} : std::nullopt;
}

void Player::start(transport::Link& link, Mail& mail) {
    end_program(RunState::aborted, "");
    link.set_analog(analog_);
    held_ = mail.rest;
    if (held_) note(link.request(wire::Hold{.outputs = *held_}));
    if (!mail.program) return;
    held_.reset();
    program_ = std::exchange(mail.program, std::nullopt);
    playing_.emplace(link, *program_);
}

void Player::note(const wire::Status& status) {
    update_board([&](BoardInfo& board) {
        board.safe = status.state == wire::State::safe;
        // A board that has had no orders yet is in its safe state as a matter of course.
        if (board.safe && (held_ || playing_)) board.problem = link_->fault_in(status);
        if (playing_) board.unsolved = status.reason == wire::Reason::unsolved;
    });
}

void Player::end_program(RunState state, const std::string& reason) {
    playing_.reset();
    if (const auto program = std::exchange(program_, std::nullopt)) program->listener.ended(state, reason);
}

void Player::detach(const std::string& problem) {
    update_board([&](BoardInfo& board) { board = {.problem = problem}; });
    on_attachment_();
    end_program(RunState::fault, problem);
    held_.reset();
    link_.reset();
}

}  // namespace ecgtester
