#include "server/services.hpp"

#include <unistd.h>

#include <utility>

#include "instrument/reports/archive/backup.hpp"
#include "instrument/reports/archive/report_folder.hpp"
#include "instrument/reports/calibration_audit.hpp"
#include "server/commands/identity.hpp"
#include "server/commands/upload.hpp"
#include "transport/discovery.hpp"

namespace ecgtester {
namespace {

enum Operation : std::uint16_t { running = 16, waiting_for_trigger = 32 };
enum Questionable : std::uint16_t { stimulus_clipped = 1, adc_at_rail = 2, board_lost = 512, disk_low = 1024 };

std::optional<Simulation> simulation_for(const Options& options) {
    if (options.board != "sim") return std::nullopt;
    Simulation simulation{options.sim_parts, shipped_folder() / "devices"};
    simulation.set_speed(options.sim_speed);
    return simulation;
}

Player::Connect connector(const Options& options, const std::optional<Simulation>& simulation) {
    if (simulation) return [&embedded = *simulation] { return transport::Link{embedded.open_port()}; };
    return [finder = transport::BoardFinder{options.board}]() mutable { return finder.connect(); };
}

}  // namespace

Services::Services(const Options& options, Post to_own_thread)
    : post(std::move(to_own_thread)),
      boards(options.calibration, options.configured, options.sim_parts),
      data(options.data_dir),
      audit(data, adopt_reports),
      files(data),
      log(resumed_from_backup(data, audit)),
      reports(data, audit),
      housekeeper(options, data, log, audit, [this] { post([this] { publish_status(); }); }),
      device(boards.commands(boards.first()).tree(), {.open_block = [this] { return std::make_shared<Upload>(data); }},
             to_scpi_error),
      simulation(simulation_for(options)),
      tester(log, presets(),
             {.connect = connector(options, simulation),
              .calibration = options.calibration,
              .software = ECGTESTER_VERSION,
              .post = post,
              .on_change = [this] { publish_status(); },
              .switch_input =
                  [this](const Calibration& range) {
                      if (simulation) simulation->switch_input(range);
                  },
              .route =
                  [this](const leads::WiringPtr& wiring, const std::string& channel) {
                      if (simulation) simulation->route(wiring, channel);
                  },
              .heart_sink = [this] { return simulation ? simulation->heart_sink() : nullptr; }}),
      procedures(tester, log, presets(), post) {
    device.set_instrument(*this);
    if (options.password_hash) {
        password_checker.emplace(*options.password_hash, [this](const std::shared_ptr<Guess>& guess, bool is_right) {
            post([this, guess, is_right] {
                guess->is_right = is_right;
                device.wake();
            });
        });
    }
    record_loaded_calibration(data, audit, options.configured);
    if (options.firmware_name) procedures.use_firmware(firmware_behind(STDIN_FILENO, *options.firmware_name));
    if (simulation) simulation->receive_samples(std::bind_front(&ExternalInput::push_simulated, &tester.input()));
    publish_status();
}

void Services::abort() {
    tester.abort();
    if (simulation) simulation->abort();
    answer_prompt(false);
}

void Services::answer_prompt(bool goes_on) {
    if (const auto answer = std::exchange(prompt, {}).answer) answer->set_value(goes_on);
}

void Services::wire_simulated_device() {
    ExternalInput& input = tester.input();
    const std::optional<simulator::Sampling> sampling =
        simulation ? simulation->scene()->world.device.sampling : std::nullopt;
    const std::vector<std::string> labels = simulation ? simulation->channel_labels() : std::vector<std::string>{};
    const bool had_labels = std::exchange(has_simulated_labels_, !labels.empty());
    if (!sampling && !input.simulated() && labels.empty() && !had_labels) return;
    InputSettings settings =
        sampling ? InputSettings{sampling->sample_rate, sampling->volts_per_count} : InputSettings{};
    settings.channels = labels;
    input.set(settings);
    input.set_simulated(sampling.has_value());
    input.choose(sampling.has_value());
    keep_pace();
    if (!labels.empty()) tester.set_wiring(tester.setup().wiring);  // An output that is on reaches its electrodes.
}

void Services::keep_pace() {
    if (simulation) simulation->keep_real_time(tester.input().chosen() && !tester.input().simulated());
}

void Services::when_idle(std::function<void()> action) {
    post([this, action = std::move(action)] { tester.busy() ? awaiting_idle_.push_back(action) : action(); });
}

void Services::follow_playing_job() {
    if (!playing) return;
    if (const auto run = tester.active_run(); run && run->phase != Run::Phase::opening) {
        playing->run = run;
        playing->phase = Job::Phase::playing;
    }
    if (tester.busy()) return;
    const std::shared_ptr<Job> job = std::exchange(playing, nullptr);
    if (job->phase == Job::Phase::starting) {
        job->phase = Job::Phase::no_result;
        job->why_no_result = "the latest run or suite did not start, because it could not be logged";
    } else {
        job->phase = Job::Phase::ended;
    }
}

void Services::publish_status() {
    if (!tester.busy()) {
        for (auto& action : std::exchange(awaiting_idle_, {})) when_idle(std::move(action));
    }
    follow_playing_job();
    if (std::exchange(was_busy_, tester.busy()) && !was_busy_) {
        housekeeper.note_idle();
        housekeeper.ask_for_round(slow_lane);
    }
    identification = fmt::format("{},{},{},{}", identity::manufacturer, identity::model,
                                 identity::serial(tester.board()), identity::version);
    scpi::Conditions conditions;
    conditions.operation_pending = tester.busy();
    if (tester.reserved()) {
        conditions.operation = running;
    } else if (const auto run = tester.active_run()) {
        if (run->phase == Run::Phase::armed) conditions.operation = waiting_for_trigger;
        if (run->phase == Run::Phase::playing) conditions.operation = running;
    }
    if (tester.flags().stimulus_clipped) conditions.questionable |= stimulus_clipped;
    if (tester.flags().adc_at_rail) conditions.questionable |= adc_at_rail;
    if (!tester.board().attached) conditions.questionable |= board_lost;
    if (housekeeper.is_disk_low()) conditions.questionable |= disk_low;
    device.set_conditions(conditions);
}

}  // namespace ecgtester
