#include "instrument/formats/netlist/parameters.hpp"

#include <functional>

#include "instrument/base/text.hpp"

namespace ecgtester::simulator::netlist {
namespace {

constexpr int deepest_formula = 100;
constexpr double most_characters_in_a_card = 100e3;
constexpr double most_characters = 4e6;

void add_function(Formulas& functions, const Card& card, std::string_view text) {
    const auto head = next_mention(text, 0);
    if (!head || !head->arguments) refuse(card, "write a function as .func name(x, y) {{x + y}}");
    std::string_view body = trim(text.substr(head->end));
    if (body.starts_with('=')) body = trim(body.substr(1));
    Formula function{card, std::string{body}};
    for (const std::string_view argument : *head->arguments) function.arguments.push_back(lower_case(argument));
    functions[lower_case(head->name)] = std::move(function);
}

}  // namespace

void Definitions::add(const Card& directive) {
    std::string_view rest = directive.text;
    const std::string word = lower_case(take_word(rest));
    if (rest.size() > longest_card) refuse(directive, "it is longer than {} characters; split it", longest_card);
    const bool is_parameter = among(word, ".param .params .parameter");
    if (word == ".func" || (is_parameter && rest.find('(') < rest.find('=')))
        return add_function(functions, directive, rest);
    if (word == ".global") {
        while (!trim(rest).empty()) global_nodes.push_back(lower_case(take_word(rest)));
        return;
    }
    if (!is_parameter) {
        refuse(directive,
               "{} is not allowed; a design has parts, .model, .subckt, .param, .func, .global, .include and .lib",
               excerpt(word));
    }
    Fields fields = split_fields(rest, Values::spaced);
    if (fields.assignments.empty() && fields.words.size() == 2) {  // LTspice needs no equals sign.
        fields = {{}, {{lower_case(fields.words[0]), fields.words[1]}}};
    }
    if (!fields.words.empty()) refuse(directive, "write a parameter as .param name=value");
    for (Assignment& given : fields.assignments) parameters[given.name] = {directive, std::move(given.value)};
}

void Definitions::add_step(const Card& step, std::vector<std::string>& notes) {
    std::vector<std::string> words = split_fields(lower_case(step.text), Values::one_word).words;
    std::erase_if(words, [](const std::string& word) { return among(word, "lin oct dec list"); });
    if (words.size() < 4 || words[1] != "param" || !parameters.emplace(words[2], Formula{step, words[3]}).second)
        return;
    add_note(notes,
             fmt::format("{}: {} is {}, the first of its steps", place(step), excerpt(words[2]), excerpt(words[3])));
}

void Definitions::keep_only(Mentions used) {
    Definitions kept{{}, {}, std::move(global_nodes)};
    const auto move_one = [&](std::set<std::string>& wanted, Formulas& from, Formulas& to) {
        auto entry = from.extract(wanted.extract(wanted.begin()).value());
        if (entry.empty()) return;
        Mentions more = mentions(entry.mapped().body);
        used.variables.merge(more.variables);
        used.functions.merge(more.functions);
        to.insert(std::move(entry));
    };
    while (!used.variables.empty() || !used.functions.empty()) {
        used.variables.empty() ? move_one(used.functions, functions, kept.functions)
                               : move_one(used.variables, parameters, kept.parameters);
    }
    *this = std::move(kept);
}

std::vector<std::string> in_order(const Formulas& formulas) {
    std::vector<std::string> order;
    std::map<std::string, bool> finished;
    const std::function<void(const std::string&, int)> visit = [&](const std::string& name, int depth) {
        const auto found = formulas.find(name);
        if (found == formulas.end()) return;
        const Formula& formula = found->second;
        const auto [state, added] = finished.emplace(name, false);
        if (state->second) return;
        if (!added) refuse(formula.at, "{} is defined by itself, without end; break the loop", excerpt(name));
        if (depth > deepest_formula)
            refuse(formula.at, "definitions go more than {} deep; simplify them", deepest_formula);
        const Mentions needed = mentions(formula.body);
        for (const std::string& other : formula.arguments.empty() ? needed.variables : needed.functions)
            visit(other, depth + 1);
        state->second = true;
        order.push_back(name);
    };
    for (const auto& entry : formulas) visit(entry.first, 0);
    return order;
}

void Growth::add(const Card& card, const Formulas& local_functions) {
    card_ = &card;
    local_ = &local_functions;
    total_ += size_of(card.text, {}, 0);
    if (total_ > most_characters) refuse(card, "the design comes to too much text; simplify it");
}

double Growth::size_of(std::string_view expression, const std::map<std::string, double>& arguments, int depth) {
    auto size = static_cast<double>(expression.size());
    work_ += size + 1;
    std::size_t from = 0;
    while (size <= most_characters_in_a_card && work_ <= most_characters && depth <= deepest_formula) {
        const auto mention = next_mention(expression, from);
        if (!mention) return size;
        const std::string name = lower_case(mention->name);
        from = mention->start + name.size();
        if (const auto argument = arguments.find(name); argument != arguments.end()) size += argument->second;
        const Formulas& functions = local_->contains(name) ? *local_ : global_;
        const auto function = functions.find(name);
        if (!mention->arguments || function == functions.end()) continue;
        std::map<std::string, double> sizes;
        for (std::size_t n = 0; n < std::min(mention->arguments->size(), function->second.arguments.size()); ++n)
            sizes[function->second.arguments[n]] = size_of((*mention->arguments)[n], arguments, depth + 1);
        size += size_of(function->second.body, sizes, depth + 1);
        from = mention->end;
    }
    refuse(*card_, "its functions multiply into more text than can be run; simplify them");
}

}  // namespace ecgtester::simulator::netlist
