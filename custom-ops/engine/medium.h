#pragma once

#include "engine/domain.h"
#include "engine/medium-kernels.h"

namespace wave {

// The coefficients of one model that serves every shot, or of one model for each shot of a batch.
class Medium {
 public:
  // The models' arrays are on the domain's device, and must outlive it. With two parts it also holds the
  // coefficients' tangents.
  Medium(std::shared_ptr<const Domain> domain, std::vector<ModelView> models, int parts);

  const std::shared_ptr<const Domain> domain;
  const int models, parts;

  const MediumView& view() const { return view_; }
  // A table's arrays of weights follow the coefficients'.
  Real* weights(int model) const {
    return domain->equation.tabled ? view_.array(model, view_.arrays) : nullptr;
  }

 private:
  void chooseStencils() const;

  const Table<ModelView> models_;
  const Table<CoefficientArray> specs_;
  const Memory values_;
  MediumView view_;
};

}  // namespace wave
