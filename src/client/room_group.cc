#include "client/room_group.h"

#include <algorithm>

namespace stillroom::client {
namespace {

// A proxy learns of a server's going within a few frames; a restart takes seconds.
constexpr std::chrono::milliseconds kFirstBackOff{20};
constexpr int kMaxBackOffDoublings = 5;
constexpr std::chrono::seconds kCancelPatience{1};  // Of one look: cancelling takes no network.

}  // namespace

RoomGroup::RoomGroup(SharedState& shared, CallQueue& queue, std::size_t first_address)
    : shared_(shared), queue_(queue), next_address_(first_address) {}

RoomGroup::~RoomGroup() {
  Cancel();
  for (const RoomCarrier& carrier : carriers_) {
    while (!carrier.over()) queue_.Step(kCancelPatience);
  }
}

void RoomGroup::Tend() {
  using Stage = ResumableRoom::Stage;
  carriers_.remove_if([](const RoomCarrier& carrier) { return carrier.over(); });
  for (RoomCarrier& carrier : carriers_) carrier.CheckSilence();
  std::erase_if(rooms_, [](const ResumableRoom* room) { return room->stage() == Stage::kOver; });
  for (ResumableRoom* room : rooms_) {
    if (room->stage() != Stage::kWaiting) continue;
    if (RoomCarrier* carrier = CarrierFor(*room)) carrier->Add(*room);
  }
  Send();
}

void RoomGroup::Send() {
  for (RoomCarrier& carrier : carriers_) carrier.Send();
}

void RoomGroup::Cancel() {
  for (RoomCarrier& carrier : carriers_) carrier.Cancel();
}

RoomCarrier* RoomGroup::CarrierFor(const ResumableRoom& room) {
  for (RoomCarrier& carrier : carriers_) {
    if (carrier.takes_rooms() && !room.tried(carrier.address())) return &carrier;
  }
  if (!connect_at_) connect_at_ = shared_.now + BackOff(room.setbacks());
  if (shared_.now < *connect_at_) return nullptr;
  connect_at_.reset();
  const std::vector<std::string>& addresses = shared_.dialer.addresses();
  while (room.tried(addresses[next_address_ % addresses.size()])) ++next_address_;
  return &carriers_.emplace_back(shared_, queue_, addresses[next_address_++ % addresses.size()]);
}

// None until each address has had a try. The jitter keeps a server's clients from coming back all
// at once.
Duration RoomGroup::BackOff(int setbacks) {
  const int doublings = setbacks - static_cast<int>(shared_.dialer.addresses().size()) - 1;
  if (doublings < 0) return {};
  const Duration most = kFirstBackOff * (1 << std::min(doublings, kMaxBackOffDoublings));
  return Duration(
      std::uniform_int_distribution<Duration::rep>(most.count() / 2, most.count())(random_));
}

}  // namespace stillroom::client
