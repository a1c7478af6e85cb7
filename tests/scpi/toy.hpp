// A small instrument for the engine's tests, and a client that pairs input text with output text.
#pragma once

#include <string>

#include "scpi/standard_commands.hpp"

namespace scpi::test {

struct MemoryBlock final : BlockSink {
    void write(std::string_view piece) override { bytes += piece; }
    void finish() override { bytes += '$'; }
    std::string bytes;
};

struct Toy {
    Toy() {
        add_standard_commands(tree);
        number("[SOURce:]VOLTage[:LEVel]", {.unit = Unit::volt, .min = -10, .max = 10, .preset = 1}, volts);
        number("[SOURce:]VOLTage:OFFSet", {.unit = Unit::volt, .min = -10, .max = 10}, offset);
        number("FREQuency", {.unit = Unit::hertz, .min = 0, .max = 1e10}, hertz);
        number("CAPacitance", {.unit = Unit::farad, .min = 0, .max = 1}, farads);
        tree.command(
            "CHANnel<n>:NAME?", [](Session& s) { s.reply(std::to_string(s.suffix())); }, "");
        tree.command(
            "BLOCk?", takes(Block{}), [](Session& s, const auto& b) { s.reply(dynamic_cast<MemoryBlock&>(*b).bytes); },
            "");
        tree.command(
            "STARt", [](Session& s) { s.device().set_conditions({.operation = 16, .operation_pending = true}); }, "");
        tree.command(
            "HALF?",
            [](Session& s) {
                s.reply("half");
                throw Error(Code::execution_error, "");
            },
            "");
    }

    void number(std::string_view header, Number range, double& value) {
        tree.setting(
            header, range, [&value](Session&) { return value; }, [&value](Session&, double v) { value = v; }, "Help");
    }

    double volts = 1;
    double offset = 0;
    double hertz = 0;
    double farads = 0;
    Tree tree{3};
    Device device{tree, {.max_message_size = 400, .max_block_size = 50, .max_blocks = 4, .open_block = [] {
                             return std::make_shared<MemoryBlock>();
                         }}};
};

struct Client {
    explicit Client(Toy& toy) : session(toy.device, {.on_ready = [this] { ++wakings; }}) {}

    /// Whatever comes out for these bytes, and for any that were waiting.
    std::string feed(std::string_view bytes) {
        waiting += bytes;
        std::string all;
        for (std::string output = "?"; !output.empty(); all += output) {
            std::string_view input = waiting;
            session.run(input);
            waiting.erase(0, waiting.size() - input.size());
            session.take_output(output);
        }
        return all;
    }

    std::string ask(const std::string& message) {
        std::string reply = feed(message + '\n');
        if (reply.ends_with('\n')) reply.pop_back();
        return reply;
    }

    int error_of(const std::string& message) {
        ask("*CLS");
        ask(message);
        return std::stoi(ask("SYST:ERR?"));
    }

    Session session;
    std::string waiting;
    int wakings = 0;
};

}  // namespace scpi::test
