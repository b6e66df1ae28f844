// The process in which an object was made. A forked child has none of its parent's threads, yet
// shares its sockets, so there the object must be neither used nor torn down.
//
//   owner.Check();  // Before anything that waits.
#pragma once

#include <unistd.h>

#include "client/remote_types.h"

namespace stillroom::client {

class OwningProcess {
 public:
  bool forked() const { return getpid() != id_; }
  void Check() const {
    if (!forked()) return;
    throw RemoteError(
        "the connection belongs to the process that this one was forked from; fork before the "
        "first room is opened");
  }

 private:
  pid_t id_ = getpid();
};

}  // namespace stillroom::client
