#include "scpi/standard_commands.hpp"

#include <fmt/core.h>

#include <string>
#include <utility>

#include "scpi/self_description.hpp"

namespace scpi {
namespace {

constexpr Integer eight_bits{.max = 255};

void after_pending_operations(Session& session, Session::Continuation then) {
    session.await([&device = session.device()] { return !device.conditions().operation_pending; }, std::move(then));
}

void add_synchronisation(Tree& tree) {
    const auto request_completion = [](Session& s) {
        if (s.device().conditions().operation_pending) {
            s.status().completion_requested = true;
        } else {
            s.status().events |= Status::operation_complete;
        }
    };
    tree.command("*OPC", request_completion, "Sets bit 0 of the event status register once no operation is pending")
        .effect = Effect::own;
    tree.command(
        "*OPC?", [](Session& s) { after_pending_operations(s, [](Session& done) { done.reply("1"); }); },
        "Answers 1 once no operation is pending");
    tree.command(
            "*WAI", [](Session& s) { after_pending_operations(s, [](Session&) {}); },
            "Holds up this connection until no operation is pending")
        .effect = Effect::own;
}

/// Later sessions then begin without the event, which an observer must not decide for them.
void acknowledge_power_on(Session& session) {
    if (session.access() != Access::observe) session.device().set_power_on(false);
}

void clear_status(Session& session) {
    session.status().clear();
    acknowledge_power_on(session);
}

void read_events(Session& session) {
    session.reply(std::to_string(std::exchange(session.status().events, 0)));
    acknowledge_power_on(session);
}

void add_status_byte(Tree& tree) {
    tree.command("*CLS", clear_status, "Clears the event registers and the error queue").effect = Effect::own;
    tree.setting(
            "*ESE", eight_bits, [](Session& s) { return s.status().event_enable; },
            [](Session& s, std::int64_t bits) { s.status().event_enable = static_cast<std::uint8_t>(bits); },
            "The events that set bit 5 of the status byte")
        .effect = Effect::own;
    tree.command(
        "*ESR?", read_events,
        "Reads and clears the events: 1 operation complete, 4 query, 8 device, 16 execution and 32 command error, "
        "128 power on");
    tree.setting(
            "*SRE", eight_bits, [](Session& s) { return s.status().service_enable; },
            [](Session& s, std::int64_t bits) {
                s.status().service_enable = static_cast<std::uint8_t>(bits & ~Status::service_request);
            },
            "The bits of the status byte that set its bit 6")
        .effect = Effect::own;
    tree.command(
        "*STB?", [](Session& s) { s.reply(std::to_string(s.status_byte())); },
        "The status byte: 4 error queued, 8 questionable, 16 reply waiting, 32 event, 64 service request, 128 "
        "operation");
}

void add_status_register(Tree& tree, const std::string& header, StatusRegister Status::*which) {
    const auto add_mask = [&](std::string_view name, std::uint16_t StatusRegister::*mask, std::string_view help) {
        tree.setting(
                header + std::string{name}, Integer{.max = 65535, .preset = StatusRegister{}.*mask},
                [=](Session& s) { return s.status().*which.*mask; },
                [=](Session& s, std::int64_t bits) {
                    s.status().*which.*mask = static_cast<std::uint16_t>(bits & StatusRegister::all_bits);
                },
                help)
            .effect = Effect::own;
    };
    tree.command(
        header + "[:EVENt]?", [=](Session& s) { s.reply(std::to_string(std::exchange((s.status().*which).event, 0))); },
        "Reads and clears the latched events");
    tree.command(
        header + ":CONDition?", [=](Session& s) { s.reply(std::to_string((s.status().*which).condition)); },
        "The present conditions");
    add_mask(":ENABle", &StatusRegister::enable, "The events that reach the status byte");
    add_mask(":PTRansition", &StatusRegister::rising, "The conditions that latch an event when they begin");
    add_mask(":NTRansition", &StatusRegister::falling, "The conditions that latch an event when they end");
}

void add_error_queue(Tree& tree) {
    const auto all_errors = [](Session& s) {
        ErrorQueue& errors = s.status().errors;
        s.reply(errors.pop().entry());
        while (!errors.empty()) s.reply(',' + errors.pop().entry());
    };
    tree.command(
        "SYSTem:ERRor[:NEXT]?", [](Session& s) { s.reply(s.status().errors.pop().entry()); },
        "Takes the oldest error from this connection's queue");
    tree.command("SYSTem:ERRor:ALL?", all_errors, "Takes every error, oldest first");
    tree.command(
        "SYSTem:ERRor:COUNt?", [](Session& s) { s.reply(std::to_string(s.status().errors.size())); },
        "How many errors are queued");
}

void list_headers(Session& session) {
    const std::string lines = header_list(session.device().tree());
    session.reply(block_header(lines.size()) + lines);
}

void explain(Session& session, const std::optional<std::string>& name) {
    const Tree& tree = session.device().tree();
    session.reply(quote(name ? explanation(tree, *name) : where_to_start(tree)));
}

std::string name_of(const Session* session) {
    return quote(session == nullptr ? "NONE" : Session::name_of(session->number()));
}

void add_system(Tree& tree) {
    tree.command(
        "SYSTem:VERSion?", [](Session& s) { s.reply("1999.0"); }, "The edition of SCPI that the instrument follows");
    tree.command("SYSTem:HELP:HEADers?", list_headers, "A block with every header, one a line");
    tree.command(
        "SYSTem:HELP?", takes(Optional{Text{"header"}}), explain,
        "A command's parameters, default and purpose, or what can follow the start of a header; without a header, "
        "where to start");
    tree.command(
        "SYSTem:ECHO?", takes(Text{"text"}), [](Session& s, const std::string& text) { s.reply(quote(text)); },
        "Answers with the text: a marker by which a client finds its place among the replies");
    tree.command(
            "SYSTem:LOCK:REQuest?",
            [](Session& s) { s.reply(Boolean::format(s.device().lock().take(s, Lock::Origin::command))); },
            "Takes the lock and answers 1, or 0 if another connection has it. Others may then query, but their "
            "commands "
            "get -203")
        .effect = Effect::despite_lock;
    tree.command(
            "SYSTem:LOCK:RELease", [](Session& s) { s.device().lock().release(s); },
            "Gives up the lock, as closing the connection does")
        .effect = Effect::shared;
    tree.command(
        "SYSTem:LOCK:OWNer?", [](Session& s) { s.reply(name_of(s.device().lock().owner())); },
        "The name of the connection that has the lock, or NONE");
    tree.command(
        "SYSTem:LOCK:NAME?", [](Session& s) { s.reply(name_of(&s)); }, "This connection's name");
    for (const char* header : {"SYSTem:LOCal", "SYSTem:REMote", "SYSTem:RWLock"}) {
        tree.command(
                header, [](Session&) {}, "Does nothing, as there are no keys to lock")
            .effect = Effect::own;
    }
}

}  // namespace

void add_standard_commands(Tree& tree) {
    tree.section("Synchronisation and status");
    add_synchronisation(tree);
    add_status_byte(tree);
    add_status_register(tree, "STATus:OPERation", &Status::operation);
    add_status_register(tree, "STATus:QUEStionable", &Status::questionable);
    const auto preset = [](Session& s) {
        s.status().operation.preset();
        s.status().questionable.preset();
    };
    tree.command("STATus:PRESet", preset, "Puts both registers' enables and filters to their defaults").effect =
        Effect::own;
    tree.section("System");
    add_error_queue(tree);
    add_system(tree);
}

}  // namespace scpi
