#include "server/rpc/inboxes.h"

#include <algorithm>
#include <utility>

namespace stillroom {
namespace {

// What a queued request and a queued opening take beside their bytes.
constexpr std::size_t kQueuedOverheadBytes = 256;
constexpr std::size_t kOpeningOverheadBytes = 4096;
constexpr std::size_t kMostOpeningBytes = std::size_t{16} << 20;

std::size_t AudioBufferBytes(const v1::StreamRoomRequest& request) {
  return request.audio().loudspeaker_data().capacity() +
         request.audio().microphone_data().capacity();
}

}  // namespace

v1::StreamRoomRequest& Inboxes::blank() {
  if (blank_.empty()) blank_.emplace_back();
  return blank_.front().request;
}

void Inboxes::Push(Inbox& inbox, const Arrival& arrival) {
  QueuedRequest& queued = blank_.front();
  queued.bytes =
      kQueuedOverheadBytes + std::max(arrival.wire_bytes, AudioBufferBytes(queued.request));
  queued.arrival = arrival;
  fill_.bytes += queued.bytes;
  ++fill_.messages;
  inbox.splice(inbox.end(), blank_);
  if (!spares_.empty()) blank_.splice(blank_.end(), spares_, spares_.begin());
}

Arrival Inboxes::Pop(Inbox& inbox, v1::StreamRoomRequest& request, std::size_t rooms) {
  QueuedRequest& queued = inbox.front();
  Arrival arrival = std::move(queued.arrival);
  request.Swap(&queued.request);
  fill_.bytes -= queued.bytes;
  --fill_.messages;
  if (spares_.size() <= 2 * rooms && AudioBufferBytes(queued.request) <= kSmallMessageBytes &&
      !queued.request.has_playback() && !queued.request.has_play() &&
      !queued.request.has_snapshot_part()) {
    spares_.splice(spares_.begin(), inbox, inbox.begin());
  } else {
    inbox.pop_front();
  }
  return arrival;
}

void Inboxes::Clear(Inbox& inbox) {
  for (const QueuedRequest& queued : inbox) fill_.bytes -= queued.bytes;
  fill_.messages -= inbox.size();
  inbox.clear();
}

void Inboxes::AddOpening(std::size_t wire_bytes) {
  opening_bytes_ += kOpeningOverheadBytes + wire_bytes;
}

void Inboxes::RemoveOpening(std::size_t wire_bytes) {
  opening_bytes_ -= kOpeningOverheadBytes + wire_bytes;
}

bool Inboxes::Full(std::size_t rooms) const {
  return opening_bytes_ >= kMostOpeningBytes || IsAtMark(fill_, rpc_, kSharedInboxBytes, rooms);
}

}  // namespace stillroom
