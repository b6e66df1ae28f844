// Reads a small file of keys, certificates or tokens. No error quotes what it holds.
#pragma once

#include <chrono>
#include <optional>
#include <string>

namespace stillroom {

// How long to wait for the writer of a file that is a pipe. With none there is no limit.
using PipePatience = std::optional<std::chrono::seconds>;
inline constexpr std::chrono::seconds kReloadPatience{2};

// Throws ConfigError, which names `option`.
std::string ReadSecretFile(const std::string& option, const std::string& path,
                           PipePatience patience);

}  // namespace stillroom
