// Writes what follows from the options' schemas: the public option types, and the JSON Schemas of job files.
//
//   node .ci/api/from-schemas.js [--check]      at the top of the repository; --check only compares
const { readFileSync, writeFileSync } = require('node:fs');
const { resolve } = require('node:path');
const prettier = require('prettier');

// The sources are read without a build, which could not succeed before their types are written.
require('ts-node').register({ transpileOnly: true });
const { jsonSchema } = require('./json-schema');
const { optionTypes } = require('./option-types');

/** A file of types keeps the imports that stand above this line. */
const MARK = '// `npm run api` writes the rest of this file from the schemas. Edit those instead.\n';

/** Each file of types, with the modules whose schemas it declares. */
const TYPE_FILES = {
  'src/ops/config-types.ts': ['src/ops/config-schema.ts'],
  'src/inversion/options/generated/misfits.ts': ['src/inversion/options/misfit.ts'],
  'src/inversion/options/generated/methods.ts': [
    'src/inversion/options/gradient.ts',
    'src/inversion/options/optimizer.ts',
    'src/inversion/options/regularizer.ts',
  ],
  'src/inversion/options/generated/jobs.ts': [
    'src/inversion/options/stage.ts',
    'src/inversion/options/job.ts',
    'src/inversion/options/line.ts',
    'src/inversion/options/field.ts',
  ],
};

/** @param {string} path */
const load = (path) => require(resolve(path));

/** @returns {[string, string][]} Each file's path and text. */
function generate() {
  const types = Object.entries(TYPE_FILES).map(([path, modules]) => {
    const [imports] = readFileSync(path, 'utf8').split(MARK);
    return [path, `${imports}${MARK}\n${optionTypes(modules.map(load))}`];
  });
  const job = jsonSchema('A tfjs-wave job', load('src/cli/job/schema/job.ts').jobSchema);
  const field = jsonSchema('A tfjs-wave field job', load('src/cli/job/schema/field.ts').fieldSchema);
  return [
    ...types,
    ['schemas/job.schema.json', JSON.stringify(job)],
    ['schemas/field.schema.json', JSON.stringify(field)],
  ];
}

/** @param {boolean} onlyCheck */
async function main(onlyCheck) {
  for (const [filepath, text] of generate()) {
    const formatted = await prettier.format(text, { ...(await prettier.resolveConfig(filepath)), filepath });
    if (!onlyCheck) {
      writeFileSync(filepath, formatted);
    } else if (readFileSync(filepath, 'utf8') !== formatted) {
      console.error(`${filepath} does not match the options' schemas. Run \`npm run api\`.`);
      process.exitCode = 1;
    }
  }
}

main(process.argv.includes('--check'));
