// Writes the nodes of a Column in PTX. Node n is the register %v<n>, and stream s has the pointer %stream<s>.
#pragma once

#include <map>
#include <set>

#include "backends/cuda/column.h"
#include "backends/cuda/ptx-text.h"

namespace wave::cuda {

// One serves all the columns of a kernel, which then share its words.
class FormulaWriter {
 public:
  FormulaWriter(PtxText& out, const std::vector<Real>& constants, int radius)
      : out_(out), constants_(constants), radius_(radius) {}

  // Gives values to the nodes that are kept from cell to cell, at a column's top.
  void writeStart(const Column& column);
  // One turn of the loop. Its stores come last, so that all its loads can be under way together.
  void writeTurn(const Column& column);
  // What a turn stores to the tape where the wave has not come.
  void writeQuietTurn(const Column& column);
  // Where %if holds, has the second cache fetch what a later turn will load. `steps` lead there.
  void writePrefetches(const Column& column, const Formula::Pointers& steps);
  void writeHandOver(const Column& column);

  int countRows() const { return int(rows_.size()); }  // each has a register %row<r>

 private:
  // Addresses that lie close along x share the register of their row.
  struct Row {
    Address start;
    std::string word;
  };
  // The nodes that one instruction loads or stores: by the address of their pack, and then by lane.
  using Packs = std::map<Address, std::map<int, int>>;

  void writeValues(const Column& column, const std::vector<bool>& wanted);
  void writeConstant(int node, Index number);
  void writeLoad(Address pack, const std::map<int, int>& nodes);
  void writeStores(const Column& column, bool quiet);
  std::string address(Address place);

  PtxText& out_;
  const std::vector<Real>& constants_;
  const int radius_;
  std::map<Index, std::string> constantWords_;
  std::vector<Row> rows_;
  std::set<int> locatedRows_;  // in the present stretch of code
};

}  // namespace wave::cuda
