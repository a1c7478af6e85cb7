#include "server/commands/selection.hpp"

namespace ecgtester {
namespace {

std::string how_it_ended(const RunSummary& run) {
    return fmt::format("run {} ended after {} of {} samples: {}", run.id, run.output().samples, run.output().planned,
                       run.reason.empty() ? "it was aborted" : run.reason);
}

void await_samples(Session& session, Bound start, Bound count, std::function<void(Session&, const Selection&)> then,
                   const std::function<void(std::uint64_t)>& check) {
    const auto run = selected_run(session);
    const std::uint64_t planned = run->summary.output().planned;
    const auto first = static_cast<std::uint64_t>(start.value_or(0));
    const std::uint64_t end = count ? first + static_cast<std::uint64_t>(*count) : planned;
    if (first >= planned || end > planned) {
        throw Error(Fault::out_of_range, "run {} has samples 0 to {}, which <start>,<count> go past", run->summary.id,
                    planned - 1);
    }
    const std::uint64_t reach = run->phase == Run::Phase::closed ? run->summary.output().samples : planned;
    if (check) check(std::max(std::min(end, reach), first) - first);
    session.await(
        [=] { return run->phase == Run::Phase::closed || (end < planned && run->summary.output().samples >= end); },
        [=, then = std::move(then)](Session& s) {
            const RunSummary& now = run->summary;
            if (first >= now.output().samples) throw Error(Fault::no_data, "{}", how_it_ended(now));
            if (!exists(services(s).log.folder(now.id).path))
                throw Error(Fault::no_data, "run {} has been deleted", now.id);
            then(s, {now, first, std::min(end, now.output().samples) - first,
                     now.state == RunState::fault || (count && end > now.output().samples)});
        });
}

}  // namespace

std::shared_ptr<const Run> selected_run(Session& session) {
    if (client(session).recalled) return client(session).recalled;
    if (auto run = tester(session).latest_run()) return run;
    throw Error(Fault::no_data, "there has been no run since *RST; send INIT or LOG:REC first");
}

void Selection::warn_if_cut_short(Session& session) const {
    if (cut_short) session.status().report({scpi::Code::data_questionable, how_it_ended(run)});
}

void await_selection(Session& session, Bound start, Bound count, std::function<void(Session&, const Selection&)> then,
                     std::function<void(std::uint64_t)> check) {
    await_opening(session, [start, count, then = std::move(then), check = std::move(check)](Session& s) {
        await_samples(s, start, count, then, check);
    });
}

}  // namespace ecgtester
