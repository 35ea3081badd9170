#include "backends/cpu/row-loops.h"

#include "backends/cpu/compiler/notes.h"
#include "backends/cpu/compiler/prefetch.h"
#include "backends/cpu/tiling.h"

namespace wave::cpu {
namespace {

constexpr Index kBytes = sizeof(Real);

// Traces one part of a row, at its first pack.
class PartTracer {
 public:
  PartTracer(const Streams& streams, const Tracers& tracers, PackShape shape, const Row& row, int x,
             unsigned layers, std::vector<Real>& constants)
      : streams_(streams),
        tracers_(tracers),
        row_(row),
        x_(x),
        layers_(layers),
        formula_(shape, locatePack(), constants) {}

  Loop trace(Work work) {
    for (int z = row_.z; z < row_.z + row_.depth; ++z) {
      traceStage(work.pass, work.stage, z);
      if (work.withNext) traceStage(work.pass, work.stage + 1, z), discardScratch(work.stage, z);
    }
    Loop loop = formula_.finish();
    std::vector<Node> prefetches = choosePrefetches(loop.body, work.pass);
    if (work.pass == kAdjoint && row_.frame) fetchTerms(work.stage, prefetches);
    loop.body = interleave(row_.notes ? addNotes(loop.body) : loop.body, prefetches);
    return loop;
  }

 private:
  Formula::Pointers locatePack() const {
    Formula::Pointers pointers = streams_.layOut(row_).locate({row_.z, row_.y, 0}, row_.frame);
    for (int stream = 0; stream < kStreams; ++stream)
      pointers[stream] += movesAlongRow(Stream(stream)) * kBytes * x_;
    return pointers;
  }

  std::vector<Node> choosePrefetches(const Program& body, Pass pass) const {
    const Domain& domain = streams_.domain;
    const auto list = [&](bool nextRow) {
      return listPrefetches(body, streams_.findSteps(row_), formula_.shape.lanes * kBytes, nextRow);
    };
    // Whole rows of a plane lie side by side in memory. Those at the front are cut short.
    if (domain.dims == 3) return list(row_.notes);
    if (hasManyArrays(domain)) return list(domain.dims == 2);
    // Wide staggered differences keep the processor from coming to the coefficients in time.
    if (pass != kForward || domain.dims != 2 || !domain.equation.staggered() || domain.radius < 4) return {};
    std::vector<Node> prefetches = list(true);
    std::erase_if(prefetches, [](const Node& node) { return node.address.stream != Stream::kCoefficients; });
    return prefetches;
  }

  void traceStage(Pass pass, int stage, int z) {
    const int term = streams_.domain.firstTerm[stage];
    const bool taped = row_.frame && term >= 0 && pass != kAdjoint;
    tracers_.of[pass][streams_.parts - 1][stage](formula_, sweep_, {z, row_.y, x_},
                                                 pass == kGradient ? 0 : layers_,
                                                 taped ? row_.frame + term * sweep_.tapeTerm : nullptr);
  }

  void discardScratch(int stage, int z) {
    const auto& fields = streams_.domain.equation.fields;
    for (std::size_t id = 0; id < fields.size(); ++id) {
      for (int part = 0; part < streams_.parts && fields[id].stage == stage; ++part)
        formula_.discard(Stream::kFields,
                         sweep_.field[id] + part * sweep_.fieldTangent + sweep_.layout.at(z, row_.y, x_));
    }
  }

  void fetchTerms(int stage, std::vector<Node>& prefetches) const {
    const int first = streams_.domain.firstTerm[stage];
    for (int term = first; term < first + streams_.domain.equation.terms[stage]; ++term) {
      for (int plane = 0; plane < row_.depth; ++plane) {
        for (int part = 0; part < (sweep_.tapeTangent ? 2 : 1); ++part) {
          const Index offset =
              term * sweep_.tapeTerm + plane * sweep_.tapeStride[0] + part * sweep_.tapeTangent;
          prefetches.push_back({.op = Op::kPrefetchFar, .address = {Stream::kTape, kBytes * offset}});
        }
      }
    }
  }

  const Streams& streams_;
  const Sweep& sweep_ = streams_.sweep;
  const Tracers& tracers_;
  const Row& row_;
  const int x_;
  const unsigned layers_;
  Formula formula_;
};

}  // namespace

StreamLayouts Streams::layOut(const Row& row) const {
  return row.notes ? layouts.with(kNotes, {reinterpret_cast<Index>(row.notes), {0, 0, kBytes}}) : layouts;
}

Formula::Pointers Streams::findSteps(const Row& row) const {
  return domain.dims == 3 ? layOut(row).findSteps(1, 1) : layOut(row).findSteps(0, row.depth);
}

std::vector<Index> Streams::identify() const {
  std::vector<Index> key{parts,
                         Index(sweep.direction),
                         sweep.streamTape,
                         sweep.differentiated,
                         sweep.tapeTangent,
                         sweep.fieldTangent,
                         sweep.coefficientTangent,
                         sweep.edges.lowEnd[2],
                         sweep.edges.highStart[2]};
  const auto add = [&](const Real* array) { key.push_back(array ? array - sweep.field[0] : 0); };
  for (std::size_t id = 0; id < domain.equation.fields.size(); ++id) add(sweep.field[id]);
  for (std::size_t id = 0; id < domain.equation.memories.size(); ++id)
    add(sweep.memory[id]), add(sweep.nextMemory[id]);
  return key;
}

RowLoops traceRow(const Streams& streams, const Tracers& tracers, PackShape shape, Work work,
                  const Row& row) {
  RowLoops loops;
  const Edges& edges = streams.sweep.edges;
  const int cuts[] = {0, edges.lowEnd[2], edges.highStart[2], streams.domain.packs.high[2]};
  for (int part = 0; part < kRowParts; ++part) {
    const unsigned layers = streams.findLayers(row) | (part != 1) << 2;
    if (cuts[part] < cuts[part + 1])
      loops.parts[part] =
          PartTracer(streams, tracers, shape, row, cuts[part], layers, loops.constants).trace(work);
  }
  return loops;
}

}  // namespace wave::cpu
