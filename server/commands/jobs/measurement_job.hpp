// A measurement as a job: MEASure in one query, or CONFigure, INITiate:MEASure and FETCh:MEASure? in turn.
#pragma once

#include <functional>

#include "instrument/measure/subject.hpp"
#include "scpi/tree.hpp"
#include "server/commands/answer.hpp"

namespace ecgtester {

/// What a MEASure query does, with its parameters filled in.
struct Measurement {
    std::size_t values = 1;  ///< How many numbers the reply has, even if none exists.
    std::function<Answer(Subject&)> procedure;
};

void configure_measurement(Session& session, Measurement measurement);
/// CONFigure, INITiate:MEASure and FETCh:MEASure? in one. Only this connection waits.
void measure_and_reply(Session& session, Measurement measurement);

/// Declares that `configure` is a CONFigure command, and `query` its MEASure query.
void declare_measurement(scpi::Command& configure, scpi::Command& query);
/// INITiate:MEASure and FETCh:MEASure?
void add_overlapped_measurement(scpi::Tree& tree);

}  // namespace ecgtester
