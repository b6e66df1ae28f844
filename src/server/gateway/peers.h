// Who is at the far end of each connection. gRPC sees only its end of a socket pair, and names a
// call's peer after that descriptor.
//
//   const std::shared_ptr<Peer> peer = peers.Add(grpc_end, "ipv4:127.0.0.1:40000");
//   peers.Of(context.peer())->address();
#pragma once

#include <memory>
#include <mutex>
#include <string>
#include <unordered_map>
#include <utility>

namespace stillroom {

// Any thread may use either class.
class Peer {
 public:
  explicit Peer(std::string address) : address_(std::move(address)) {}

  const std::string& address() const { return address_; }
  // The certificates that it presented, in PEM, its own first. They have not been checked.
  std::string chain() const {
    const std::lock_guard lock(mutex_);
    return chain_;
  }
  void set_chain(std::string chain) {
    const std::lock_guard lock(mutex_);
    chain_ = std::move(chain);
  }

 private:
  const std::string address_;
  mutable std::mutex mutex_;
  std::string chain_;
};

class Peers {
 public:
  // gRPC keeps a descriptor open for as long as any call on it lives, so the earlier owner of the
  // number can be forgotten.
  std::shared_ptr<Peer> Add(int grpc_descriptor, std::string address) {
    const std::lock_guard lock(mutex_);
    return by_name_["fd:" + std::to_string(grpc_descriptor)] =
               std::make_shared<Peer>(std::move(address));
  }
  // A peer that is not known has no certificates.
  std::shared_ptr<const Peer> Of(const std::string& grpc_name) const {
    const std::lock_guard lock(mutex_);
    const auto found = by_name_.find(grpc_name);
    return found != by_name_.end() ? found->second : std::make_shared<Peer>(grpc_name);
  }

 private:
  mutable std::mutex mutex_;
  std::unordered_map<std::string, std::shared_ptr<Peer>> by_name_;
};

}  // namespace stillroom
