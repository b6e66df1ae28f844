#include "wire/snapshot.h"

#include <google/protobuf/descriptor.h>
#include <google/protobuf/io/coded_stream.h>
#include <zlib.h>

#include <algorithm>
#include <utility>

#include "stillroom/v1/snapshot.pb.h"
#include "wire/call.h"
#include "wire/convert.h"
#include "wire/migration.h"

namespace stillroom {
namespace {

// The widest room has a few thousand, and a parsed field can take fifty times its bytes.
constexpr int kMaxSnapshotFields = 32768;
constexpr std::size_t kMaxArrayNameBytes = 100;
constexpr int kMaxArrayDimensions = 4;

std::uint32_t PayloadCrc(const std::string& payload) {
  return crc32_z(0, reinterpret_cast<const Bytef*>(payload.data()), payload.size());
}

// Walks a serialised message without building it. False if it is malformed or outruns the budget.
bool SpendOnFields(std::string_view bytes, const google::protobuf::Descriptor& type, int& budget) {
  enum WireType { kVarint = 0, kFixed64 = 1, kDelimited = 2, kFixed32 = 5 };
  google::protobuf::io::CodedInputStream input(reinterpret_cast<const std::uint8_t*>(bytes.data()),
                                               static_cast<int>(bytes.size()));
  while (const std::uint32_t tag = input.ReadTag()) {
    if (--budget < 0) return false;
    const std::uint32_t wire_type = tag & 7U;
    std::uint64_t length = wire_type == kFixed64 ? 8 : 4;
    if (wire_type == kVarint || wire_type == kDelimited) {
      if (!input.ReadVarint64(&length)) return false;
      if (wire_type == kVarint) continue;
    } else if (wire_type != kFixed64 && wire_type != kFixed32) {
      return false;
    }
    const std::string_view rest = bytes.substr(input.CurrentPosition());
    if (length > rest.size()) return false;
    input.Skip(static_cast<int>(length));
    const auto* field = type.FindFieldByNumber(static_cast<int>(tag >> 3U));
    if (wire_type == kDelimited && field != nullptr && field->message_type() != nullptr &&
        !SpendOnFields(rest.substr(0, length), *field->message_type(), budget)) {
      return false;
    }
  }
  return input.ConsumedEntireMessage();
}

template <class Message>
Message ParseWithinBudget(std::string_view bytes) {
  Message message;
  int budget = kMaxSnapshotFields;
  if (bytes.size() > kMaxSnapshotBytes || !SpendOnFields(bytes, *Message::descriptor(), budget) ||
      !message.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()))) {
    throw SnapshotError("is cut short, damaged, or no snapshot at all");
  }
  return message;
}

v1::SnapshotPayload Unseal(std::string_view bytes, std::uint32_t& version) {
  const auto snapshot = ParseWithinBudget<v1::RoomSnapshot>(bytes);
  if (snapshot.format_version() > kSnapshotFormatVersion) {
    throw ConfigError(
        "snapshot", "has format version " + std::to_string(snapshot.format_version()) +
                        ", and this release reads up to " + std::to_string(kSnapshotFormatVersion) +
                        "; use a later release, or open a new room instead");
  }
  if (snapshot.format_version() == 0) throw SnapshotError("has no format version");
  if (snapshot.payload_crc32() != PayloadCrc(snapshot.payload())) {
    throw SnapshotError("is damaged: its checksum does not match");
  }
  version = snapshot.format_version();
  return ParseWithinBudget<v1::SnapshotPayload>(snapshot.payload());
}

void AddArrays(const std::string& part, const SavedState& state, v1::SnapshotPayload& payload) {
  for (const auto& [name, array] : state) {
    v1::NamedArray& added = *payload.add_arrays();
    added.set_name(part + "." + name);
    added.mutable_dimensions()->Add(array.dimensions.begin(), array.dimensions.end());
    const auto add = [](const auto* values, auto* field) {
      if (values == nullptr || values->empty()) return;
      const auto count = static_cast<int>(values->size());
      field->Reserve(count);
      std::ranges::copy(*values, field->AddNAlreadyReserved(count));
    };
    add(std::get_if<std::vector<float>>(&array.values), added.mutable_floats());
    add(std::get_if<std::vector<double>>(&array.values), added.mutable_doubles());
    add(std::get_if<std::vector<std::int64_t>>(&array.values), added.mutable_integers());
  }
}

// One without values counts as floats, which are all that a room ever has none of.
SavedArray ArrayFromMessage(const v1::NamedArray& message) {
  const int lists = int{!message.floats().empty()} + int{!message.doubles().empty()} +
                    int{!message.integers().empty()};
  if (lists > 1 || message.dimensions_size() > kMaxArrayDimensions) {
    throw SnapshotError(message.name() + " has too many dimensions or types of number");
  }
  const auto copy = [](const auto& field) { return std::vector(field.begin(), field.end()); };
  SavedArray array{copy(message.dimensions()), copy(message.floats())};
  if (!message.doubles().empty()) array.values = copy(message.doubles());
  if (!message.integers().empty()) array.values = copy(message.integers());
  return array;
}

void TakeArray(const v1::NamedArray& message, SavedStream& saved, std::optional<SavedCall>& call) {
  const std::string& path = message.name();
  if (path.size() > kMaxArrayNameBytes ||
      !std::ranges::all_of(path, [](char letter) { return letter >= ' ' && letter <= '~'; })) {
    throw SnapshotError("has an array whose name is too long or not printable");
  }
  const std::string part = path.substr(0, path.find('.'));
  const std::string name = path.substr(std::min(part.size() + 1, path.size()));
  bool taken = false;
  const auto take_into = [&](SavedState& state) {
    taken = state.emplace(name, ArrayFromMessage(message)).second;
  };
  if (part == "engine") take_into(saved.room.engine);
  if (part == "host") take_into(saved.room.host);
  if (part == "reframer") take_into(saved.reframer);
  if (part == "decorrelator" && saved.decorrelator) take_into(saved.decorrelator->state);
  if (part == "call" && call) take_into(call->state);
  if (part == "counters" && message.integers_size() == 1) {
    taken = saved.counters.emplace(name, message.integers(0)).second;
  }
  if (!taken) throw SnapshotError(path + " is repeated, or no part of such a room");
}

}  // namespace

std::string SealSnapshot(std::string payload) {
  v1::RoomSnapshot snapshot;
  snapshot.set_format_version(kSnapshotFormatVersion);
  snapshot.set_payload_crc32(PayloadCrc(payload));
  snapshot.set_payload(std::move(payload));
  return snapshot.SerializeAsString();
}

std::string EncodeSnapshot(const SavedStream& saved, const std::optional<SavedCall>& call) {
  v1::SnapshotPayload payload;
  *payload.mutable_config() = ToProto(saved.config);
  AddArrays("engine", saved.room.engine, payload);
  AddArrays("host", saved.room.host, payload);
  AddArrays("reframer", saved.reframer, payload);
  if (saved.decorrelator) {
    *payload.mutable_decorrelation() = ToProto(saved.decorrelator->options);
    AddArrays("decorrelator", saved.decorrelator->state, payload);
  }
  if (call) {
    *payload.mutable_call() = ToProto(*call);
    AddArrays("call", call->state, payload);
  }
  SavedState counters;
  for (const auto& [name, value] : saved.counters) counters[name].values = std::vector{value};
  AddArrays("counters", counters, payload);
  return SealSnapshot(payload.SerializeAsString());
}

SavedStream DecodeSnapshot(std::string_view bytes) {
  std::optional<SavedCall> call;
  return DecodeSnapshot(bytes, call);
}

SavedStream DecodeSnapshot(std::string_view bytes, std::optional<SavedCall>& call) {
  call.reset();
  std::uint32_t version = 0;
  const v1::SnapshotPayload payload = Unseal(bytes, version);
  SavedStream saved;
  try {
    saved.config = Resolve(FromProto(payload.config()));
    if (payload.has_decorrelation()) {
      saved.decorrelator = {.options = FromProto(payload.decorrelation(), saved.config)};
    }
    if (payload.has_call()) call = FromProto(payload.call(), saved.config);
  } catch (const ConfigError& error) {
    throw SnapshotError(std::string("has a setting that cannot be used (") + error.what() + ")");
  }
  for (const v1::NamedArray& array : payload.arrays()) TakeArray(array, saved, call);
  if (version == 1) MigrateFromVersion1(saved);
  if (version <= 2) MigrateFromVersion2(saved, call);
  CheckSaved(saved);
  return saved;
}

}  // namespace stillroom
