#include "Team.h"

#include <thread>
#include <utility>

namespace RBSOG {
namespace {

template <class Condition>
void spinUntil(const Condition& isMet) {
    constexpr int SpinsBeforeYielding = 200; // the thread that we wait for may need this core
    for (int spins = 0; !isMet(); spins++) {
        if (spins >= SpinsBeforeYielding)
            std::this_thread::yield();
#ifdef __x86_64__
        __builtin_ia32_pause();
#endif
    }
}

} // namespace

Team::Awake::Awake(Team& team) : team(team), isOutermost(!team.isAwake && team.numThreads > 1) {
    if (!isOutermost)
        return;
    team.isAwake = true;
    team.jobsPosted = 0;
    team.arrivals = 0;
    team.pool.execute([&team](OpenMM::ThreadPool&, int) { team.serve(); });
}

Team::Awake::~Awake() {
    if (!isOutermost)
        return;
    team.current = nullptr;
    team.jobsPosted++;
    team.pool.waitForThreads();
    team.isAwake = false;
}

void Team::serve() {
    // The caller is thread 0, so the pool has one thread too many. Those that wake first have found a free core.
    const int thread = ++arrivals;
    if (thread >= numThreads)
        return;
    for (int jobsSeen = 0;; jobsSeen++) {
        spinUntil([&] { return jobsPosted.load(std::memory_order_acquire) > jobsSeen; });
        if (current == nullptr)
            return;
        work(thread);
        stillWorking.fetch_sub(1, std::memory_order_release);
    }
}

void Team::work(int thread) {
    try {
        (*current)(thread);
    } catch (...) {
        const std::scoped_lock lock(failureLock);
        failure = std::current_exception();
    }
}

void Team::dispatch(const std::function<void(int)>& job) {
    if (numThreads == 1) {
        job(0);
        return;
    }
    const Awake awake(*this);
    current = &job;
    stillWorking = numThreads - 1;
    jobsPosted++;
    work(0);
    spinUntil([&] { return stillWorking.load(std::memory_order_acquire) == 0; });
    if (failure)
        std::rethrow_exception(std::exchange(failure, nullptr));
}

} // namespace RBSOG
