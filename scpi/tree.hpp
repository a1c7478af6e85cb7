// The command table: headers in the manual's notation, their parameters and help, and a trie that finds them.
#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <tuple>
#include <utility>
#include <vector>

#include "scpi/parameters.hpp"
#include "scpi/session.hpp"

namespace scpi {

/// What describe() and numbers_of() say of one.
struct ParameterNote {
    std::string syntax;
    std::string numbers;
};

struct Command {
    std::string header{};  ///< [SOURce:]CM:OFFSet, IMPedance:RE<n>[:LEVel]?
    std::string syntax{};  ///< The parameters, described.
    std::vector<ParameterNote> parameters{};
    std::string preset{};  ///< A setting's DEFault; empty for anything else.
    std::string help{};
    std::string section{};
    Arity arity{};
    bool is_setting = false;
    /// Unless its declaration says otherwise, a query is `own`, a setting `shared`, and any other command `guarded`.
    Effect effect = Effect::guarded;
    std::function<void(Session&, std::span<const Argument>)> run{};
    /// For a command whose failure must leave a mark. It is called as soon as the header is recognised, before anything
    /// is checked, and also when the unit is skipped because of an earlier one.
    std::function<Session::Epilogue(Session&)> on_attempt{};

    [[nodiscard]] bool is_query() const { return header.ends_with('?'); }
};

/// The shortest header that names a command in full, with <n> filled in: SOUR:CM:OFFS, IMP:RE2?
[[nodiscard]] std::string short_header(std::string_view header, unsigned suffix);

/// The parameters of a command, in order.
template <class... P>
[[nodiscard]] std::tuple<P...> takes(P... parameters) {
    return {std::move(parameters)...};
}

/// Its type depends on the parameters alone, so that commands with the same ones share their compiled code.
template <class... P>
using Handler = std::type_identity_t<std::function<void(Session&, typename P::Value...)>>;

class Tree {
public:
    struct Match {
        const Command* command = nullptr;
        unsigned suffix = 1;
    };

    /// `max_suffix` is the highest value of <n>, of which a header has at most one.
    explicit Tree(unsigned max_suffix = 1);
    ~Tree();
    Tree(const Tree&) = delete;
    Tree& operator=(const Tree&) = delete;

    /// Files the commands that follow under a heading of the manual.
    void section(std::string_view title) { section_ = title; }

    /// Adds a command, or a query if the header ends in '?'. `handler(session, values...)` runs only when every
    /// argument has been accepted.
    template <class... P>
    Command& command(std::string_view header, std::tuple<P...> parameters, Handler<P...> handler,
                     std::string_view help) {
        Command entry{.header = std::string{header}, .help = std::string{help}};
        std::apply([&](const P&... p) { (note(entry, p.describe(), numbers_of(&p)), ...); }, parameters);
        entry.arity = {(arity_of<P>().least + ... + 0U), (arity_of<P>().most + ... + 0U)};
        entry.run = [parameters, handler = std::move(handler)](Session& session,
                                                               [[maybe_unused]] std::span<const Argument> arguments) {
            // Braces, because they evaluate from left to right.
            const auto parse = [&](const P&... p) {
                return std::tuple<typename P::Value...>{consume(p, arguments)...};
            };
            auto values = std::apply(parse, parameters);
            session.accept_arguments();
            std::apply([&](auto&... value) { handler(session, std::move(value)...); }, values);
        };
        return add(std::move(entry));
    }

    Command& command(std::string_view header, Handler<> handler, std::string_view help);

    /// Adds the command `set(session, value)` and its query `get(session)`, both with MINimum, MAXimum and DEFault.
    template <class P>
    Command& setting(std::string_view header, P parameter,
                     std::type_identity_t<std::function<typename P::Value(Session&)>> get, Handler<P> set,
                     std::string_view help) {
        const auto query = [parameter, get](Session& session, std::optional<Limit> which) {
            session.reply(which ? parameter.format(parameter.limit(*which)) : parameter.format(get(session)));
        };
        Command& entry = command(header, takes(parameter), std::move(set), help);
        entry.preset = parameter.format(parameter.limit(Limit::preset));
        entry.is_setting = true;
        entry.effect = Effect::shared;
        command(std::string{header} + '?', takes(Optional{LimitName{}}), query, help).is_setting = true;
        return entry;
    }

    /// Lets the command that was declared as `header`, and its query, be written as `spelling` too. No list shows that.
    void alias(std::string_view spelling, std::string_view header);
    /// Lets the first level `mnemonic` be written with the suffix 1, as on instruments that have several.
    void number_as_first(std::string_view mnemonic);
    [[nodiscard]] unsigned max_suffix() const { return max_suffix_; }

    /// Finds a header, starting from `path` and leaving it where the next unit starts. Throws -113 or -114.
    [[nodiscard]] Match find(const Header& header, Path& path) const;

    /// The same error, followed by what can come after an incomplete header, or by the headers nearest to a mistyped
    /// one. It searches the whole tree, which is why find() does not do it.
    [[nodiscard]] Error with_advice(const BadHeader& error, const Path& path) const;
    /// The command that a bad header most likely stands for: the one that it names from the root, or with `search` the
    /// nearest. Null if there is none.
    [[nodiscard]] const Command* likely_meant(const Header& header, const Path& path, bool search) const;
    /// The level that `mnemonics` lead to from the root, whether or not a command ends there. Null if there is none.
    [[nodiscard]] const Node* level(std::string_view mnemonics) const;

    /// In the order of their declaration.
    [[nodiscard]] const std::deque<Command>& commands() const { return commands_; }

private:
    Command& add(Command entry);
    static void note(Command& entry, std::string syntax, std::string numbers);

    std::deque<Command> commands_;
    std::unique_ptr<Node> root_;
    unsigned max_suffix_;
    std::string section_;
};

}  // namespace scpi
