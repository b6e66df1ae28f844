// A server's port, and the thread that accepts its connections. It outlasts a shortage of
// descriptors or memory, which ends gRPC's own listener for good.
//
//   Listener listener("127.0.0.1:0");
//   listener.Start([](Socket client, std::string address) { Serve(std::move(client)); });
#pragma once

#include <chrono>
#include <functional>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "server/gateway/socket.h"
#include "server/steady_time.h"

namespace stillroom {

class Listener {
 public:
  // Gets a socket that does not block, and the client's address in the form "ipv4:HOST:PORT".
  using Handler = std::function<void(Socket client, std::string address)>;

  // Binds every address of HOST:PORT. Throws std::runtime_error.
  explicit Listener(const std::string& address);
  ~Listener() { Stop(); }

  int port() const { return port_; }
  void Start(Handler handler);
  // Frees the port. The handler is not called after that.
  void Stop();

  // Says why no client can connect, if that has lasted for `patience` or cannot mend. Any thread
  // may call it.
  std::string Fault(SteadyDuration patience) const;

 private:
  void Run(const Handler& handler);
  // False if the port is lost for good.
  bool AcceptFrom(const Socket& port, const Handler& handler);
  void NoteResult(int error, bool lasting);

  std::vector<Socket> sockets_;
  Socket stop_event_;
  int port_ = 0;

  mutable std::mutex mutex_;  // Guards this paragraph.
  int error_ = 0;
  bool lost_ = false;
  SteadyTime failing_since_{};

  std::thread thread_;
};

}  // namespace stillroom
