#include "server/commands/selection.hpp"

namespace ecgtester {
namespace {

std::string how_it_ended(const RunSummary& run) {
    return fmt::format("run {} ended after {} of {} samples: {}", run.id, run.output().samples, run.output().planned,
                       run.reason.empty() ? "it was aborted" : run.reason);
}

/// A recalled run may be the connection's own, too.
std::shared_ptr<const Job> job_that_recorded(Session& session, const Run& run) {
    const std::shared_ptr<Job>& job = job_of(session, Job::Kind::run);
    return job && job->run && job->run->summary.id == run.summary.id ? job : nullptr;
}

void await_samples(Session& session, const std::shared_ptr<const Run>& run, Bound start, Bound count,
                   std::function<void(Session&, const Selection&)> then,
                   const std::function<void(std::uint64_t)>& check) {
    const std::shared_ptr<const Job> job = job_that_recorded(session, *run);
    const std::size_t channel = run->summary.channel_index(client(session).channel);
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
                     now.state == RunState::fault || (count && end > now.output().samples), job, channel});
        });
}

}  // namespace

void await_selected_run(Session& session,
                        const std::function<void(Session&, const std::shared_ptr<const Run>&)>& then) {
    if (client(session).recalled) return then(session, client(session).recalled);
    await_start(session, Job::Kind::run, [then](Session& started) {
        const std::shared_ptr<const Job> job = started_job(started, Job::Kind::run);
        started.await([job] { return job->run || job->phase != Job::Phase::playing; },
                      [job, then](Session& s) {
                          if (!job->run) throw Error(Fault::no_data, "the latest job ended before it had played a run");
                          then(s, job->run);
                      });
    });
}

void Selection::warn(Session& session) const {
    if (job) repeat_warnings(session, *job);
    if (cut_short) session.status().report({scpi::Code::data_questionable, how_it_ended(run)});
}

void await_selection(Session& session, Bound start, Bound count, std::function<void(Session&, const Selection&)> then,
                     std::function<void(std::uint64_t)> check) {
    await_selected_run(session, [start, count, then = std::move(then), check = std::move(check)](
                                    Session& s, const auto& run) { await_samples(s, run, start, count, then, check); });
}

}  // namespace ecgtester
