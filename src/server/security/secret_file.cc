#include "server/security/secret_file.h"

#include <fcntl.h>
#include <poll.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <system_error>

#include "room/room_config.h"
#include "server/gateway/socket.h"
#include "server/steady_time.h"

namespace stillroom {
namespace {

// Several times a system's whole bundle of roots.
constexpr std::size_t kMaxSecretFileBytes = 1 << 20;

// A regular file is always ready. A pipe is once it has bytes, or its writer has come and gone.
bool AwaitReadable(const Socket& file, SteadyTime deadline) {
  constexpr std::chrono::milliseconds kLook{100};
  pollfd watched{file.get(), POLLIN, 0};
  while (poll(&watched, 1, kLook.count()) <= 0) {
    if (SteadyNow() >= deadline) return false;
  }
  return true;
}

}  // namespace

std::string ReadSecretFile(const std::string& option, const std::string& path,
                           PipePatience patience) {
  const auto unreadable = [&](const std::string& reason) {
    return ConfigError(option, "cannot read " + path + ": " + reason);
  };
  const SteadyTime deadline = patience ? SteadyNow() + *patience : kNever;
  const Socket file(open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC));
  if (!file.is_open()) throw unreadable(std::generic_category().message(errno));
  std::string bytes;
  std::array<char, 4096> block{};
  while (bytes.size() <= kMaxSecretFileBytes) {
    if (!AwaitReadable(file, deadline)) {
      throw unreadable("it is a pipe, and no writer finished within " +
                       std::to_string(patience->count()) + " s; use a regular file");
    }
    const ssize_t count = read(file.get(), block.data(), block.size());
    if (count == 0) return bytes;
    if (count < 0 && errno != EAGAIN && errno != EINTR) {
      throw unreadable(std::generic_category().message(errno));
    }
    bytes.append(block.data(), std::max<ssize_t>(count, 0));
  }
  throw ConfigError(option, path + " is over the limit of 1 MiB");
}

}  // namespace stillroom
