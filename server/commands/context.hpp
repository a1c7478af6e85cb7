// What a command's handler works with: the instrument, and its connection's own state.
#pragma once

#include <memory>
#include <utility>

#include "instrument/base/error.hpp"
#include "scpi/session.hpp"
#include "server/commands/background.hpp"
#include "server/commands/jobs/job_files.hpp"
#include "server/services.hpp"

namespace ecgtester {

using scpi::Session;

enum class DataFormat { ascii, real32, real64, integer16 };
enum class ByteOrder { normal, swapped };

struct Measurement;
class Upload;

/// What belongs to one connection, with its values after *RST.
struct Client {
    DataFormat format = DataFormat::ascii;
    ByteOrder byte_order = ByteOrder::normal;
    std::shared_ptr<const Run> recalled;
    std::string channel;                            ///< The label of the one that it reads. Empty for the first.
    std::vector<double> uncertainties;              ///< Of the latest measurement or analysis.
    std::shared_ptr<Upload> parts;                  ///< Of a file that MMEMory:DATA is still to complete.
    std::shared_ptr<Uploads> uploads;               ///< See own_uploads(). *RST keeps them.
    std::shared_ptr<const Measurement> configured;  ///< What INITiate:MEASure starts.
    Markings markings;
    Markings next_suite;                   ///< From SUITe:NEXT.
    std::shared_ptr<void> simulator_loan;  ///< Its end has the simulator put back as it was borrowed.
    JobsByKind jobs;                       ///< The latest that it has asked for.
    bool chose_device = false;             ///< It has chosen the simulated device, or which unit of it is built.
};

[[nodiscard]] inline Services& services(Session& session) { return session.device().instrument<Services>(); }
[[nodiscard]] inline Tester& tester(Session& session) { return services(session).tester; }
[[nodiscard]] inline Client& client(Session& session) { return session.locals<Client>(); }

/// The connection's own value; if it has set none, the latest from any other.
template <class T>
[[nodiscard]] T marking(Session& session, std::optional<T> Markings::*which) {
    return (client(session).markings.*which).value_or((services(session).markings.*which).value_or(T{}));
}

template <class T>
void set_marking(Session& session, std::optional<T> Markings::*which, const T& value) {
    client(session).markings.*which = services(session).markings.*which = value;
}

inline void note_chosen_device(Session& session) {
    services(session).device_chooser = session.number();
    client(session).chose_device = true;
}

/// Loads the waveforms that `change` names, if any, and then calls `then(session, change)`.
template <class Then>
void with_waveforms(Session& session, Change change, Then then) {
    if (change.waveforms().empty()) return then(session, std::move(change));
    const auto load = [change, files = files_for(session)](Services& all) {
        Change loaded = change;
        all.waveforms.load_named(files, {&loaded});
        return loaded;
    };
    in_background(session, load, [then = std::move(then)](Session& s, Change loaded) {
        s.check_lock();
        then(s, std::move(loaded));
    });
}

/// Holds up the connection until the run or the measurement, if there is one, has ended.
inline void await_end_of_run(Session& session) {
    session.await(tester(session).end_of_operation(), [](Session&) {});
}

/// What the runs that start now are to say of the embedded simulator.
[[nodiscard]] inline std::optional<SimulatorNote> simulator_note(const Services& all) {
    return all.simulation ? std::optional{all.simulation->scene()->note()} : std::nullopt;
}

/// INITiate. `then` runs once the run is in the log.
void initiate(Session& session, Session::Continuation then);

}  // namespace ecgtester
