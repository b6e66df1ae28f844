#include "server/security/token_set.h"

#include <openssl/crypto.h>
#include <openssl/evp.h>

#include <algorithm>
#include <sstream>
#include <stdexcept>
#include <utility>

#include "room/room_config.h"

namespace stillroom {
namespace {

constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
// Half of what gRPC takes for all of a call's headers.
constexpr std::size_t kMaxTokenBytes = 4096;

bool FitsAHeader(std::string_view token) {
  return token.size() <= kMaxTokenBytes &&
         std::ranges::all_of(token, [](char letter) { return letter >= '!' && letter <= '~'; });
}

}  // namespace

TokenSet::TokenSet(std::string path) : path_(std::move(path)) { Reload(std::nullopt); }

int TokenSet::Reload(PipePatience patience) {
  std::string text = ReadSecretFile("token-file", path_, patience);
  if (text.starts_with(kByteOrderMark)) text.erase(0, kByteOrderMark.size());

  std::vector<Digest> digests;
  std::istringstream lines(text);
  int number = 1;
  for (std::string line; std::getline(lines, line); ++number) {
    std::string token, next;
    std::istringstream(line) >> token >> next;
    if (token.empty() || token.starts_with('#')) continue;
    if (!FitsAHeader(token) || !(next.empty() || next.starts_with('#'))) {
      throw ConfigError("token-file", path_ + ":" + std::to_string(number) +
                                          ": a line must hold one token of at most " +
                                          std::to_string(kMaxTokenBytes) +
                                          " printable ASCII characters, with no spaces");
    }
    digests.push_back(DigestOf(token));
  }
  if (digests.empty()) {
    throw ConfigError("token-file", path_ + " holds no token; make one with: openssl rand -hex 32");
  }
  const std::lock_guard lock(mutex_);
  digests_ = std::move(digests);
  return static_cast<int>(digests_.size());
}

bool TokenSet::Holds(std::string_view token) const {
  const Digest offered = DigestOf(token);
  const std::lock_guard lock(mutex_);
  unsigned matches = 0;
  for (const Digest& known : digests_) {
    matches |= CRYPTO_memcmp(known.data(), offered.data(), known.size()) == 0 ? 1U : 0U;
  }
  return matches != 0;
}

TokenSet::Digest TokenSet::DigestOf(std::string_view token) {
  Digest digest{};
  if (EVP_Digest(token.data(), token.size(), digest.data(), nullptr, EVP_sha256(), nullptr) != 1) {
    throw std::runtime_error("OpenSSL cannot compute SHA-256");
  }
  return digest;
}

}  // namespace stillroom
