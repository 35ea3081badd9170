#pragma once

#include "engine/backend.h"
#include "engine/geometry.h"

namespace wave {

// The padded grid of one call on one device, with all that follows from it and from the equation: layouts,
// profiles and units. Apart from a mask, it allocates nothing of the grid's size.
class Domain : public Geometry {
 public:
  // `mask` has a byte for each cell of the model, or is empty.
  Domain(const Backend& backend, Setup setup, Description equation, std::unique_ptr<const Stencils> stencils,
         std::span<const std::uint8_t> mask = {});
  Domain(const Domain&) = delete;

  const Backend& backend;
  const Setup setup;
  const Description equation;
  const LawSpec& law;
  const std::unique_ptr<const Stencils> stencils;

  Geometry onDevice;  // with the device's copies of the profiles
  Sweep sweep{};      // for the device: everything but the arrays and the tape

  Edges edges(Pass pass) const;
  // The cells of one task each, for a portable kernel.
  Tasks rowTasks(const Box& box, Index copies = 1) const {
    return {copies * box.rows(), box.size(2), setup.threads};
  }

  double unit(Dimension dimension) const;
  // A power of two near that. A forward wavefield's memory variables have it, so that a state loses no bit.
  double exactUnit(Dimension dimension) const;
  FieldPlace place(int field) const;

  // ---- Arrays

  std::vector<int> arrayOf;     // by coefficient; equal coefficients share an array
  std::vector<int> ownerOf;     // by array: the last coefficient that uses it
  std::vector<int> gradientOf;  // by array: its place among the gradient's arrays, or −1
  int gradientArrays = 0;
  std::vector<int> firstTerm;  // by stage: its place in a frame, or −1 if it is not taped
  int terms = 0;

  const Layout& layoutOf(const MemorySpec& memory) const { return sweep.strips[slotOf(dims, memory.axis)]; }
  int copiesOf(const MemorySpec& memory, Pass pass) const;
  // In values, for one part of one shot.
  Index wavefieldLength(Pass pass) const;
  Index gradientLength() const { return gradientArrays * layout.length; }
  Index mediumLength() const {
    return Index(ownerOf.size() + (equation.tabled ? radius : 0)) * layout.length;
  }

  // ---- Tapes

  Table<std::uint8_t> mask;
  std::shared_ptr<const Selection> masked;  // the cells that a masked gradient needs, or null
  TapeFormat tapeFormat(int parts) const { return {packs, terms * parts, masked}; }

  // To run backwards, the cells of `inside` around this box are stored, and the rest is computed from them.
  Box ringCore() const;
  const std::shared_ptr<const Selection>& ringCells() const;
  // The fields that a ring holds, in its order: the arrays that a step overwrites.
  std::vector<int> ringFields() const;
  Index ringLength(int parts) const;  // of one shot at one step

 private:
  void buildStencil();
  void buildSurface();
  void buildProfiles();
  void shareArrays();
  void selectMasked(std::span<const std::uint8_t> given);

  double lengthUnit_, impedanceUnit_;
  std::vector<Real> profiles_, topWeights_;
  Table<Real> deviceProfiles_, slopes_;
  std::vector<double> groundRows_;
  Table<double> deviceGroundRows_;
  mutable std::shared_ptr<const Selection> ringCells_;
};

}  // namespace wave
