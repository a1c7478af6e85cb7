// ecgtester-spice LIBRARY FOLDER: runs one deck in libngspice, confined, on the orders that come on standard input.
//
// It is a program of its own because ngspice keeps its state in globals, obeys commands in a netlist, and may crash or
// stall; and so that the daemon works without the library.
#include <dlfcn.h>
#include <ngspice/sharedspice.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>
#include <cstdio>
#include <cstdlib>
#include <utility>

#include "firmware/simulator/spice/child/confinement.hpp"
#include "firmware/simulator/spice/child/course.hpp"
#include "instrument/base/error.hpp"

namespace ecgtester::simulator::spice {
namespace {

std::vector<std::string> pieces_of(std::string_view text, char separator) {
    std::vector<std::string> pieces;
    for (std::size_t end = 0; end != std::string_view::npos; text.remove_prefix(std::min(end + 1, text.size()))) {
        end = text.find(separator);
        pieces.emplace_back(text.substr(0, end));
    }
    return pieces;
}

std::vector<std::string> lines_of(std::string_view text) { return pieces_of(text, '\n'); }

constexpr int channel = STDIN_FILENO;

/// What ngspice's callbacks work on.
struct Session {
    Course course{channel, {}};
    bool transient = false;
    std::size_t time_column = 0;
    std::size_t sampled_column = 0;
    std::vector<double> volts;  ///< Of a transient's latest point.
    std::vector<double> rows;   ///< Of another analysis, that are still to be sent.
    decltype(&ngSpice_Command) command = nullptr;
    std::vector<std::string> parts;
    std::array<std::optional<double>, Sources{}.size()> values;  ///< That the parts have been given.

    void send_rows() {
        if (!rows.empty()) send(channel, Kind::rows, std::as_bytes(std::span{rows}));
        rows.clear();
    }

    /// Plain parts that are altered take half the time of behavioural ones that follow external sources.
    void alter_parts(double time) {
        for (std::size_t index = external_sources; index < std::min(parts.size(), values.size()); ++index) {
            const double value = course.source(index, time);
            if (parts[index].empty() || std::exchange(values.at(index), value) == value) continue;
            for (const std::string& part : pieces_of(parts[index], ','))
                command(fmt::format("alter {} = {}", part, value).data());
            command(nullptr);  // It would keep every command for ever.
        }
    }
};

Session& session_at(void* address) { return *static_cast<Session*>(address); }

// A transient's own command is among those that have been forgotten, so ngspice must not return to it.
int on_text(char* text, int /*library*/, void* address) {
    constexpr std::string_view prefix = "stderr ";
    const std::string_view line = text;
    if (!line.starts_with(prefix)) return 0;
    send(channel, Kind::remark, line.substr(prefix.size()));
    Session& session = session_at(address);
    if (!session.transient || line.find("simulation(s) aborted") == std::string_view::npos) return 0;
    session.course.send_samples();
    send(channel, Kind::done);
    std::_Exit(EXIT_SUCCESS);
}

int on_quit(int /*status*/, bool /*unload*/, bool /*asked*/, int /*library*/, void* session) {
    session_at(session).course.send_samples();
    std::_Exit(EXIT_FAILURE);
}

int on_plot(vecinfoall* plot, int /*library*/, void* address) {
    Session& session = session_at(address);
    std::string names;
    for (std::size_t column = 0; std::cmp_less(column, plot->veccount); ++column) {
        const std::string_view name = plot->vecs[column]->vecname;
        if (name == "time") session.time_column = column;
        if (name == sampled_node) session.sampled_column = column;
        (names += name) += '\n';
    }
    session.send_rows();
    send(channel, Kind::names, names);
    return 0;
}

int on_row(vecvaluesall* row, int /*count*/, int /*library*/, void* address) {
    Session& session = session_at(address);
    const std::span columns{row->vecsa, static_cast<std::size_t>(row->veccount)};
    if (session.transient) {
        session.volts.clear();
        for (const vecvalues* column :
             session.course.wants_every_node() ? columns : columns.subspan(session.sampled_column, 1))
            session.volts.push_back(column->creal);
        if (!session.course.accept(columns[session.time_column]->creal, session.volts)) std::_Exit(EXIT_SUCCESS);
        return 0;
    }
    for (const vecvalues* column : columns) session.rows.insert(session.rows.end(), {column->creal, column->cimag});
    if (constexpr std::size_t most_kept = 1 << 13; session.rows.size() > most_kept) session.send_rows();
    return 0;
}

// NOLINTNEXTLINE(readability-non-const-parameter): the library's signature
int on_source(double* volts, double time, char* source, int /*library*/, void* session) {
    const std::string_view name = source;
    std::size_t index = external_sources;
    if (name.starts_with(source_prefix)) std::from_chars(name.begin() + source_prefix.size(), name.end(), index);
    *volts = index < external_sources ? session_at(session).course.source(index, time) : 0;
    return 0;
}

int on_step(double time, double* step, double /*last*/, int again, int /*library*/, int place, void* address) {
    constexpr int before_a_step = 0;
    Session& session = session_at(address);
    if (!session.transient || (place != before_a_step && again == 0)) return 0;
    *step = session.course.step(time, *step);
    session.alter_parts(time + *step);
    return 0;
}

class Library {
public:
    Library(const char* name, const char* folder, Session& session) : handle_(::dlopen(name, RTLD_LAZY)) {
        if (handle_ == nullptr) refuse();
        const PrivateFolder working{folder};
        find<decltype(ngSpice_Init)>("ngSpice_Init")(on_text, nullptr, on_quit, on_row, on_plot, nullptr, &session);
        find<decltype(ngSpice_Init_Sync)>("ngSpice_Init_Sync")(on_source, nullptr, on_step, nullptr, &session);
        session.command = find<decltype(ngSpice_Command)>("ngSpice_Command");
        load_ = find<decltype(ngSpice_Circ)>("ngSpice_Circ");
    }

    void load(std::string_view deck) const {
        std::vector<std::string> lines = lines_of(deck);
        std::vector<char*> pointers(lines.size() + 1);
        std::ranges::transform(lines, pointers.begin(), [](std::string& line) { return line.data(); });
        load_(pointers.data());
    }

private:
    [[noreturn]] static void refuse() {
        throw Error(Fault::hardware, "a netlist needs ngspice; install the packages libngspice0 and ngspice ({})",
                    ::dlerror());  // NOLINT(concurrency-mt-unsafe): there is one thread
    }

    template <class Function>
    Function* find(const char* name) const {
        void* address = ::dlsym(handle_, name);
        if (address == nullptr) refuse();
        return reinterpret_cast<Function*>(address);  // NOLINT(cppcoreguidelines-pro-type-reinterpret-cast)
    }

    void* handle_;
    decltype(&ngSpice_Circ) load_ = nullptr;
};

void serve(const char* library_name, const char* folder) {
    Session session;
    const Library library{library_name, folder, session};
    confine(channel);
    send(channel, Kind::done);
    while (std::optional<Message> order = receive(channel)) {
        note_progress();
        if (order->kind == Kind::deck) library.load(order->bytes);
        if (order->kind == Kind::parts) session.parts = lines_of(order->bytes);
        if (order->kind == Kind::sources) {
            session.course = Course{channel, order->items<Sources>().at(0)};
            session.alter_parts(0);
        }
        for (std::string& line : lines_of(order->kind == Kind::command ? order->bytes : "")) {
            session.transient = line.starts_with("tran ");
            if (!line.empty()) session.command(line.data());
        }
        session.send_rows();
        session.course.send_samples();
        if (order->kind == Kind::deck || order->kind == Kind::command) send(channel, Kind::done);
    }
}

}  // namespace
}  // namespace ecgtester::simulator::spice

int main(int argc, char** argv) {
    using namespace ecgtester::simulator::spice;
    if (argc != 3) return std::puts("ecgtesterd runs this program by itself") == EOF ? 2 : 1;
    ::dup2(STDERR_FILENO, STDOUT_FILENO);  // What the library prints must not pass for a message.
    try {
        serve(argv[1], argv[2]);
    } catch (const std::exception& error) {
        send(channel, Kind::refusal, error.what());
    }
    std::_Exit(EXIT_SUCCESS);  // A confined library cannot tidy up.
}
