// Checks that every folder imports only from the folders below it, and that no files import each other in a circle.
//
//   node .ci/check-imports.js [ROOT]
const { readFileSync, readdirSync, existsSync } = require('node:fs');
const { dirname, join, relative, resolve, sep } = require('node:path');
const { preProcessFile } = require('typescript');

/** In both trees, a part may use the parts on earlier lines, but not those beside it. */
const SOURCE_TREE = {
  folder: 'src',
  files: /\.ts$/,
  layers: [
    ['core'],
    ['platform'],
    ['backend'],
    ['autodiff'],
    ['io', 'signal', 'stencil', 'physics'],
    ['survey'],
    ['models', 'propagator'],
    ['plot'],
    ['inversion'],
    ['workflows'],
    ['exports'],
    ['cli', 'index'],
  ],
  imports: (text) => preProcessFile(text, true, true).importedFiles.map(({ fileName }) => fileName),
  locate(name, file) {
    if (!name.startsWith('.')) return undefined;
    const path = resolve(dirname(file), name);
    return existsSync(join(path, 'index.ts')) ? join(path, 'index.ts') : `${path}.ts`;
  },
  otherFault: (part, names) =>
    part === 'core' && names.some((name) => name.startsWith('@tensorflow/')) && 'core may not use tfjs',
};

const NATIVE_TREE = {
  folder: 'custom-ops',
  files: /\.(h|cc|cu|cuh)$/,
  layers: [
    ['core'],
    ['signal', 'storage'],
    ['misfit'],
    ['engine'],
    ['backends/cpu', 'backends/cuda', 'equations'],
    ['addon', 'c'],
  ],
  imports: (text) => [...text.matchAll(/^\s*#\s*include\s*["<]([^">]+)[">]/gm)].map(([, name]) => name),
  locate: (name, file, top) => [resolve(dirname(file), name), resolve(top, name)].find(existsSync),
};

/** Each file of a tree, with the names that it imports and the tree's files that they mean. */
function readTree(tree, top) {
  const inside = (path) => relative(top, path).split(sep).join('/');
  const paths = readdirSync(top, { recursive: true })
    .filter((name) => tree.files.test(name) && !name.startsWith(`build${sep}`))
    .map((name) => join(top, name));
  return new Map(
    paths.map((path) => {
      const names = tree.imports(readFileSync(path, 'utf8'));
      const targets = names.flatMap((name) => tree.locate(name, path, top) ?? []).map(inside);
      return [inside(path), { names, targets }];
    }),
  );
}

function findLayerFaults(tree, file, { names, targets }) {
  const findPart = (path) =>
    tree.layers.flat().find((part) => path.startsWith(`${part}/`) || path === `${part}.ts`);
  const findLayer = (path) => tree.layers.findIndex((layer) => layer.includes(findPart(path)));
  const part = findPart(file);
  if (!part) return ['it has no place in the order of .ci/check-imports.js'];
  const faults = targets
    .filter(
      (target) =>
        findPart(target) !== part && !(findLayer(target) >= 0 && findLayer(target) < findLayer(file)),
    )
    .map((target) => `${part} may not use ${target}`);
  return [...faults, tree.otherFault?.(part, names)].filter(Boolean);
}

/** Each circle, as its files in order. */
function findCircles(files) {
  const [visited, circles] = [new Set(), []];
  const visit = (file, path) => {
    if (path.includes(file)) circles.push(path.slice(path.indexOf(file)));
    if (visited.has(file)) return;
    visited.add(file);
    for (const target of new Set(files.get(file)?.targets)) visit(target, [...path, file]);
  };
  for (const file of files.keys()) visit(file, []);
  return circles;
}

function findFaults(tree, root) {
  const files = readTree(tree, join(root, tree.folder));
  return [
    ...[...files].flatMap(([file, uses]) =>
      findLayerFaults(tree, file, uses).map((fault) => `${file}: ${fault}`),
    ),
    ...findCircles(files).map(
      ([file, ...others]) => `${file}: it imports itself, through ${others.join(' and ')}`,
    ),
  ].map((fault) => `${tree.folder}/${fault}`);
}

const root = resolve(process.argv[2] ?? join(__dirname, '..'));
const faults = [SOURCE_TREE, NATIVE_TREE].flatMap((tree) => findFaults(tree, root));
for (const fault of faults) console.error(fault);
process.exitCode = faults.length > 0 ? 1 : 0;
