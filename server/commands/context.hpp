// What a command's handler works with: the instrument, and its connection's own state.
#pragma once

#include <memory>
#include <utility>

#include "instrument/base/error.hpp"
#include "scpi/session.hpp"
#include "server/commands/background.hpp"
#include "server/commands/job_files.hpp"
#include "server/services.hpp"

namespace ecgtester {

using scpi::Session;

enum class DataFormat { ascii, real32, real64, integer16 };
enum class ByteOrder { normal, swapped };

struct OwnSuite;
class Upload;

/// What belongs to one connection, with its values after *RST.
struct Client {
    DataFormat format = DataFormat::ascii;
    ByteOrder byte_order = ByteOrder::normal;
    std::shared_ptr<const Run> recalled;
    std::vector<double> uncertainties;      ///< Of the latest measurement or analysis.
    std::shared_ptr<const OwnSuite> suite;  ///< The latest that it started.
    std::shared_ptr<Upload> parts;          ///< Of a file that MMEMory:DATA is still to complete.
    std::shared_ptr<Uploads> uploads;       ///< See own_uploads(). *RST keeps them.
};

[[nodiscard]] inline Services& services(Session& session) { return session.device().instrument<Services>(); }
[[nodiscard]] inline Tester& tester(Session& session) { return services(session).tester; }
[[nodiscard]] inline Client& client(Session& session) { return session.locals<Client>(); }

/// Loads the waveforms that `change` names, if any, and then calls `then(session, change)`.
template <class Then>
void with_waveforms(Session& session, Change change, Then then) {
    if (change.waveforms().empty()) return then(session, std::move(change));
    const auto load = [change, files = files_for(session)](Services& all) {
        Change loaded = change;
        all.waveforms.load_named(files, {&loaded});
        return loaded;
    };
    in_background(session, load, std::move(then));
}

/// Holds up the connection until the run or the measurement, if there is one, has ended.
inline void await_end_of_run(Session& session) {
    session.await(tester(session).end_of_operation(), [](Session&) {});
}

/// A run that another connection has started has no id until it is in the log. `then` runs once it has, or was refused.
inline void await_opening(Session& session, Session::Continuation then) {
    const auto run = tester(session).active_run();
    if (!run || run->phase != Run::Phase::opening) return then(session);
    session.await([run] { return run->phase != Run::Phase::opening; }, std::move(then));
}

/// What the runs that start now are to say of the embedded simulator.
[[nodiscard]] inline std::optional<SimulatorNote> simulator_note(const Services& all) {
    return all.simulation ? std::optional{all.simulation->scene()->note()} : std::nullopt;
}

/// INITiate. `then` runs once the run is in the log.
void initiate(Session& session, Session::Continuation then);

}  // namespace ecgtester
