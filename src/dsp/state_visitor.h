// Saves or restores an object through one list of its members, each with a name and a range.
//
// Restoring takes nothing on trust: it throws std::invalid_argument, naming the array, for one that
// is missing, unknown, of another size or type, or out of range. Saving brings each value into its
// range, NaN to the top of it, so that whatever was saved can be restored.
//
//   void Counter::Visit(const StateVisitor& state) { state.Whole("count", count_, 0, 9); }
//
//   const SavedState saved = StateVisitor::Save([&](auto& state) { counter.Visit(state); });
//   StateVisitor::Restore(saved, [&](auto& state) { other.Visit(state); });
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "dsp/saved_state.h"

namespace stillroom {

// 80 dB over full scale: ten times the largest sample that we take in.
inline constexpr float kMaxSavedSample = 1e4F;
// Sums of many such still fit a float. It also stands in for infinity.
inline constexpr float kMaxSavedPower = 1e30F;
// For timers: a quarter of an hour.
inline constexpr int kMaxSavedFrames = 100000;
// For totals. A few of them can be added, and counted on from, without overflow.
inline constexpr std::int64_t kMaxSavedCount = std::int64_t{1} << 60;

class StateVisitor {
 public:
  using Dimensions = std::vector<std::uint32_t>;
  using Members = std::function<void(const StateVisitor&)>;

  static SavedState Save(const Members& members);
  static void Restore(const SavedState& saved, const Members& members);

  bool restoring() const { return source_ != nullptr; }
  // For a member that has members: their names start with `name` and a dot.
  StateVisitor In(const std::string& name) const;
  template <class Part>
  void Each(const std::string& name, std::vector<Part>& parts) const {
    for (std::size_t i = 0; i < parts.size(); ++i) parts[i].Visit(In(name).In(std::to_string(i)));
  }

  // An integer, a bool or an enum.
  template <class T>
  void Whole(const std::string& name, T& value, std::int64_t least, std::int64_t most) const {
    auto wide = static_cast<std::int64_t>(value);
    Array<std::int64_t>(name, {&wide, 1}, {}, least, most);
    if (restoring()) value = static_cast<T>(wide);
  }
  void Flag(const std::string& name, bool& value) const { Whole(name, value, 0, 1); }
  void Real(const std::string& name, float& value, float least, float most) const;
  void Real(const std::string& name, double& value, double least, double most) const;
  // Whether there is a value, which the caller must then visit.
  template <class T>
  bool Has(const std::string& name, std::optional<T>& value) const {
    bool has = value.has_value();
    Flag("has_" + name, has);
    if (restoring()) value = has ? std::optional<T>(T{}) : std::nullopt;
    return has;
  }

  // From here on, T is float, double or std::int64_t.
  template <class T>
  void Array(const std::string& name, std::span<T> values, const Dimensions& dimensions, T least,
             T most) const;
  template <class T>
  void List(const std::string& name, std::span<T> values, T least, T most) const {
    Array(name, values, {static_cast<std::uint32_t>(values.size())}, least, most);
  }
  // Samples are saved oldest first, wherever the ring had got to.
  void Ring(const std::string& name, std::span<float> samples, std::size_t& oldest) const;

  // The two halves of Array, for values that are not kept in their saved order.
  template <class T>
  void Put(const std::string& name, std::vector<T> values, const Dimensions& dimensions, T least,
           T most) const;
  template <class T>
  std::span<const T> Get(const std::string& name, const Dimensions& dimensions, T least,
                         T most) const;

  // While restoring: passes over an array that is of no use here, if there is one.
  void Drop(const std::string& name) const;
  // For what ranges cannot say. It does nothing while saving.
  void Require(bool holds, const std::string& name, const std::string& problem) const;

 private:
  StateVisitor() = default;

  SavedState* target_ = nullptr;
  const SavedState* source_ = nullptr;
  std::set<const SavedArray*>* taken_ = nullptr;
  std::string prefix_;
};

}  // namespace stillroom
