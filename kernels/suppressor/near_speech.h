// Whether somebody in the room speaks, and whether there is any sound that the network should hear.
#pragma once

#include "kernels/suppressor/bands.h"
#include "kernels/suppressor/network.h"

namespace stillroom::suppressor {

struct JudgeSpeech {
  STILLROOM_KERNEL void Run(const Plan& plan, const RoomMemory& room, int beam) const {
    const Layout& layout = plan.suppressor;
    BeamReport& report = room.reports[beam];
    const auto values = room.Of(layout.values, beam);
    const float bands = Total(plan, room, beam, kSoundTerm) / Tuning::kEvenBands;
    const float sound = bands * bands / (1 + bands * bands);
    float probability = layout.network.features == FeatureSet::kBandLevels ? sound : 0;
    if (room.Has(kListening)) probability = Sigmoid(MeanVote(plan, room, beam));
    float& frames = values[kSpeechFrames];
    const bool speaks = probability > (frames > 0 ? Tuning::kSpeechGoOn : Tuning::kSpeechStart);
    frames = speaks ? Tuning::kHangoverFrames : Max(frames - 1, 0.0F);
    report.near_speech = frames > 0 ? 1.0F : 0.0F;
    report.near_speech_probability = Clamp(probability, 0, 1);
    values[kQuietFrames] = speaks || sound > Tuning::kSpeechGoOn
                               ? 0
                               : Min(values[kQuietFrames] + 1, Tuning::kWakefulFrames);
    report.sounding = values[kQuietFrames] < Tuning::kWakefulFrames ? 1.0F : 0.0F;
  }

  static STILLROOM_KERNEL float MeanVote(const Plan& plan, const RoomMemory& room, int beam) {
    const Network& network = plan.suppressor.network;
    const float* votes = Activations(plan, room, beam, network.votes);
    float sum = 0;
    for (int i = 0; i < network.voters; ++i) sum += votes[i];
    return sum / static_cast<float>(network.voters);
  }
};

}  // namespace stillroom::suppressor
