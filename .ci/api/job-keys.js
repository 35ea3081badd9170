// The keys of job files, from the types that their schemas infer. What only a program can give has the type never.
const ts = require('typescript');

const FILES = [
  { root: 'job', file: 'dist/cli/job/schema/job.d.ts', type: 'JobFile' },
  { root: 'field', file: 'dist/cli/job/schema/field.d.ts', type: 'FieldFile' },
];
const LEAST_REPEATED = 4;

/** @param {ts.Type} type */
const formsOf = (type) =>
  (type.isUnion() ? type.types : [type]).filter(
    ({ flags }) => !(flags & (ts.TypeFlags.Undefined | ts.TypeFlags.Never)),
  );

/** @typedef {{ values: Set<string>, required: boolean, inside: Map<string, Key> }} Key */

/** @returns {Key} */
const newKey = () => ({ values: new Set(), required: false, inside: new Map() });

/**
 * Adds to `key` the values that a type allows, and the keys inside those.
 *
 * @param {ts.TypeChecker} checker
 * @param {ts.Type} type
 * @param {Key} key
 */
function collect(checker, type, key) {
  const descend = (step, inner) => {
    if (!key.inside.has(step)) key.inside.set(step, newKey());
    return collect(checker, inner, key.inside.get(step));
  };
  for (const form of formsOf(type)) {
    if (checker.isArrayType(form)) {
      descend('[]', checker.getTypeArguments(form)[0]);
    } else if (
      checker.isTupleType(form) ||
      !(form.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection))
    ) {
      key.values.add(checker.typeToString(form));
    } else {
      for (const member of form.getProperties()) {
        const inner = descend(`.${member.name}`, checker.getTypeOfSymbol(member));
        inner.required ||= !(member.flags & ts.SymbolFlags.Optional);
      }
      if (form.getStringIndexType()) descend('.*', form.getStringIndexType());
    }
  }
  return key;
}

/**
 * @param {Key} key
 * @param {string} path
 * @param {Map<string, string>} [seen] Where each large mapping was first spelt out, so that a repeat can name it.
 * @returns {string[]}
 */
function linesOf({ values, required, inside }, path, seen) {
  const steps = [...inside.keys()].sort();
  const below = (start, known) => steps.flatMap((step) => linesOf(inside.get(step), start + step, known));
  const content = below('');
  const first = seen?.get(content.join());
  if (!first && content.length >= LEAST_REPEATED) seen?.set(content.join(), path);
  const forms = [...[...values].sort(), ...(first ? [`the keys of ${first}`] : [])].join(' | ');
  const own = required || forms ? [`${path}${required ? ' (required)' : ''}${forms && `: ${forms}`}`] : [];
  return first ? own : [...own, ...below(path, seen)];
}

/** @returns {string[]} A line for each key, with the values that it takes. */
function jobKeys() {
  const program = ts.createProgram(
    FILES.map(({ file }) => file),
    { strict: true, module: ts.ModuleKind.Node16, types: [] },
  );
  const checker = program.getTypeChecker();
  const seen = new Map();
  return FILES.flatMap(({ root, file, type }) => {
    const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)));
    const declared = checker.getDeclaredTypeOfSymbol(exported.find(({ name }) => name === type));
    return linesOf(collect(checker, declared, newKey()), root, seen);
  });
}

module.exports = { jobKeys };
