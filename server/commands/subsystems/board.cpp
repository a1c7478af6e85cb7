// The commands that look at the board itself.
#include <fmt/core.h>

#include "server/commands/context.hpp"

namespace ecgtester {
namespace {

void describe_board(Session& session) {
    const BoardInfo board = tester(session).board_now();
    const char* state = "ABSENT";
    if (board.attached) state = board.safe ? "SAFE" : "READY";
    const transport::LinkCounters& link = board.counters;
    session.reply(fmt::format("{},{},{},{},{},{},{},{},{},{}", state, scpi::quote(board.note.firmware),
                              scpi::quote(board.note.simulated ? board.port + " (simulated)" : board.port),
                              board.max_rate, link.frames_sent, link.frames_received, link.damaged_at_host,
                              link.damaged_at_board, link.retransmissions, scpi::quote(board.problem)));
}

void self_test(Session& session) {
    const auto failure = std::make_shared<std::optional<std::string>>();
    tester(session).self_test([failure](const std::string& text) { *failure = text; });
    session.await([failure] { return failure->has_value(); },
                  [failure](Session& s) {
                      const std::string text = failure->value_or("");
                      if (!text.empty()) s.status().report({scpi::Code::self_test_failed, text});
                      s.reply(text.empty() ? "0" : "1");
                  });
}

}  // namespace

void add_board_commands(scpi::Tree& tree) {
    tree.section("The board");
    tree.command(
        "SYSTem:BOARd?", describe_board,
        "READY, SAFE or ABSENT; the firmware's version; the port; its highest sample rate; frames sent, received, "
        "damaged on the way in and on the way out; retransmissions; the latest problem");
    tree.command("*TST?", self_test,
                 "Reads back the board's I2C parts. 0 if all is well; otherwise 1, and -330 names the part")
        .effect = scpi::Effect::despite_lock;
}

}  // namespace ecgtester
