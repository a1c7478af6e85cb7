#include "server/commands/jobs/measurement_job.hpp"

#include <future>

#include "server/commands/jobs/jobs.hpp"
#include "server/commands/wirings.hpp"

namespace ecgtester {
namespace {

struct MeasurementJob : Job {
    static constexpr Kind own_kind = Kind::measurement;

    MeasurementJob() : Job(own_kind) { phase = Phase::playing; }

    std::shared_future<Answer> answer;  ///< Ready once the job has ended.
};

/// Nobody else can use a measurement's result, so it ends with a device clear or with its connection.
std::shared_ptr<MeasurementJob> start_measurement(Session& session) {
    const std::shared_ptr<const Measurement> measurement = client(session).configured;
    if (!measurement)
        throw Error(Fault::conflict, "this connection has no measurement configured; send one such as CONF:GAIN 10");
    const auto task =
        std::make_shared<std::packaged_task<Answer(Bench&)>>([measurement, path = chosen_path(session)](Bench& bench) {
            bench.take_path(path);
            Subject subject{bench};
            return Answer::attempt(measurement->values, [&] { return measurement->procedure(subject); });
        });
    auto job = std::make_shared<MeasurementJob>();
    job->answer = task->get_future();
    Services& all = services(session);
    all.procedures.start(marking(session, &Markings::label), simulator_note(all), [task](Bench& bench) {
        (*task)(bench);
        return Task{};
    });
    begin_job(session, job);
    session.set_errand({.cancel = [&all] { all.abort(); }, .ended = [job] { return job->phase == Job::Phase::ended; }});
    return job;
}

void fetch_measurement(Session& session) {
    after_job<MeasurementJob>(session, [](Session& s, const MeasurementJob& job) { job.answer.get().send(s); });
}

/// Even one that is refused ends the earlier configuration, so that a script never measures the wrong thing.
Session::Epilogue attempt_configuration(Session& session) {
    client(session).configured.reset();
    give_up_result(session, Job::Kind::measurement, "nothing has been measured since CONF; send INIT:MEAS first");
    return [](std::string_view /*failure*/) {};
}

}  // namespace

void configure_measurement(Session& session, Measurement measurement) {
    client(session).configured = std::make_shared<const Measurement>(std::move(measurement));
}

void measure_and_reply(Session& session, Measurement measurement) {
    configure_measurement(session, std::move(measurement));
    const std::shared_ptr<MeasurementJob> job = start_measurement(session);
    job->is_awaited = true;
    session.await([job] { return job->phase == Job::Phase::ended; }, [job](Session& s) { job->answer.get().send(s); });
}

void declare_measurement(scpi::Command& configure, scpi::Command& query) {
    configure.effect = scpi::Effect::own;
    configure.on_attempt = attempt_configuration;
    starts_job(query, Job::Kind::measurement);
}

void add_overlapped_measurement(scpi::Tree& tree) {
    starts_job(
        tree.command(
            "INITiate:MEASure", [](Session& s) { start_measurement(s); },
            "Starts the measurement of this connection's latest CONFigure or MEASure. A device clear ends it, and so "
            "does closing the connection. Overlapped"),
        Job::Kind::measurement);
    tree.command("FETCh:MEASure?", fetch_measurement,
                 "The reply that the MEASure query would have given. Waits for the end");
}

}  // namespace ecgtester
