#include "server/gateway/descriptors.h"

#include <fcntl.h>
#include <sys/resource.h>

#include <algorithm>

namespace stillroom {
namespace {

constexpr rlim_t kMostDescriptors = 1 << 20;  // The kernel's own default limit.
constexpr int kLowDescriptors = 256;          // A GPU's driver alone opens dozens.

int DescriptorLimit() {
  rlimit limit{};
  getrlimit(RLIMIT_NOFILE, &limit);
  return static_cast<int>(std::min(limit.rlim_cur, kMostDescriptors));
}

int FirstHighNumber() { return std::min(kLowDescriptors, DescriptorLimit() / 4); }

}  // namespace

void RaiseDescriptorLimit() {
  rlimit limit{};
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = std::max(limit.rlim_cur, std::min(limit.rlim_max, kMostDescriptors));
  setrlimit(RLIMIT_NOFILE, &limit);
}

int ConnectionsThatFit() {
  return (DescriptorLimit() - FirstHighNumber()) / kDescriptorsPerConnection;
}

Socket MoveToHighNumber(Socket socket) {
  const int first = FirstHighNumber();
  if (socket.get() >= first) return socket;
  return Socket(fcntl(socket.get(), F_DUPFD_CLOEXEC, first));
}

}  // namespace stillroom
