#include "scpi/session.hpp"

#include <fmt/core.h>

#include <utility>

#include "scpi/tree.hpp"

namespace scpi {
namespace {

constexpr std::string_view discarded = "its connection had closed, and a reset or an abort discarded the command";
/// In place of the cause of a syntax error, which quotes the message.
constexpr const char* withheld =
    "the message may hold a password, so none of it is repeated here; send SYST:PASS \"<password>\" as a message of "
    "its own, with the password in quotes";

}  // namespace

Session::Session(Device& device, Hooks hooks, Carrier carrier)
    : device_(device),
      hooks_(std::move(hooks)),
      waits_for_lock_(carrier.waits_for_lock),
      number_(++device.sessions_begun_),
      lexer_(device.input(), carrier.end) {
    if (device.power_on_unseen_) status_.events = Status::power_on;
    status_.operation.condition = device.conditions().operation;
    status_.questionable.condition = device.conditions().questionable;
    set_address({});  // A protocol that names no address gets what an unknown one does.
    device.sessions_.push_back(this);
}

Session::~Session() {
    std::erase(device_.sessions_, this);
    cancel_errand();
    end_attempt("its connection closed first");
    device_.lock().release_all(*this);
}

// An observer's blocks are dropped as they arrive, so that they take no room on the disk.
void Session::set_address(std::string address) {
    address_ = std::move(address);
    const AccessPolicy& policy = device_.access_policy();
    is_observer_ = policy.is_observer && policy.is_observer(address_);
    lexer_.refuse_blocks(is_observer_ ? std::optional{refusal_of_access()} : std::nullopt);
}

Access Session::access() const {
    if (is_observer_) return Access::observe;
    return password_given_ || !device_.access_policy().has_password ? Access::full : Access::operate;
}

bool Session::may_lock() {
    if (is_observer_) status_.report({Code::command_protected, fmt::format("the lock {}", refusal_of_access().what())});
    return !is_observer_;
}

/// Its text follows the name of what was asked for.
[[gnu::noinline]] Error Session::refusal_of_access() const {
    if (!is_observer_) return {Code::command_protected, "needs the password; send SYST:PASS \"<password>\" first"};
    return {Code::command_protected,
            fmt::format("is refused, because the address {} may only observe; use a computer that the daemon's "
                        "--observe list does not cover",
                        address_)};
}

void Session::run(std::string_view& input) {
    while (run_message(input)) {
    }
}

// Most messages are a few bytes, for which the calls between the small functions below would cost as much as the work.
[[gnu::flatten]] bool Session::run_message(std::string_view& input) {
    while (!broken_ && !waiting_for_ && output_.size() < output_limit) {
        if (parser_) {
            step();
        } else if (lexer_.feed(input)) {
            begin_message();
        } else {
            return false;
        }
        if (hooks_.on_status) hooks_.on_status();
        if (idle()) return !broken_;
    }
    return false;
}

void Session::end_input() {
    if (lexer_.end()) begin_message();
}

void Session::clear() {
    waiting_for_ = nullptr;
    continuation_ = later_check_ = nullptr;
    output_.clear();
    message_replied_ = unit_replied_ = broken_ = status_.completion_requested = false;
    if (has_errand() && !settlement_) {
        settled_ = errand_.value().ended;
        settlement_ = [](Session&) {};
    }
    cancel_errand();
    skip_message("a device clear came first");
}

void Session::desert() {
    deserted_ = true;
    cancel_errand();
}

void Session::set_errand(Errand errand) {
    errand_ = std::move(errand);
    if (deserted_) cancel_errand();
}

void Session::cancel_errand() {
    if (const auto errand = std::exchange(errand_, std::nullopt); errand && !errand->ended()) errand->cancel();
}

// An idle session may have input that it has not been given yet, but that is no older than the caller's own command.
void Session::discard_if_closed() {
    if (idle() || !hooks_.has_closed || !hooks_.has_closed()) return;
    discarding_ = true;
    if (unit_replied_) return;
    waiting_for_ = nullptr;
    continuation_ = [](Session& s) { s.skip_message(discarded); };
    if (hooks_.on_ready) hooks_.on_ready();
}

void Session::take_output(std::string& out) {
    out.clear();
    if (complete_ == output_.size() || output_.size() >= output_limit) {
        out.swap(output_);
    } else {
        out.assign(output_, 0, complete_);
        output_.erase(0, complete_);
    }
    complete_ = 0;
}

void Session::reply(std::string_view text) {
    if (message_replied_ && !unit_replied_) output_ += ';';
    message_replied_ = unit_replied_ = true;
    output_ += text;
}

void Session::reply_with(std::string&& piece) {
    reply({});
    if (output_.empty()) {
        output_ = std::move(piece);
    } else {
        output_ += piece;
    }
}

void Session::await(std::function<bool()> ready, Continuation then) {
    if (!ready()) waiting_for_ = std::move(ready);
    continuation_ = std::move(then);
}

void Session::await_despite_clear(std::function<bool()> ready, Continuation settle, Continuation then) {
    settled_ = ready;
    settlement_ = std::move(settle);
    await(std::move(ready), [then = std::move(then)](Session& s) {
        s.settle();
        if (then) then(s);
    });
}

void Session::settle() {
    settled_ = nullptr;
    std::exchange(settlement_, nullptr)(*this);
}

/// True if the next unit has to wait for something first.
[[gnu::noinline]] bool Session::hold_unit() {
    if (settlement_) {
        await(settled_, &Session::settle);
    } else if (device_.lock().shuts_out(*this)) {
        await([this] { return !device_.lock().shuts_out(*this); }, [](Session&) {});
    }
    return continuation_ != nullptr;
}

void Session::accept_arguments() {
    const Effect effect = std::exchange(checking_, nullptr)->effect;
    if (effect == Effect::shared || effect == Effect::guarded) check_lock();
}

void Session::check_lock() const {
    if (device_.lock().against(*this)) {
        throw Error(Code::command_protected, "another connection holds the lock; only queries are served meanwhile");
    }
}

// A wait ends here and not in run(): by then another session may have started the next operation.
void Session::observe_device() {
    const Conditions& now = device_.conditions();
    status_.operation.set_condition(now.operation);
    status_.questionable.set_condition(now.questionable);
    if (!now.operation_pending && std::exchange(status_.completion_requested, false)) {
        status_.events |= Status::operation_complete;
    }
    if (hooks_.on_status) hooks_.on_status();
    if (waiting_for_ && waiting_for_()) {
        waiting_for_ = nullptr;
        if (hooks_.on_ready) hooks_.on_ready();
    }
}

void Session::begin_message() {
    const Message& message = lexer_.message();
    if (hooks_.admit && !hooks_.admit(message.text)) {
        broken_ = true;
    } else if (message.refusal) {
        status_.report(*message.refusal);
        end_message();
    } else {
        parser_.emplace(message);
        path_ = {};
    }
}

void Session::step() {
    try {
        if (continuation_) {
            std::exchange(continuation_, nullptr)(*this);
        } else {
            run_unit();
        }
        if (epilogue_ && !continuation_) end_attempt({});
    } catch (const std::exception& exception) {
        fail_unit(exception);
    }
}

[[gnu::noinline]] void Session::fail_unit(const std::exception& exception) {
    // Advice takes a search, which a flood of bad headers must not cost once the queue drops their errors.
    const bool seen = status_.on_error || status_.errors.size() < ErrorQueue::capacity;
    const auto* bad_header = dynamic_cast<const BadHeader*>(&exception);
    Error error =
        bad_header != nullptr && seen ? device_.tree().with_advice(*bad_header, path_) : device_.translate(exception);
    if (bad_header != nullptr) {
        const Command* meant = device_.tree().likely_meant(bad_header->header, path_, seen);
        if (meant != nullptr && meant->on_attempt) epilogue_ = meant->on_attempt(*this);
    }
    if (const Command* command = std::exchange(checking_, nullptr)) {
        error = Error(error.code(), fmt::format("{} {}", short_header(command->header, suffix_), error.what()));
    }
    if (error.is_command_error() && may_hold_password(lexer_.message().text)) error = Error(error.code(), withheld);
    status_.report(error);
    broken_ = unit_replied_;
    end_attempt(error.what());
    if (!error.is_command_error()) return;
    if (parser_) parser_->skip_unit();
    skip_message(fmt::format("its message had an error before it: {}", error.what()));
}

[[gnu::noinline]] void Session::end_attempt(std::string_view failure) {
    if (epilogue_) std::exchange(epilogue_, nullptr)(failure);
}

/// Ends the message without running the rest of it. Commands with Command::on_attempt learn that they were skipped.
[[gnu::noinline]] void Session::skip_message(std::string_view reason) {
    constexpr int most_units_examined = 100;  // So that a megabyte of nonsense is refused quickly.
    end_attempt(reason);
    for (int units = 0; parser_ && units < most_units_examined && parser_->next_unit(); ++units) {
        try {
            const Command& command = *device_.tree().find(parser_->header(), path_).command;
            if (command.on_attempt) command.on_attempt (*this)(reason);
        } catch (const Error&) {
            // What is no header starts nothing.
        }
        parser_->skip_unit();
    }
    end_message();
}

void Session::run_unit() {
    unit_replied_ = false;
    if (!parser_ || !parser_->next_unit()) return end_message();
    if (discarding_) return skip_message(discarded);
    if ((waits_for_lock_ || settlement_) && hold_unit()) return;
    const auto [command, suffix] = device_.tree().find(parser_->header(), path_);
    if (command->on_attempt) epilogue_ = command->on_attempt(*this);
    parser_->arguments(arguments_);
    if (command->is_query()) run_later_check();
    checking_ = command;
    suffix_ = suffix;
    if (command->effect != Effect::own && access() < access_needed_for(command->effect)) throw refusal_of_access();
    if (const std::size_t count = arguments_.size(); count < command->arity.least || count > command->arity.most) {
        throw Error(count < command->arity.least ? Code::missing_parameter : Code::parameter_not_allowed,
                    fmt::format("takes {}, got {} parameter{}", command->syntax.empty() ? "nothing" : command->syntax,
                                count, count == 1 ? "" : "s"));
    }
    command->run(*this, arguments_);
    if (!continuation_ && !parser_->next_unit()) end_message();
}

void Session::run_later_check() {
    if (later_check_) std::exchange(later_check_, nullptr)(*this);
}

void Session::end_message() {
    run_later_check();
    if (std::exchange(message_replied_, false)) output_ += '\n';
    complete_ = output_.size();
    parser_.reset();
    lexer_.reset();
}

}  // namespace scpi
