// SYSTem:PASSword and SYSTem:ACCess?: what a connection may do.
#include "server/commands/command_set.hpp"
#include "server/commands/context.hpp"

namespace ecgtester {
namespace {

/// Without a configured password any is accepted, so that one script serves instruments with and without one.
void enter_password(Session& session, const std::string& password) {
    std::optional<PasswordChecker>& checker = services(session).password_checker;
    if (!checker) return;
    session.set_password_given(false);
    const auto guess = std::make_shared<Guess>(Guess{session.address(), password});
    checker->check(guess);
    session.await([guess] { return guess->is_right.has_value(); },
                  [guess](Session& s) {
                      if (guess->is_right != true)
                          throw scpi::Error(scpi::Code::command_protected,
                                            "the password is wrong; check its letter case, and send it again");
                      s.set_password_given(true);
                  });
}

/// SCPI-99 has the password as a parameter here too, but giving up a right needs no proof.
void withdraw_password(Session& session, const std::optional<std::string>& /*password*/) {
    session.set_password_given(false);
}

}  // namespace

void add_access_commands(scpi::Tree& tree) {
    using namespace scpi;
    constexpr Text password{"password"};
    tree.section("Access");
    tree.command(
        "SYSTem:ACCess?", [](Session& s) { s.reply(scpi::name_of(s.access())); },
        "What this connection may do. OBS may only read. OPER may test, but needs the password for the protected "
        "commands. FULL may use every command");
    tree.command("SYSTem:PASSword[:CENable]", takes(password), enter_password,
                 "Enables the protected commands for this connection, or gives -203 if the password is wrong. The "
                 "link is not encrypted")
        .effect = Effect::despite_lock;
    tree.command("SYSTem:PASSword:CDISable", takes(Optional{password}), withdraw_password,
                 "Disables them again, as closing the connection does. A password that is given here is ignored")
        .effect = Effect::own;
    tree.command(
        "SYSTem:PASSword:CENable:STATe?", [](Session& s) { s.reply(Boolean::format(s.access() == Access::full)); },
        "1 if this connection may use the protected commands, and otherwise 0");
}

}  // namespace ecgtester
