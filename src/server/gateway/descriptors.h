// How a server shares out the descriptors of its process.
//
// Connections take only the high numbers. However many of them come, the low numbers stay free for
// probes, metrics and reloaded files. The HTTP library needs that too: it waits with select(),
// which cannot watch a descriptor from 1024 up.
#pragma once

#include "server/gateway/socket.h"

namespace stillroom {

// The client's socket, and both ends of the pair that leads to gRPC.
inline constexpr int kDescriptorsPerConnection = 3;

// Raises the process's soft limit on open files to its hard limit.
void RaiseDescriptorLimit();
// How many connections fit under the soft limit.
int ConnectionsThatFit();
// The same socket under a high number. It is closed if there is none left.
Socket MoveToHighNumber(Socket socket);

}  // namespace stillroom
