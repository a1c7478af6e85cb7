#include "firmware/simulator/spice/ngspice.hpp"

#include <sys/socket.h>
#include <sys/wait.h>

#include <algorithm>
#include <cmath>
#include <csignal>
#include <cstdlib>
#include <filesystem>

#include "instrument/base/text.hpp"

namespace ecgtester::simulator::spice {
namespace {

/// Of all the rows of one analysis.
constexpr std::size_t most_values = 8U << 20U;

/// How often a wait for the child is interrupted to see whether it has been suspended.
constexpr std::chrono::seconds check_interval{1};

void interrupt_long_waits(int socket) {
    timeval interval{};
    interval.tv_sec = check_interval.count();
    for (const int direction : {SO_RCVTIMEO, SO_SNDTIMEO})
        ::setsockopt(socket, SOL_SOCKET, direction, &interval, sizeof interval);
}

std::vector<std::string> names_in(const Message& message) {
    std::vector<std::string> names;
    for (const std::string_view name : split(message.bytes, '\n')) names.push_back(lower_case(name));
    names.pop_back();
    return names;
}

Child start_child() {
    const char* library = std::getenv("ECGTESTER_NGSPICE");  // NOLINT(concurrency-mt-unsafe): nothing sets it
    std::string one_thread = "OMP_THREAD_LIMIT=1";
    const std::array<char*, 2> environment{one_thread.data(), nullptr};
    return {"ecgtester-spice",
            {library != nullptr ? library : "libngspice.so.0", std::filesystem::temp_directory_path()},
            environment.data()};
}

}  // namespace

std::optional<std::size_t> Table::find(std::string_view name) const {
    // A node that is a number goes by its voltage's name.
    for (const std::string& spelling : {std::string{name}, fmt::format("v({})", name)}) {
        const auto found = std::ranges::find(names, spelling);
        if (found != names.end()) return static_cast<std::size_t>(found - names.begin());
    }
    return std::nullopt;
}

std::size_t Table::column(std::string_view name) const {
    if (const auto found = find(name)) return *found;
    throw Unsolved(fmt::format("ngspice gave no value for {}", name));
}

// Found with makers' models of a dozen amplifiers. A switch changes the matrix by decades, so pivots must have a wide
// margin. The numbers after optran say whether to try Newton's method, gmin stepping and source stepping, and then
// give the step, length and ramp of a transient that powers the circuit up.
std::span<const Tuning> tunings() {
    static constexpr std::array all{
        Tuning{"abstol=1e-9 vntol=1e-4 pivrel=0.1 rshunt=1e13 cshunt=1e-14", "optran 1 1 1 0 0 0"},
        Tuning{"abstol=1e-8 vntol=1e-4 pivrel=0.5 rshunt=1e12 cshunt=1e-13", "optran 0 0 1 0.2 400 2"},
        Tuning{"abstol=1e-7 vntol=1e-3 rshunt=1e12 cshunt=1e-14", "optran 1 1 1 0.2 400 2"}};
    return all;
}

void try_tunings(std::size_t first, const std::function<void(std::size_t tuning)>& attempt,
                 const std::function<bool()>& may_repeat) {
    std::optional<Unsolved> failure;
    for (std::size_t tuning = first; tuning < tunings().size(); ++tuning) {
        try {
            return attempt(tuning);
        } catch (const Unsolved& reason) {
            if (!failure) failure = reason;
            if (reason.stalled()) throw Unsolved(failure->what(), true);
            if (may_repeat && !may_repeat()) break;
        }
    }
    throw Unsolved{failure.value()};
}

std::string saving(const std::vector<std::string>& columns) {
    std::string commands = columns.empty() ? "delete all\nsave none\n" : "delete all\n";
    for (const std::string& column : columns) commands += fmt::format("save {}\n", column);
    return commands;
}

Ngspice::Ngspice(const Netlist& netlist, const Network& network, const Tuning& tuning, std::stop_token stop)
    : netlist_(netlist), stop_(std::move(stop)), child_(start_child()) {
    interrupt_long_waits(child_.socket());
    await_start();  // Until then it has a folder, which it must be left to remove.
    hang_up_.emplace(stop_, [socket = child_.socket()] { ::shutdown(socket, SHUT_RDWR); });
    // Newer versions of ngspice refuse every analysis if they cannot read /proc/meminfo, which confinement forbids.
    obey(fmt::format("set ngbehavior=ltpsa\nset xtrtol=1000\nset no_mem_check\n{}", tuning.search));
    remarks_.clear();
    const Deck deck = deck_for(netlist, network, fmt::format("{} {}", tuning.stepping, tuning.options));
    order(Kind::parts, deck.parts);
    order(Kind::deck, deck.cards);
    try {
        await_done();
    } catch (const Unsolved&) {
        if (!remarks_.blame_a_card()) throw;
    }
    if (remarks_.blame_a_card()) throw Error(Fault::bad_format, "{}", remarks_.about_cards(netlist));
    if (!remarks_.empty()) warning_ = remarks_.about_cards(netlist);
}

Table Ngspice::analyse(const Sources& sources, std::string_view command) {
    order(Kind::sources, std::as_bytes(std::span{sources}));
    // Straight after another small-signal analysis, ngspice 39 gives far too little noise for a model that uses POLY.
    if (command.substr(command.rfind('\n') + 1).starts_with("noise ")) obey(saving({}) + "op");
    remarks_.clear();
    order(Kind::command, command);
    Table table = await_done();
    if (!table.rows.empty()) return table;
    if (remarks_.refuse_the_circuit()) throw Error(Fault::bad_format, "{}", remarks_.about_cards(netlist_));
    throw Unsolved("ngspice did not converge: " + remarks_.about_analysis());
}

void Ngspice::obey(std::string_view commands) {
    order(Kind::command, commands);
    await_done();
}

void Ngspice::start_transient(const Sources& sources, Steps steps, const std::vector<std::string>& only_nodes) {
    obey(saving(only_nodes));
    remarks_.clear();
    order(Kind::sources, std::as_bytes(std::span{sources}));
    order(Kind::command, fmt::format("tran {} 1e8 0 {}", steps.first, steps.longest));
}

void Ngspice::follow(std::span<const Knot> knots, const std::function<void(std::vector<double>)>& take) {
    order(Kind::knots, std::as_bytes(knots));
    const auto at_one_node = std::ranges::count(knots, Knot::sampled_node_only, &Knot::sampled);
    const auto at_every_node = std::ranges::count(knots, Knot::every_node, &Knot::sampled);
    const auto left = [&](std::ptrdiff_t taken) {
        return at_one_node + at_every_node * std::max<std::ptrdiff_t>(1, std::ssize(transient_names_)) - taken;
    };
    for (std::ptrdiff_t taken = 0; left(taken) > 0;) {
        const Message message = next_message();
        if (message.kind == Kind::done) throw Unsolved("ngspice did not converge: " + remarks_.about_analysis());
        if (message.kind == Kind::names) {
            transient_names_ = names_in(message);
            continue;
        }
        std::vector<double> samples = message.items<double>();
        taken += std::ssize(samples);
        if (message.kind != Kind::samples || left(taken) < 0) throw Unsolved("ngspice gave more than it was asked for");
        if (!std::ranges::all_of(samples, [](double volts) { return std::isfinite(volts); }))
            throw Unsolved("ngspice did not converge: the output has grown beyond any number");
        take(std::move(samples));
    }
    remarks_.clear();
}

Table Ngspice::follow_all(std::span<const Knot> knots) {
    Table table;
    follow(knots, [&](const std::vector<double>& samples) {
        for (const double volts : samples) {
            if (table.rows.empty() || table.rows.back().size() == transient_names_.size()) table.rows.emplace_back();
            table.rows.back().emplace_back(volts);
        }
    });
    table.names = transient_names_;
    return table;
}

void Ngspice::order(Kind kind, std::span<const std::byte> bytes) {
    send(child_.socket(), kind, bytes, [this] { check_not_suspended(); });
}

// The child's own watchdog counts processor time, so that a busy computer does not trip it. A suspended child uses
// none.
void Ngspice::check_not_suspended() {
    suspended_for_ = child_.suspended() ? suspended_for_ + check_interval : std::chrono::seconds{0};
    if (suspended_for_ < stall_time) return;
    throw Unsolved(fmt::format("ngspice's process was suspended by a signal such as SIGSTOP, and was not resumed "
                               "within {} s; start the run again",
                               stall_time.count()),
                   true);
}

void Ngspice::await_start() {
    const Message first = next_message();
    if (first.kind == Kind::refusal) throw Error(Fault::hardware, "{:.300}", first.bytes);
}

/// Returns the first table. A noise analysis adds another of totals.
Table Ngspice::await_done() {
    Table table;
    int tables = 0;
    for (Message message = next_message(); message.kind != Kind::done; message = next_message()) {
        if (message.kind == Kind::names && ++tables == 1) table.names = names_in(message);
        if (message.kind != Kind::rows || tables != 1) continue;
        const std::vector<std::complex<double>> values = message.items<std::complex<double>>();
        const std::size_t columns = table.names.size();
        if (columns == 0 || values.size() % columns != 0 || table.rows.size() * columns + values.size() > most_values)
            throw Unsolved("ngspice gave more than it was asked for");
        for (std::span rest{values}; !rest.empty(); rest = rest.subspan(columns))
            table.rows.emplace_back(rest.begin(), rest.first(columns).end());
    }
    return table;
}

Message Ngspice::next_message() {
    while (std::optional<Message> message = receive(child_.socket(), [this] { check_not_suspended(); })) {
        suspended_for_ = {};
        if (message->kind != Kind::remark) return std::move(*message);
        remarks_.add(message->bytes);
    }
    explain_end();
}

void Ngspice::explain_end() {
    const int status = child_.end();
    if (stop_.stop_requested()) throw Error(Fault::aborted, "it was aborted");
    if (!WIFSIGNALED(status)) throw Unsolved("ngspice gave up: " + remarks_.about_analysis());
    if (WTERMSIG(status) != SIGPROF)
        throw Unsolved(fmt::format("ngspice ended with signal {}: {}", WTERMSIG(status), remarks_.about_analysis()));
    throw Unsolved(
        fmt::format("ngspice stalled: {} s of the processor did not take it {} ms further; try simpler models",
                    stall_time.count(), least_progress.count()),
        true);
}

}  // namespace ecgtester::simulator::spice
