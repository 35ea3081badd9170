// The complex DFT of any length. A length with a large prime factor becomes a convolution with a chirp
// (Bluestein), since jk = (j^2 + k^2 - (k - j)^2) / 2.
#pragma once

#include "signal/mixed-radix.h"

namespace wave::signal {

class ComplexFft {
 public:
  explicit ComplexFft(int length) : length_(length), passes_(bufferLengthFor(length)) {
    const int padded = bufferLength();
    if (padded == length) return;
    std::vector<Lanes> buffers(2 * size_t(padded));
    Lanes *values = buffers.data(), *spare = values + padded;
    for (int64_t j = 0; j < length; ++j) {
      chirp_.push_back(unitRoot(j * j, 2 * length));
      values[j].re[0] = chirp_[j].real(), values[j].im[0] = -chirp_[j].imag();
      values[(padded - j) % padded] = values[j];
    }
    passes_.transform(values, spare);
    for (int k = 0; k < padded; ++k) kernel_.emplace_back(values[k].re[0] / padded, values[k].im[0] / padded);
  }

  // The work of one transform, in units of about one complex product.
  static double cost(int length) {
    const int padded = bufferLengthFor(length);
    double perElement = 0;
    for (const int radix : radicesOf(padded)) perElement += radix <= 4 ? 1.25 : 0.35 * radix;
    return padded * (padded == length ? perElement : 2 * perElement + 2);
  }

  int length() const { return length_; }
  int bufferLength() const { return passes_.length(); }
  size_t bytes() const { return (bufferLength() + chirp_.size() + kernel_.size()) * sizeof(Complex); }

  // As MixedRadix::transform, on two buffers of bufferLength().
  void transform(Lanes*& values, Lanes*& spare) const {
    if (chirp_.empty()) return passes_.transform(values, spare);
    vectorised([&] {
      for (int j = 0; j < length_; ++j) values[j] = values[j] * chirp_[j];
    });
    std::fill(values + length_, values + bufferLength(), Lanes{});
    passes_.transform(values, spare);
    // The inverse transform is the forward one between two conjugations.
    vectorised([&] {
      for (size_t k = 0; k < kernel_.size(); ++k) values[k] = conj(values[k] * kernel_[k]);
    });
    passes_.transform(values, spare);
    vectorised([&] {
      for (int k = 0; k < length_; ++k) values[k] = conj(values[k]) * chirp_[k];
    });
  }

 private:
  static int bufferLengthFor(int length) {
    return length == 1 || radicesOf(length).back() <= kLargestRadix ? length : fastLength(2 * length - 1);
  }

  int length_;
  MixedRadix passes_;
  std::vector<Complex> chirp_, kernel_;
};

}  // namespace wave::signal
