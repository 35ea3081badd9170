// The equations' descriptors, as src/physics/descriptions.ts declares them.
#include "addon/binding.h"
#include "engine/registry.h"

namespace wave {
namespace {

Napi::Object convertParameter(Napi::Env env, const ParameterSpec& spec) {
  const char* const kinds[] = {"density", "velocity", "modulus", "anisotropy", "quality", "other"};
  const char* const signs[] = {"any", "notNegative", "positive"};
  const char* const presences[] = {"required", "optional", "absent"};
  return makeObject(env, "name", spec.name, "unit", spec.unit, "kind", kinds[spec.kind], "sign",
                    signs[spec.sign], "typical", spec.typical, "inverted", spec.inverted, "shear", spec.shear,
                    "presence", presences[spec.presence]);
}

Napi::Object convertQuantity(Napi::Env env, const Description& equation, const Quantity& quantity) {
  const auto couplings = [&](const std::vector<Coupling>& list) {
    return makeList(env, list, [&](const Coupling& coupling) {
      return makeObject(env, "field", coupling.field, "weight", coupling.weight, "coefficient",
                        coupling.coefficient);
    });
  };
  const int field = (quantity.receiver.empty() ? quantity.source : quantity.receiver).at(0).field;
  return makeObject(env, "name", quantity.name, "aliases", makeList(env, quantity.aliases), "unit",
                    quantity.unit, "field", field, "early",
                    equation.staggered() && equation.fields[field].stage == 0, "receiver",
                    couplings(quantity.receiver), "source", couplings(quantity.source), "cellSource",
                    couplings(quantity.cellSource), "moment", couplings(quantity.moment));
}

Napi::Value describeEquation(Call call) {
  const Napi::Env env = call.Env();
  const int dims = readInteger(call[1], 1, 3);
  const std::optional<Description> found =
      describe(readText(call[0]), dims, readInteger(call[2], 0, kMaxMechanisms));
  if (!found) return env.Undefined();
  const Description& equation = *found;
  const auto law = [&](const LawSpec& spec) {
    const auto parameter = [&](const ParameterSpec& each) { return convertParameter(env, each); };
    return makeObject(env, "parameters", makeList(env, spec.parameters, parameter), "solid", spec.solid);
  };
  const auto option = [&](const OptionSpec& spec) {
    return makeObject(env, "name", spec.name, "byDefault", spec.byDefault, "words",
                      makeList(env, spec.words));
  };
  const auto quantity = [&](const Quantity& each) { return convertQuantity(env, equation, each); };
  const auto field = [&](const FieldSpec& spec) {
    Napi::Array half = Napi::Array::New(env);
    for (int axis = 0; axis < dims; ++axis) half.Set(axis, bool(isHalf(spec.stagger, slotOf(dims, axis))));
    return makeObject(env, "name", spec.name, "half", half, "parity", int(spec.parity), "scratch",
                      spec.scratch);
  };
  const auto name = [](const MemorySpec& spec) { return spec.name; };
  return makeObject(env, "name", call[0], "dims", dims, "propagator", equation.propagator, "laws",
                    makeList(env, equation.laws, law), "options", makeList(env, equation.options, option),
                    "quantities", makeList(env, equation.quantities, quantity), "fields",
                    makeList(env, equation.fields, field), "memories", makeList(env, equation.memories, name),
                    "staggered", equation.staggered(), "reversible", equation.reversible, "mechanisms",
                    equation.mechanisms, "pressure", makeList(env, equation.pressure), "exactImages",
                    equation.exactImages, "tabled", equation.tabled, "topRows", equation.topRows, "sloped",
                    equation.sloped, "widestRadius", equation.widestRadius);
}

}  // namespace

void exportDescriptions(Exporter add) {
  add("listEquations", [](Call call) { return makeList(call.Env(), listEquations()); });
  add("describe", describeEquation);
}

}  // namespace wave
