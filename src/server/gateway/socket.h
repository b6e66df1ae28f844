// A descriptor that closes itself.
#pragma once

#include <unistd.h>

#include <utility>

namespace stillroom {

class Socket {
 public:
  explicit Socket(int number = -1) : number_(number) {}
  ~Socket() {
    if (is_open()) close(number_);
  }
  Socket(Socket&& other) noexcept : number_(other.Release()) {}
  Socket& operator=(Socket&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }

  int get() const { return number_; }
  bool is_open() const { return number_ >= 0; }
  // The caller must then close it.
  int Release() { return std::exchange(number_, -1); }

 private:
  int number_;
};

}  // namespace stillroom
