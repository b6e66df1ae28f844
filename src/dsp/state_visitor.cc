#include "dsp/state_visitor.h"

#include <algorithm>
#include <cassert>
#include <numeric>
#include <sstream>
#include <stdexcept>

namespace stillroom {
namespace {

std::string DimensionsText(const StateVisitor::Dimensions& dimensions) {
  std::string text;
  for (const std::uint32_t size : dimensions) {
    text += (text.empty() ? "" : ", ") + std::to_string(size);
  }
  return "[" + text + "]";
}

// In runs of a fixed length and without branches, so that the compiler uses vectors.
template <class T>
bool AllWithin(std::span<const T> values, T least, T most) {
  constexpr std::size_t kRun = 64;
  int within = 1;
  const auto check = [&](T value) { within &= int{value >= least} & int{value <= most}; };
  for (; values.size() >= kRun; values = values.subspan(kRun)) {
    for (std::size_t i = 0; i < kRun; ++i) check(values[i]);
  }
  std::ranges::for_each(values, check);
  return within != 0;
}

}  // namespace

SavedState StateVisitor::Save(const Members& members) {
  SavedState saved;
  StateVisitor visitor;
  visitor.target_ = &saved;
  members(visitor);
  return saved;
}

void StateVisitor::Restore(const SavedState& saved, const Members& members) {
  std::set<const SavedArray*> taken;
  StateVisitor visitor;
  visitor.source_ = &saved;
  visitor.taken_ = &taken;
  members(visitor);
  for (const auto& [name, array] : saved) {
    if (!taken.contains(&array)) visitor.Require(false, name, "is no part of such a room");
  }
}

StateVisitor StateVisitor::In(const std::string& name) const {
  StateVisitor inner = *this;
  inner.prefix_ += name + ".";
  return inner;
}

void StateVisitor::Real(const std::string& name, float& value, float least, float most) const {
  Array<float>(name, {&value, 1}, {}, least, most);
}

void StateVisitor::Real(const std::string& name, double& value, double least, double most) const {
  Array<double>(name, {&value, 1}, {}, least, most);
}

template <class T>
void StateVisitor::Array(const std::string& name, std::span<T> values, const Dimensions& dimensions,
                         T least, T most) const {
  if (restoring()) {
    std::ranges::copy(Get(name, dimensions, least, most), values.begin());
  } else {
    Put<T>(name, {values.begin(), values.end()}, dimensions, least, most);
  }
}

void StateVisitor::Ring(const std::string& name, std::span<float> samples,
                        std::size_t& oldest) const {
  if (restoring()) {
    List(name, samples, -kMaxSavedSample, kMaxSavedSample);
    oldest = 0;
    return;
  }
  std::vector<float> ordered(samples.size());
  std::ranges::rotate_copy(samples, samples.subspan(oldest).begin(), ordered.begin());
  Put(name, std::move(ordered), {static_cast<std::uint32_t>(samples.size())}, -kMaxSavedSample,
      kMaxSavedSample);
}

template <class T>
void StateVisitor::Put(const std::string& name, std::vector<T> values, const Dimensions& dimensions,
                       T least, T most) const {
  if (!AllWithin<T>(values, least, most)) {
    for (T& value : values) value = value <= most ? std::max(value, least) : most;
  }
  [[maybe_unused]] const bool fresh =
      target_->emplace(prefix_ + name, SavedArray{dimensions, std::move(values)}).second;
  assert(fresh);
}

template <class T>
std::span<const T> StateVisitor::Get(const std::string& name, const Dimensions& dimensions, T least,
                                     T most) const {
  const auto found = source_->find(prefix_ + name);
  Require(found != source_->end(), name, "is missing");
  const SavedArray& array = found->second;
  taken_->insert(&array);
  if (array.dimensions != dimensions) {
    Require(false, name,
            "has dimensions " + DimensionsText(array.dimensions) + ", and this room needs " +
                DimensionsText(dimensions));
  }
  const auto* values = std::get_if<std::vector<T>>(&array.values);
  const std::size_t count =
      std::accumulate(dimensions.begin(), dimensions.end(), std::size_t{1}, std::multiplies());
  Require(values != nullptr, name, "holds another type of number");
  Require(values->size() == count, name, "does not fill its dimensions");
  if (!AllWithin<T>(*values, least, most)) {
    std::ostringstream problem;
    problem << "must be from " << least << " to " << most;
    Require(false, name, problem.str());
  }
  return *values;
}

void StateVisitor::Drop(const std::string& name) const {
  const auto found = source_->find(prefix_ + name);
  if (found != source_->end()) taken_->insert(&found->second);
}

void StateVisitor::Require(bool holds, const std::string& name, const std::string& problem) const {
  if (restoring() && !holds) throw std::invalid_argument(prefix_ + name + " " + problem);
}

#define STILLROOM_SAVED_TYPE(T)                                                                \
  template void StateVisitor::Array(const std::string&, std::span<T>, const Dimensions&, T, T) \
      const;                                                                                   \
  template void StateVisitor::Put(const std::string&, std::vector<T>, const Dimensions&, T, T) \
      const;                                                                                   \
  template std::span<const T> StateVisitor::Get(const std::string&, const Dimensions&, T, T) const
STILLROOM_SAVED_TYPE(float);
STILLROOM_SAVED_TYPE(double);
STILLROOM_SAVED_TYPE(std::int64_t);
#undef STILLROOM_SAVED_TYPE

}  // namespace stillroom
