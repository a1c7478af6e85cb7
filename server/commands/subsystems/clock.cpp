// SYSTem:DATE? and SYSTem:TIME?: the clock by which runs are timed.
#include <fmt/chrono.h>

#include <ctime>

#include "server/commands/context.hpp"

namespace ecgtester {
namespace {

std::tm calendar_now() { return fmt::gmtime(std::chrono::system_clock::to_time_t(std::chrono::system_clock::now())); }

void show_date(Session& session) {
    const std::tm now = calendar_now();
    session.reply(fmt::format("{},{},{}", now.tm_year + 1900, now.tm_mon + 1, now.tm_mday));
}

void show_time_of_day(Session& session) {
    const std::tm now = calendar_now();
    session.reply(fmt::format("{},{},{}", now.tm_hour, now.tm_min, now.tm_sec));
}

}  // namespace

void add_clock_commands(scpi::Tree& tree) {
    tree.section("The clock");
    tree.command("SYSTem:DATE?", show_date, "The year, month and day in UTC, by the clock of the daemon's computer");
    tree.command("SYSTem:TIME?", show_time_of_day, "The hour, minute and second in UTC");
}

}  // namespace ecgtester
