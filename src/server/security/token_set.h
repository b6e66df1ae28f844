// The bearer tokens that a server accepts. Their file has one on each line, and a # that starts a
// word starts a comment.
//
//   TokenSet tokens("/run/secrets/tokens");
//   if (!tokens.Holds(offered)) Refuse();
#pragma once

#include <array>
#include <mutex>
#include <string>
#include <string_view>
#include <vector>

#include "server/security/secret_file.h"

namespace stillroom {

// Any thread may call it.
class TokenSet {
 public:
  // Throws ConfigError.
  explicit TokenSet(std::string path);

  // Reads the file again, and returns how many tokens it holds. If that throws ConfigError, the
  // tokens stay as they were.
  int Reload(PipePatience patience = kReloadPatience);
  // Its time depends neither on which token matches nor on how nearly one does.
  bool Holds(std::string_view token) const;

 private:
  // Comparing SHA-256 digests hides the tokens' lengths too.
  using Digest = std::array<unsigned char, 32>;
  static Digest DigestOf(std::string_view token);

  const std::string path_;
  mutable std::mutex mutex_;
  std::vector<Digest> digests_;
};

}  // namespace stillroom
