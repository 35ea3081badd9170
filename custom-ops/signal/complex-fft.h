// The complex DFT of any length. A length with a large prime factor becomes a convolution with a chirp
// (Bluestein), since jk = (j^2 + k^2 - (k - j)^2) / 2.
#pragma once

#include "core/serial-team.h"
#include "signal/mixed-radix.h"

namespace wave::signal {

using HostLanes = Lanes<SerialTeam::Doubles>;

struct ComplexFft {
  int length = 0;
  MixedRadix passes;  // of the buffers' length
  const Phasor *chirp = nullptr, *kernel = nullptr;

  // As MixedRadix::transform.
  template <class Team, class Value>
  WAVE_INLINE void transform(const Team& team, Value*& values, Value*& spare) const {
    if (chirp) {
      team.sync();
      team.each(passes.length, [&](int j) { values[j] = j < length ? values[j] * chirp[j] : Value{}; });
    }
    for (int round = 0;; ++round) {
      passes.transform(team, values, spare);
      if (!chirp) return;
      if (round == 1) break;
      // The inverse transform is the forward one between two conjugations.
      team.each(passes.length, [&](int k) { values[k] = (values[k] * kernel[k]).conjugate(); });
    }
    team.each(length, [&](int k) { values[k] = values[k].conjugate() * chirp[k]; });
    team.sync();
  }
};

// The tables of a ComplexFft, on the host.
class ComplexFftPlan {
 public:
  explicit ComplexFftPlan(int length) : length_(length), padded_(bufferLengthFor(length)) {
    for (int index = 0; index < padded_; ++index) tables_.push_back(unitRoot(index, padded_));
    if (padded_ == length) return;
    std::vector<Lanes<double>> buffers(2 * size_t(padded_));
    Lanes<double>*values = buffers.data(), *spare = values + padded_;
    for (int64_t j = 0; j < length; ++j) {
      const Phasor& chirp = tables_.emplace_back(unitRoot(j * j, 2 * length));
      values[(padded_ - j) % padded_] = values[j] = {chirp.re, -chirp.im};
    }
    bind(tables_.data()).passes.transform(SerialTeam{}, values, spare);
    for (int k = 0; k < padded_; ++k) tables_.emplace_back(values[k].re / padded_, values[k].im / padded_);
  }

  // The work of one transform, in units of about one complex product.
  static double cost(int length) {
    const int padded = bufferLengthFor(length);
    double perElement = 0;
    for (const int radix : factorise(padded)) perElement += radix <= 4 ? 1.25 : 0.35 * radix;
    return padded * (padded == length ? perElement : 2 * perElement + 2);
  }

  const std::vector<Phasor>& tables() const { return tables_; }

  // The transform that reads this copy of the tables.
  ComplexFft bind(const Phasor* copy) const {
    ComplexFft fft{length_, {padded_, 0, {}, copy}};
    for (const int radix : factorise(padded_)) fft.passes.radices[fft.passes.passes++] = std::uint8_t(radix);
    if (padded_ == length_) return fft;
    fft.chirp = copy + padded_;
    fft.kernel = fft.chirp + length_;
    return fft;
  }

 private:
  static int bufferLengthFor(int length) {
    return length == 1 || factorise(length).back() <= kLargestRadix ? length : fastLength(2 * length - 1);
  }

  int length_, padded_;
  std::vector<Phasor> tables_;
};

}  // namespace wave::signal
