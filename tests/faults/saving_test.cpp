#include "interposed.hpp"
#include "support/laws.hpp"
#include "support/test.hpp"

#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <random>
#include <thread>

namespace api {
namespace {

namespace fs = std::filesystem;

class Saving : public testing::Test {
protected:
    Saving() {
        fs::create_directory(folder);
        save(older, path);
    }
    ~Saving() override {
        fs::permissions(folder, fs::perms::owner_all);
        fs::remove_all(folder);
    }

    static pid_t start(const std::function<void()> &work) {
        const pid_t child = fork();
        if (child == 0)
            _exit(error_of(work).empty() && !HasFailure() ? 0 : 1);
        return child;
    }

    static int status_of(pid_t child) {
        int status = -1;
        waitpid(child, &status, 0);
        return status;
    }

    bool holds(const Dataset &data) const { return trajectory(load_dataset(path), 9) == trajectory(data, 9); }

    const std::string folder = fs::temp_directory_path() / ("größe 測定 " + std::to_string(getpid()));
    const std::string path = folder + "/my data.h5";
    const Dataset older = cubic_data(), newer = cubic_data(1, 2);
};

TEST_F(Saving, OnAFullDiskLeavesTheOldFileAndNoOther) {
    const auto size = static_cast<long>(fs::file_size(path));
    for (const long room : {0L, 1L, size / 2, size - 1}) {
        interposed::bytes_left = room;
        EXPECT_REFUSED(save(newer, path), "No space left");
        interposed::bytes_left = -1;
        EXPECT_TRUE(holds(older));
        EXPECT_EQ(std::distance(fs::directory_iterator(folder), {}), 1);
    }
}

TEST_F(Saving, PastALimitOnFileSizeRaisesNoSignal) {
    EXPECT_EQ(status_of(start([&] {
                  const rlimit small{1000, 1000};
                  setrlimit(RLIMIT_FSIZE, &small);
                  EXPECT_REFUSED(save(newer, path), "limit on file size");
              })),
              0);
    EXPECT_TRUE(holds(older));
}

TEST_F(Saving, ThatIsKilledLeavesAWholeFile) {
    const auto size = static_cast<long>(fs::file_size(path));
    for (const long written : {0L, size / 2, size - 1}) {
        EXPECT_EQ(status_of(start([&] {
                      interposed::bytes_left = written;
                      interposed::kill_then = true;
                      save(newer, path);
                  })),
                  SIGKILL);
        EXPECT_TRUE(holds(older));
    }
    std::minstd_rand random(1);
    for (int round = 0; round < 40; ++round) {
        const pid_t child = start([&] {
            for (int k = 0;; ++k)
                save(k % 2 == 0 ? newer : older, path);
        });
        std::this_thread::sleep_for(std::chrono::microseconds(random() % 30000));
        kill(child, SIGKILL);
        EXPECT_EQ(status_of(child), SIGKILL);
        EXPECT_TRUE(holds(older) || holds(newer));
    }
}

TEST_F(Saving, LetsManyProcessesReadFromAReadOnlyFolder) {
    fs::permissions(path, fs::perms(0444));
    fs::permissions(folder, fs::perms(0555));
    std::vector<pid_t> readers(16);
    for (pid_t &reader : readers)
        reader = start([&] {
            // Root may write anywhere.
            const bool bound = getuid() != 0 || setuid(65534) == 0;
            for (int round = 0; round < 5; ++round)
                EXPECT_TRUE(holds(older));
            if (bound) {
                EXPECT_REFUSED(save(newer, path), "Permission denied");
            }
        });
    for (const pid_t reader : readers)
        EXPECT_EQ(status_of(reader), 0);
}

} // namespace
} // namespace api
